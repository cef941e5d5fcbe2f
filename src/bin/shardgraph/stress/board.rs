//! What the threads of one trial share.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use hdrhistogram::Histogram;
use parking_lot::Mutex;
use shardgraph::Graph;

use super::Args;
use super::check::Violation;

/// Longer latencies are recorded as this.
const MAX_LATENCY: Duration = Duration::from_secs(3600);

pub(super) struct Board<'a> {
    pub(super) args: &'a Args,
    pub(super) seed: u64,
    pub(super) graph: Graph,
    stop: AtomicBool,
    /// The latest epoch in any receipt, and by producer the batches acknowledged. Written with
    /// Release and read with Acquire, so a read of the graph that follows must show them.
    pub(super) acknowledged_epoch: AtomicU64,
    pub(super) acknowledged_batches: Vec<AtomicU64>,
    pub(super) checks: AtomicU64,
    pub(super) violations: Mutex<Vec<String>>,
    pub(super) commits: Latencies,
    pub(super) singles: Latencies,
    pub(super) reads: Latencies,
    pub(super) snapshots: Latencies,
}

impl<'a> Board<'a> {
    pub(super) fn new(args: &'a Args, seed: u64, graph: Graph) -> Self {
        Self {
            args,
            seed,
            graph,
            stop: AtomicBool::new(false),
            acknowledged_epoch: AtomicU64::new(0),
            acknowledged_batches: (0..args.producers).map(|_| AtomicU64::new(0)).collect(),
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
