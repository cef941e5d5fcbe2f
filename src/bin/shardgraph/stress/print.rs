//! Reports as tables or as JSON.

use std::fmt;
use std::time::Duration;

use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;
use shardgraph::stress::{Quantiles, Report};

use crate::output;

fn time(nanoseconds: u64) -> String {
    format!("{:.1?}", Duration::from_nanos(nanoseconds))
}

fn size(bytes: Option<usize>) -> String {
    bytes.map_or("unknown".to_owned(), |bytes| {
        HumanBytes(bytes as u64).to_string()
    })
}

/// A report as a table.
pub(super) struct Table<'a>(pub(super) &'a Report);

impl fmt::Display for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = self.0;
        let Report {
            seed,
            producers,
            readers,
            threads,
            shards,
            seconds,
            memory,
            latency,
            ..
        } = report;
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
            report.updates,
            report.updates_per_second as u64,
            report.applied,
            report.refused,
            report.epochs,
            report.vertices as u64,
            report.edges as u64,
            report.checks,
        ]
        .map(HumanCount);
        let [store, resident, peak] = [
            Some(memory.store_bytes),
            memory.resident_bytes,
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
            report.violations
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
                ..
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
    match (sweep, json) {
        (true, true) => output::json(&Sweep::of(reports)),
        (true, false) => output::print(|out| write!(out, "{}", Sweep::of(reports))),
        (false, true) => output::json(&reports[0]),
        (false, false) => output::print(|out| write!(out, "{}", Table(&reports[0]))),
    }
}
