//! What the threads of one trial share.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering, fence};
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use parking_lot::Mutex;

use super::check::{CONTESTED, Question, Violation};
use super::settings::Settings;
use super::workload::Stream;
use crate::Graph;

/// Longer latencies are recorded as this.
const MAX_LATENCY: Duration = Duration::from_secs(3600);

/// The pairs whose edge and degree the checked point reads ask for.
const WATCHED_PAIRS: usize = 128;

pub(super) struct Board<'a> {
    pub(super) settings: &'a Settings,
    pub(super) graph: Graph,
    stop: AtomicBool,
    /// The latest epoch in any receipt, and by producer the batches acknowledged. Written with
    /// Release and read with Acquire, so a read of the graph that follows must show them.
    pub(super) acknowledged_epoch: AtomicU64,
    pub(super) acknowledged_batches: Vec<AtomicU64>,
    /// How many commits have begun, and how many are known to have ended. The first is raised
    /// before a commit and read after a point read; the second the other way round.
    begun: AtomicU64,
    ended: AtomicU64,
    pub(super) questions: Vec<Question>,
    /// For each contested edge, the inserts that answered true less the removals that did.
    pub(super) contested: [AtomicI64; CONTESTED.len()],
    pub(super) checks: AtomicU64,
    pub(super) violations: Mutex<Vec<String>>,
    pub(super) commits: Latencies,
    pub(super) singles: Latencies,
    pub(super) reads: Latencies,
    pub(super) snapshots: Latencies,
}

impl<'a> Board<'a> {
    pub(super) fn new(settings: &'a Settings, graph: Graph) -> Self {
        let mut stream = Stream::new(settings, settings.producers + 1);
        let pairs = (0..WATCHED_PAIRS).map(|_| stream.pair_to_read());
        let questions = pairs.flat_map(|(u, v)| [Question::Degree(v), Question::HasEdge(u, v)]);
        Self {
            settings,
            graph,
            stop: AtomicBool::new(false),
            acknowledged_epoch: AtomicU64::new(0),
            acknowledged_batches: (0..settings.producers).map(|_| AtomicU64::new(0)).collect(),
            begun: AtomicU64::new(0),
            ended: AtomicU64::new(0),
            questions: questions.collect(),
            contested: Default::default(),
            checks: AtomicU64::new(0),
            violations: Mutex::default(),
            commits: Latencies::new(),
            singles: Latencies::new(),
            reads: Latencies::new(),
            snapshots: Latencies::new(),
        }
    }

    pub(super) fn is_running(&self) -> bool {
        !self.stop.load(Ordering::Relaxed)
    }

    pub(super) fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Runs one commit, so that [`Self::read`] can tell which commits a read may show.
    pub(super) fn commit<T>(&self, commit: impl FnOnce() -> T) -> T {
        if !self.settings.check {
            return commit();
        }
        self.begun.fetch_add(1, Ordering::SeqCst);
        let outcome = commit();
        self.ended.fetch_add(1, Ordering::SeqCst);
        outcome
    }

    /// Runs a point read, and tells into how many commits its prefix of the total order may reach.
    /// Commits that have ended hold as many places, so the last of those is at least their number.
    pub(super) fn read<T>(&self, read: impl FnOnce() -> T) -> (T, RangeInclusive<u64>) {
        let ended = self.ended.load(Ordering::SeqCst);
        let answer = read();
        fence(Ordering::SeqCst);
        (answer, ended..=self.begun.load(Ordering::SeqCst))
    }

    /// Counts a check, and passes its result on.
    pub(super) fn count<T>(&self, check: Result<T, Violation>) -> Result<T, Violation> {
        self.checks.fetch_add(1, Ordering::Relaxed);
        check
    }

    /// Ends the trial: after one violation, the checks would only report its echoes.
    pub(super) fn report(&self, Violation(message): Violation) {
        self.violations.lock().push(message);
        self.stop();
    }
}

/// In nanoseconds, to three digits.
pub(super) struct Latencies(pub(super) Mutex<Histogram<u64>>);

impl Latencies {
    fn new() -> Self {
        let histogram = Histogram::new_with_max(MAX_LATENCY.as_nanos() as u64, 3);
        Self(Mutex::new(histogram.expect("valid bounds")))
    }

    pub(super) fn record(&self, latencies: &[Duration]) {
        let mut histogram = self.0.lock();
        for latency in latencies {
            histogram.saturating_record(latency.as_nanos() as u64);
        }
    }
}

/// One thread's way to [`Latencies`]. It passes them on in bulk, or small commits would queue for
/// the histogram's lock.
pub(super) struct Stopwatch<'a> {
    latencies: &'a Latencies,
    times: Vec<Duration>,
    total: Duration,
}

impl<'a> Stopwatch<'a> {
    /// Too little for the live display to miss.
    const HELD_BACK: Duration = Duration::from_millis(1);

    pub(super) fn new(latencies: &'a Latencies) -> Self {
        Self {
            latencies,
            times: Vec::new(),
            total: Duration::ZERO,
        }
    }

    pub(super) fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = work();
        let time = start.elapsed();
        self.times.push(time);
        self.total += time;
        if self.total >= Self::HELD_BACK {
            self.latencies.record(&self.times);
            self.times.clear();
            self.total = Duration::ZERO;
        }
        outcome
    }
}

impl Drop for Stopwatch<'_> {
    fn drop(&mut self) {
        self.latencies.record(&self.times);
    }
}
