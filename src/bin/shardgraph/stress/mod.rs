//! `shardgraph stress`: a load tool that checks what the store answers.
//!
//! ```text
//! producers ─ batches ──────┐
//! caller ──── single calls ─┼─► store
//! readers ─── reads ────────┘
//!     └─ what each sent and saw ─► checker, which replays it all in commit order
//! ```

mod board;
mod check;
mod mix;
mod op;
mod producer;
mod reader;
mod report;
mod trial;
mod workload;

use std::iter;
use std::num::NonZero;
use std::time::Duration;

use anyhow::bail;
use clap::builder::RangedU64ValueParser;

use crate::common::{Common, parse_seconds};
use crate::output;
use mix::Mix;
use workload::Workload;

const EXAMPLES: &str = "\
Examples:
  shardgraph stress                                 Ten seconds, with every check
  shardgraph stress --no-check --scale 20           The store's own speed
  shardgraph stress --no-check --sweep              The same for 1, 2, 4… threads
  shardgraph stress --mix insert=1,remove-vertex=1  Mostly slots changing hands
  shardgraph stress --workload window --producers 8 --readers 4 --seconds 600

A violation ends the run, prints the seed and exits with 1.";

/// The most producers, and the most readers.
const MAX_THREADS: u64 = 1000;

/// At this scale the graph can reach a billion edges.
const MAX_SCALE: i64 = 26;

const MAX_BATCH: u64 = 1 << 24;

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
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = count(1, MAX_THREADS))]
    producers: usize,
    /// Threads that read vertices, summaries and snapshots
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count(0, MAX_THREADS))]
    readers: usize,
    /// Which pairs the updates name
    #[arg(long, value_enum, default_value_t = Workload::Rmat)]
    workload: Workload,
    /// The size of the workload: about 2^N vertices
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u32).range(1..=MAX_SCALE))]
    scale: u32,
    /// Weights of the kinds of update; a kind that is left out does not occur
    #[arg(long, value_name = "KIND=WEIGHT,…", default_value = Mix::DEFAULT)]
    mix: Mix,
    /// Updates in each batch
    #[arg(long, value_name = "N", default_value_t = 16_384, value_parser = count(1, MAX_BATCH))]
    batch: usize,
    /// The most single calls per second, made by one more thread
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
}

fn count(min: u64, max: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(min..=max)
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    // 32 bits, which survive any JSON reader and are easy to type.
    let seed = args.seed.unwrap_or_else(|| fastrand::u32(..).into());
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let most = common.threads.unwrap_or_else(cores);
    let first = if args.sweep { 1 } else { most };
    common.note(format_args!("seed {seed}"));

    let mut reports = Vec::new();
    let mut violations = Vec::new();
    for threads in iter::successors(Some(first), |&n| (n < most).then(|| most.min(2 * n))) {
        let report = trial::run(&args, common, seed, threads)?;
        violations.clone_from(&report.violation_messages);
        reports.push(report);
        if !violations.is_empty() {
            break;
        }
    }

    let printed = report::print(&reports, args.sweep, common.json);
    // Before the result of printing, as a closed pipe must not turn a violation into success.
    verdict(&violations, seed).and(printed)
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
