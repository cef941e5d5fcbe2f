//! `shardgraph stress`: a load tool that checks what the store answers.

mod print;

use std::iter;
use std::time::{Duration, Instant};

use anyhow::bail;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use shardgraph::stress::{self, Mix, Report, Settings, StressError, Workload};

use crate::common::{Common, count, parse_seconds};
use crate::output;
use crate::spread::Spread;

const EXAMPLES: &str = "\
Examples:
  shardgraph stress                                 Ten seconds, with every check
  shardgraph stress --no-check --scale 20           The store's own speed
  shardgraph stress --no-check --sweep              The same for 1, 2, 4… threads
  shardgraph stress --mix insert=1,remove-vertex=1  Mostly slots changing hands
  shardgraph stress --producers 16 --batch 16       Small batches, each waited for
  shardgraph stress --callers 8 --singles 1000000   Single calls, flat out
  shardgraph stress --workload window --producers 8 --readers 4 --seconds 600

A violation ends the run, prints the seed and exits with 1.";

const WORKLOADS: [(&str, Workload, &str); 5] = [
    (
        "rmat",
        Workload::Rmat,
        "Skewed degrees, as in a social network",
    ),
    ("uniform", Workload::Uniform, "Both ends uniform"),
    ("hub", Workload::Hub, "Every pair has one vertex in common"),
    (
        "window",
        Workload::Window,
        "Churn: each insert names a new pair and expires the oldest, and vertices expire too",
    ),
    (
        "strided",
        Workload::Strided,
        "Uniform, over ids that are multiples of 2^32",
    ),
];

/// After this long without an epoch, the user is told that the store may hang.
const STALL: Duration = Duration::from_secs(60);

/// Load the store from many threads, check its answers, and report speed and memory
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// How long to run; with --sweep, for each thread count
    #[arg(long, value_name = "S", default_value = "10", value_parser = parse_seconds)]
    seconds: Duration,
    /// Fixes each thread's updates, though not how they interleave [default: random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Threads that commit batches, each waiting for one before it sends the next
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = count(1, Settings::MAX_THREADS))]
    producers: usize,
    /// Threads that read vertices, summaries and snapshots
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count(0, Settings::MAX_THREADS))]
    readers: usize,
    /// Which pairs the updates name
    #[arg(long, default_value = "rmat", value_parser = workload())]
    workload: Workload,
    /// The size of the workload: about 2^N vertices
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u32).range(1..=i64::from(Settings::MAX_SCALE)))]
    scale: u32,
    /// Weights of the kinds of update; a kind that is left out does not occur
    #[arg(long, value_name = "KIND=WEIGHT,…", default_value = Mix::DEFAULT)]
    mix: Mix,
    /// Updates in each batch
    #[arg(long, value_name = "N", default_value_t = 16_384, value_parser = count(1, Settings::MAX_BATCH))]
    batch: usize,
    /// Threads that make single calls; several race each other on vertices of their own
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count(0, Settings::MAX_THREADS))]
    callers: usize,
    /// The most single calls per second, from each caller
    #[arg(long, value_name = "N", default_value_t = 1000)]
    singles: u32,
    /// Milliseconds between a reader's snapshots
    #[arg(long, value_name = "MS", default_value_t = 250)]
    snapshot_every: u32,
    /// Check nothing. The checker is one thread, and holds the producers to its pace
    #[arg(long)]
    no_check: bool,
    /// Run with 1, 2, 4… threads, up to --threads or the number of cores
    #[arg(long)]
    sweep: bool,
    #[command(flatten)]
    spread: Spread,
}

fn workload() -> impl TypedValueParser<Value = Workload> {
    let names = WORKLOADS.map(|(name, _, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(names).try_map(|given| {
        let found = WORKLOADS.iter().find(|(name, ..)| *name == given);
        found
            .map(|&(_, workload, _)| workload)
            .ok_or("no such workload")
    })
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    // 32 bits, which survive any JSON reader and are easy to type.
    let seed = args.seed.unwrap_or_else(|| fastrand::u32(..).into());
    let mut settings = Settings::default();
    (settings.length, settings.seed, settings.check) = (args.seconds, seed, !args.no_check);
    (settings.producers, settings.batch) = (args.producers, args.batch);
    (settings.callers, settings.singles) = (args.callers, args.singles);
    settings.readers = args.readers;
    settings.snapshot_every = Duration::from_millis(args.snapshot_every.into());
    (settings.workload, settings.scale, settings.mix) = (args.workload, args.scale, args.mix);
    if args.spread.is_asked() {
        Spread::refuse(&[("--sweep", args.sweep), ("--callers", args.callers > 1)])?;
        return run_spread(&args.spread, &settings, common);
    }
    let most = common.threads.unwrap_or(settings.threads);
    let first = if args.sweep { 1 } else { most };
    common.note(format_args!("seed {seed}"));

    let mut reports = Vec::new();
    let mut violations = Vec::new();
    for threads in iter::successors(Some(first), |&n| (n < most).then(|| most.min(2 * n))) {
        settings.threads = threads;
        let report = trial(&settings, common)?;
        violations.clone_from(&report.violation_messages);
        reports.push(report);
        if !violations.is_empty() {
            break;
        }
    }

    let printed = print::print(&reports, args.sweep, common.json);
    // Before the result of printing, as a closed pipe must not turn a violation into success.
    verdict(&violations, seed).and(printed)
}

fn run_spread(spread: &Spread, settings: &Settings, common: &Common) -> anyhow::Result<()> {
    let Settings {
        producers,
        batch,
        workload,
        scale,
        mix,
        check,
        ..
    } = settings;
    let job = format!(
        "stress {:?}",
        (producers, batch, workload, scale, mix, check)
    );
    let report = spread.run(&job, common, |cluster| {
        Ok(stress::run_on_cluster(cluster, settings)?)
    })?;
    let Some(report) = report else {
        return Ok(());
    };
    let printed = if common.json {
        output::json(&report)
    } else {
        output::print(|out| {
            let rows = [
                ("seed", report.seed.to_string()),
                ("processes", report.processes.to_string()),
                ("updates", report.updates.to_string()),
                ("updates/s", format!("{:.0}", report.updates_per_second)),
                ("bytes/update", format!("{:.1}", report.bytes_per_update)),
                ("epochs", report.epochs.to_string()),
                ("vertices", report.vertices.to_string()),
                ("edges", report.edges.to_string()),
                ("checks", report.checks.to_string()),
                ("violations", report.violations.to_string()),
            ];
            rows.iter()
                .try_for_each(|(name, figure)| writeln!(out, "{name:<14}{figure:>12}"))
        })
    };
    verdict(&report.violation_messages, report.seed).and(printed)
}

/// Runs one trial under a live display.
fn trial(settings: &Settings, common: &Common) -> anyhow::Result<Report> {
    let display = common.progress(
        Some(settings.length.as_millis() as u64),
        "{bar:40} {elapsed}\n{msg}",
    );
    let (mut epoch, mut epoch_seen) = (0, Instant::now());
    let watch = |report: &Report| {
        if !display.is_hidden() {
            display.set_position((report.seconds * 1e3) as u64);
            display.set_message(print::Table(report).to_string());
        }
        if report.epochs != epoch {
            (epoch, epoch_seen) = (report.epochs, Instant::now());
        } else if epoch_seen.elapsed() >= STALL {
            let seed = report.seed;
            display
                .suspend(|| output::warn(format_args!("no epoch for {STALL:?}, with seed {seed}")));
            epoch_seen = Instant::now();
        }
    };
    stress::run(common.builder(), settings, watch).map_err(|error| match error {
        // By itself, so that `main` can tell a bad `--shards`.
        StressError::Build(error) => error.into(),
        error => error.into(),
    })
}

fn verdict(violations: &[String], seed: u64) -> anyhow::Result<()> {
    for violation in violations {
        output::tell(format_args!("violation: {violation}"));
    }
    if !violations.is_empty() {
        bail!("the store broke its contract; run again with --seed {seed}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_violation_is_an_error_that_names_the_seed() {
        assert!(verdict(&[], 7).is_ok());
        let error = verdict(&["a lost update".to_owned()], 7).unwrap_err();
        assert!(error.to_string().ends_with("--seed 7"));
    }
}
