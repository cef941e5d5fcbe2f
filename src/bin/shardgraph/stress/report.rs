//! The figures of a trial, as a table or as JSON.

use std::fmt;
use std::sync::atomic::Ordering;
use std::time::Duration;

use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;
use shardgraph::Counters;

use super::board::{Board, Latencies};
use super::workload::Workload;
use crate::output;

/// The most points of the memory curve, however long the run.
const CURVE_POINTS: u32 = 30;

/// Updates, epochs and sizes are those at the end of the timed part.
#[derive(Serialize)]
pub(super) struct Report {
    seed: u64,
    workload: Workload,
    producers: usize,
    readers: usize,
    threads: usize,
    shards: usize,
    seconds: f64,
    updates: u64,
    updates_per_second: f64,
    applied: u64,
    refused: u64,
    epochs: u64,
    vertices: usize,
    edges: usize,
    latency: Latency,
    memory: Memory,
    checks: u64,
    violations: usize,
    pub(super) violation_messages: Vec<String>,
}

/// `None` for what never happened.
#[derive(Serialize)]
struct Latency {
    commit: Option<Quantiles>,
    single: Option<Quantiles>,
    read: Option<Quantiles>,
    snapshot: Option<Quantiles>,
}

#[derive(Clone, Copy, Serialize)]
struct Quantiles {
    count: u64,
    p50_ns: u64,
    p99_ns: u64,
    p999_ns: u64,
    max_ns: u64,
}

/// Resident memory is the whole process's, checker included, and `None` where it cannot be read.
#[derive(Clone, Default, Serialize)]
pub(super) struct Memory {
    #[serde(flatten)]
    last: Usage,
    peak_resident_bytes: Option<usize>,
    curve: Vec<Point>,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Usage {
    store_bytes: usize,
    resident_bytes: Option<usize>,
}

#[derive(Clone, Copy, Serialize)]
struct Point {
    seconds: f64,
    #[serde(flatten)]
    usage: Usage,
}

impl Memory {
    pub(super) fn sample(&mut self, elapsed: Duration, length: Duration, store_bytes: usize) {
        let resident_bytes = memory_stats::memory_stats().map(|stats| stats.physical_mem);
        self.last = Usage {
            store_bytes,
            resident_bytes,
        };
        self.peak_resident_bytes = self.peak_resident_bytes.max(resident_bytes);
        if elapsed >= length / CURVE_POINTS * (self.curve.len() as u32 + 1) {
            self.curve.push(Point {
                seconds: elapsed.as_secs_f64(),
                usage: self.last,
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
        threads: usize,
        elapsed: Duration,
        counters: &Counters,
        memory: Memory,
    ) -> Self {
        let updates = counters.applied + counters.unchanged + counters.refused;
        let summary = board.graph.summary();
        Self {
            seed: board.seed,
            workload: board.args.workload,
            producers: board.args.producers,
            readers: board.args.readers,
            threads,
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

fn time(nanoseconds: u64) -> String {
    format!("{:.1?}", Duration::from_nanos(nanoseconds))
}

fn size(bytes: Option<usize>) -> String {
    bytes.map_or("unknown".to_owned(), |bytes| {
        HumanBytes(bytes as u64).to_string()
    })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            seed,
            producers,
            readers,
            threads,
            shards,
            seconds,
            memory,
            latency,
            ..
        } = self;
        let [
            updates,
            rate,
            applied,
            refused,
            epochs,
            vertices,
            edges,
            checks,
        ] = [
            self.updates,
            self.updates_per_second as u64,
            self.applied,
            self.refused,
            self.epochs,
            self.vertices as u64,
            self.edges as u64,
            self.checks,
        ]
        .map(HumanCount);
        let [store, resident, peak] = [
            Some(memory.last.store_bytes),
            memory.last.resident_bytes,
            memory.peak_resident_bytes,
        ]
        .map(size);
        writeln!(
            f,
            "setup       producers {producers}, readers {readers}, threads {threads}, shards {shards}, seed {seed}"
        )?;
        writeln!(f, "throughput  {rate} updates/s over {seconds:.1} s")?;
        writeln!(
            f,
            "updates     {updates} in {epochs} epochs: {applied} applied, {refused} refused"
        )?;
        writeln!(f, "graph       {vertices} vertices, {edges} edges")?;
        writeln!(
            f,
            "memory      {store} in the store, {resident} resident, {peak} at peak"
        )?;
        writeln!(
            f,
            "checks      {checks}, with {} violations\n",
            self.violations
        )?;

        let mut row = |name: &str, cells: [String; 5]| {
            write!(f, "{name:<9}")?;
            cells.iter().try_for_each(|cell| write!(f, " {cell:>11}"))?;
            writeln!(f)
        };
        row(
            "latency",
            ["count", "p50", "p99", "p99.9", "max"].map(str::to_owned),
        )?;
        let kinds = [
            latency.commit,
            latency.single,
            latency.read,
            latency.snapshot,
        ];
        for (name, quantiles) in ["commit", "single", "read", "snapshot"]
            .into_iter()
            .zip(kinds)
        {
            if let Some(Quantiles {
                count,
                p50_ns,
                p99_ns,
                p999_ns,
                max_ns,
            }) = quantiles
            {
                let count = HumanCount(count).to_string();
                row(
                    name,
                    [
                        count,
                        time(p50_ns),
                        time(p99_ns),
                        time(p999_ns),
                        time(max_ns),
                    ],
                )?;
            }
        }
        Ok(())
    }
}

/// The totals have the names that they have in a single report.
#[derive(Serialize)]
struct Sweep<'a> {
    updates: u64,
    updates_per_second: f64,
    checks: u64,
    violations: usize,
    sweep: &'a [Report],
}

impl<'a> Sweep<'a> {
    fn of(reports: &'a [Report]) -> Self {
        let updates = reports.iter().map(|report| report.updates).sum();
        let seconds: f64 = reports.iter().map(|report| report.seconds).sum();
        Self {
            updates,
            updates_per_second: (updates as f64 / seconds).round(),
            checks: reports.iter().map(|report| report.checks).sum(),
            violations: reports.iter().map(|report| report.violations).sum(),
            sweep: reports,
        }
    }
}

impl fmt::Display for Sweep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "threads  shards    updates/s  speed-up  commit p99  violations"
        )?;
        for report in self.sweep {
            let Report {
                threads,
                shards,
                violations,
                ..
            } = report;
            let rate = HumanCount(report.updates_per_second as u64).to_string();
            let speed_up = report.updates_per_second / self.sweep[0].updates_per_second.max(1.0);
            let p99 = report
                .latency
                .commit
                .map(|commit| time(commit.p99_ns))
                .unwrap_or_default();
            writeln!(
                f,
                "{threads:>7} {shards:>7} {rate:>12} {speed_up:>9.2} {p99:>11} {violations:>11}"
            )?;
        }
        Ok(())
    }
}

/// There is one report, unless this is a sweep.
pub(super) fn print(reports: &[Report], sweep: bool, json: bool) -> anyhow::Result<()> {
    fn emit(result: &(impl Serialize + fmt::Display), json: bool) -> anyhow::Result<()> {
        if json {
            output::json(result)
        } else {
            output::print(|out| write!(out, "{result}"))
        }
    }

    if sweep {
        emit(&Sweep::of(reports), json)
    } else {
        emit(&reports[0], json)
    }
}
