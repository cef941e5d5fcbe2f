//! The figures of a trial.

use std::sync::atomic::Ordering;
use std::time::Duration;

use serde::Serialize;

use super::board::{Board, Latencies};
use super::settings::Workload;
use crate::Counters;

/// The most points of the memory curve, however long the run.
const CURVE_POINTS: u32 = 30;

/// The figures of a trial. Updates, epochs and sizes are those at the end of its timed part.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// As in the settings.
    pub seed: u64,
    /// As in the settings.
    pub workload: Workload,
    /// As in the settings.
    pub producers: usize,
    /// As in the settings.
    pub callers: usize,
    /// As in the settings.
    pub readers: usize,
    /// As in the settings.
    pub threads: usize,
    /// The store's shards.
    pub shards: usize,
    /// The length of the timed part.
    pub seconds: f64,
    /// Updates committed, whatever their outcome.
    pub updates: u64,
    /// Their rate.
    pub updates_per_second: f64,
    /// Those that changed the graph.
    pub applied: u64,
    /// Those that were refused.
    pub refused: u64,
    /// Epochs committed.
    pub epochs: u64,
    /// Vertices in the graph.
    pub vertices: usize,
    /// Edges and arcs in the graph.
    pub edges: usize,
    /// How long calls took.
    pub latency: Latency,
    /// The store's memory and the process's.
    pub memory: Memory,
    /// Checks made.
    pub checks: u64,
    /// Checks that failed.
    pub violations: usize,
    /// What each of those found.
    pub violation_messages: Vec<String>,
}

/// How long each kind of call took, or `None` if it was never made.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Latency {
    /// A batch, from its first update to its receipt.
    pub commit: Option<Quantiles>,
    /// A single call.
    pub single: Option<Quantiles>,
    /// A point read.
    pub read: Option<Quantiles>,
    /// Taking a snapshot.
    pub snapshot: Option<Quantiles>,
}

/// Times in nanoseconds, to three digits.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Quantiles {
    /// How many calls were timed.
    pub count: u64,
    /// The median.
    pub p50_ns: u64,
    /// The 99th percentile.
    pub p99_ns: u64,
    /// The 99.9th percentile.
    pub p999_ns: u64,
    /// The longest.
    pub max_ns: u64,
}

/// Resident memory is the whole process's, checker included, and `None` where it cannot be read.
#[derive(Clone, Default, Debug, Serialize)]
#[non_exhaustive]
pub struct Memory {
    /// The store's, at the end.
    pub store_bytes: usize,
    /// The process's, at the end.
    pub resident_bytes: Option<usize>,
    /// The most that was seen.
    pub peak_resident_bytes: Option<usize>,
    /// Up to 30 samples, evenly spread.
    pub curve: Vec<MemoryPoint>,
}

/// A sample of [`Memory`].
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct MemoryPoint {
    /// The time since the start.
    pub seconds: f64,
    /// The store's memory.
    pub store_bytes: usize,
    /// The process's.
    pub resident_bytes: Option<usize>,
}

impl Memory {
    pub(super) fn sample(&mut self, elapsed: Duration, length: Duration, store_bytes: usize) {
        let resident_bytes = memory_stats::memory_stats().map(|stats| stats.physical_mem);
        (self.store_bytes, self.resident_bytes) = (store_bytes, resident_bytes);
        self.peak_resident_bytes = self.peak_resident_bytes.max(resident_bytes);
        if elapsed >= length / CURVE_POINTS * (self.curve.len() as u32 + 1) {
            self.curve.push(MemoryPoint {
                seconds: elapsed.as_secs_f64(),
                store_bytes,
                resident_bytes,
            });
        }
    }
}

impl Quantiles {
    fn of(latencies: &Latencies) -> Option<Self> {
        let histogram = latencies.0.lock();
        (!histogram.is_empty()).then(|| Self {
            count: histogram.len(),
            p50_ns: histogram.value_at_quantile(0.5),
            p99_ns: histogram.value_at_quantile(0.99),
            p999_ns: histogram.value_at_quantile(0.999),
            max_ns: histogram.max(),
        })
    }
}

impl Latency {
    fn of(board: &Board) -> Self {
        Self {
            commit: Quantiles::of(&board.commits),
            single: Quantiles::of(&board.singles),
            read: Quantiles::of(&board.reads),
            snapshot: Quantiles::of(&board.snapshots),
        }
    }
}

impl Report {
    pub(super) fn new(
        board: &Board,
        elapsed: Duration,
        counters: &Counters,
        memory: Memory,
    ) -> Self {
        let updates = counters.applied + counters.unchanged + counters.refused;
        let summary = board.graph.summary();
        Self {
            seed: board.settings.seed,
            workload: board.settings.workload,
            producers: board.settings.producers,
            callers: board.settings.callers,
            readers: board.settings.readers,
            threads: board.settings.threads,
            shards: counters.shards.len(),
            seconds: elapsed.as_secs_f64(),
            updates,
            updates_per_second: (updates as f64 / elapsed.as_secs_f64()).round(),
            applied: counters.applied,
            refused: counters.refused,
            epochs: counters.epochs,
            vertices: summary.vertices,
            edges: summary.edges,
            latency: Latency::of(board),
            memory,
            checks: board.checks.load(Ordering::Relaxed),
            violations: 0,
            violation_messages: Vec::new(),
        }
    }

    /// Adds what was timed and checked while the threads ended.
    pub(super) fn conclude(&mut self, board: &Board) {
        self.latency = Latency::of(board);
        self.checks = board.checks.load(Ordering::Relaxed);
        self.violation_messages = board.violations.lock().clone();
        self.violations = self.violation_messages.len();
    }
}
