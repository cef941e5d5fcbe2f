//! The load on a [`Cluster`]: every process's producers submit batches while it asks for summaries.
//!
//! A producer's updates follow from the seed, so only receipts travel. Afterwards process 0 replays
//! all batches in their total order on a [`Graph`] of its own, and compares.

use std::thread;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use super::workload::Stream;
use crate::cluster::{Cluster, ClusterError};
use crate::{Graph, Receipt, Summary, Update, order};

const READ_EVERY: Duration = Duration::from_millis(10);
const MAX_MESSAGES: usize = 10;

/// What a load on a cluster did, over all processes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClusterReport {
    /// The seed of process 0, which all used.
    pub seed: u64,
    /// The number of processes.
    pub processes: usize,
    /// The length of the load, without the check.
    pub seconds: f64,
    /// The updates that were committed.
    pub updates: u64,
    /// The same, per second.
    pub updates_per_second: f64,
    /// The bytes that the processes sent each other, for each update.
    pub bytes_per_update: f64,
    /// The epochs that were committed.
    pub epochs: u64,
    /// The vertices at the end.
    pub vertices: usize,
    /// The edges at the end.
    pub edges: usize,
    /// The receipts and answers that were compared with one machine's.
    pub checks: usize,
    /// Those that differed.
    pub violations: usize,
    /// The first few of them.
    #[serde(skip)]
    pub violation_messages: Vec<String>,
}

impl ClusterReport {
    fn expect(&mut self, holds: bool, what: impl FnOnce() -> String) {
        self.checks += 1;
        self.violations += usize::from(!holds);
        if !holds && self.violations <= MAX_MESSAGES {
            self.violation_messages
                .push(format!("{} differs from one machine's", what()));
        }
    }
}

/// What one process saw.
#[derive(Default, Serialize, Deserialize)]
struct Seen {
    updates: u64,
    bytes: u64,
    /// Each with its producer's number, and only its first refusal.
    receipts: Vec<(usize, Receipt)>,
    summaries: Vec<Summary>,
}

/// Loads an empty cluster. Every process must call this with the same settings, the seed aside, and
/// process 0 gets the report. There are no single calls or snapshots.
///
/// With [`Settings::check`], process 0 ends up with a copy of the whole graph.
///
/// # Errors
/// If a setting is out of range, or the cluster fails.
pub fn run_on_cluster(
    cluster: &Cluster,
    settings: &Settings,
) -> Result<Option<ClusterReport>, ClusterError> {
    settings.validate().map_err(invalid)?;
    let (mut settings, producers) = (settings.clone(), settings.producers);
    settings.seed = cluster.gather(&settings.seed)?[0];
    settings.producers *= cluster.processes();
    let (settings, start, mut seen) = (&settings, Instant::now(), Seen::default());
    thread::scope(|scope| {
        let numbers = cluster.process() * producers..(cluster.process() + 1) * producers;
        let spawn = |number| scope.spawn(move || produce(cluster, settings, number, start));
        let threads: Vec<_> = numbers.map(spawn).collect();
        while settings.readers > 0 && start.elapsed() < settings.length {
            let summary = cluster.summary()?;
            seen.summaries.extend(settings.check.then_some(summary));
            thread::sleep(READ_EVERY);
        }
        for thread in threads {
            let produced = thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            seen.updates += produced.updates;
            seen.receipts.extend(produced.receipts);
        }
        Ok::<_, ClusterError>(())
    })?;
    cluster.gather(&())?;
    let seconds = start.elapsed().as_secs_f64();
    seen.bytes = cluster.traffic().bytes_sent;
    let all = cluster.gather(&seen)?;
    if cluster.process() > 0 {
        return Ok(None);
    }

    let (summary, updates) = (
        cluster.summary()?,
        all.iter().map(|it| it.updates).sum::<u64>(),
    );
    let mut report = ClusterReport {
        seed: settings.seed,
        processes: cluster.processes(),
        seconds,
        updates,
        updates_per_second: updates as f64 / seconds,
        bytes_per_update: all.iter().map(|it| it.bytes).sum::<u64>() as f64 / updates as f64,
        epochs: summary.epoch,
        vertices: summary.vertices,
        edges: summary.edges,
        checks: 0,
        violations: 0,
        violation_messages: Vec::new(),
    };
    if settings.check {
        check(cluster, settings, &all, &mut report)?;
    }
    Ok(Some(report))
}

fn invalid(error: impl ToString) -> ClusterError {
    ClusterError::Invalid(error.to_string())
}

fn draw(stream: &mut Stream, settings: &Settings) -> Vec<Update> {
    let mut updates = Vec::with_capacity(settings.batch + Stream::MAX_EXPIRIES);
    while updates.len() < settings.batch {
        stream.draw_into(&mut updates);
    }
    updates
}

fn produce(
    cluster: &Cluster,
    settings: &Settings,
    number: usize,
    start: Instant,
) -> Result<Seen, ClusterError> {
    let (mut stream, mut seen) = (Stream::new(settings, number), Seen::default());
    while seen.updates == 0 || start.elapsed() < settings.length {
        let updates = draw(&mut stream, settings);
        seen.updates += updates.len() as u64;
        let mut receipt = cluster.submit(updates)?.wait()?;
        receipt.refusals = receipt.refusals.first().copied().into_iter().collect();
        seen.receipts
            .extend(settings.check.then_some((number, receipt)));
    }
    Ok(seen)
}

fn check(
    cluster: &Cluster,
    settings: &Settings,
    all: &[Seen],
    report: &mut ClusterReport,
) -> Result<(), ClusterError> {
    let mut receipts: Vec<_> = all.iter().flat_map(|it| &it.receipts).collect();
    receipts.sort_by_key(|(_, receipt)| receipt.sequence);
    let mut streams: Vec<_> = (0..settings.producers)
        .map(|it| Stream::new(settings, it))
        .collect();
    let counts = |it: &Receipt| {
        (
            it.sequence,
            it.applied,
            it.refused,
            it.refusals.first().copied(),
        )
    };
    let sizes = |it: &Summary| {
        let degrees = [it.max_degree, it.min_degree].map(|end| end.map(|end| end.degree));
        (it.vertices, it.edges, degrees)
    };

    let graph = Graph::new();
    let mut by_epoch = vec![sizes(&graph.summary())];
    for epoch in receipts.chunk_by(|a, b| a.1.epoch == b.1.epoch) {
        for (number, receipt) in epoch {
            let ticket = graph.submit(draw(&mut streams[*number], settings));
            let expected = ticket.map_err(invalid)?.wait().map_err(invalid)?;
            let what = || format!("the receipt of batch {}", receipt.sequence);
            report.expect(counts(receipt) == counts(&expected), what);
        }
        by_epoch.push(sizes(&graph.summary()));
    }
    for summary in all.iter().flat_map(|it| &it.summaries) {
        let holds = by_epoch.get(summary.epoch as usize) == Some(&sizes(summary));
        report.expect(holds, || format!("the summary of epoch {}", summary.epoch));
    }
    let holds = cluster.degree_histogram()?.entries == graph.degree_histogram().entries;
    report.expect(holds, || "the histogram".into());
    let peeling = cluster.peel()?;
    let cores = peeling
        .core_numbers()
        .map(|it| it.map(|it| (it.vertex, it.core)));
    let cores = cores.collect::<Result<Vec<_>, _>>()?;
    let holds = order::core_numbers(&graph.snapshot()).iter().eq(cores);
    report.expect(holds, || "a core number".into());
    Ok(())
}
