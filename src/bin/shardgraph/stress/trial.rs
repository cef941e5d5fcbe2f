//! One run on one graph: starts the threads, watches them, and ends them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use anyhow::Context;
use crossbeam::channel::{bounded, unbounded};

use super::board::Board;
use super::check::{self, Logs, Violation};
use super::reader::Reader;
use super::report::{Memory, Report};
use super::{Args, producer};
use crate::common::Common;
use crate::output;

/// How far a producer, and the thread of single calls, may get ahead of the checker.
const BATCHES_AHEAD: usize = 2;
const SINGLES_AHEAD: usize = 256;

/// How often the display and the peak of memory are brought up to date.
const TICK: Duration = Duration::from_millis(200);

/// After this long without an epoch, the user is told that the store may hang.
const STALL: Duration = Duration::from_secs(60);

pub(super) fn run(
    args: &Args,
    common: &Common,
    seed: u64,
    threads: usize,
) -> anyhow::Result<Report> {
    // One more than any batch, so that a writer sends each whole, at its flush.
    let batch_size = args.batch + producer::MAX_OVERSHOOT + 1;
    let builder = common.builder().threads(threads);
    let graph = builder.batch_size(batch_size).build()?;
    let board = Board::new(args, seed, graph);
    let start = Instant::now();
    let mut report = thread::scope(|scope| {
        let report = start_threads(scope, &board).map(|()| monitor(&board, common, threads, start));
        board.stop();
        report
    })?;
    if let Err(error) = board.graph.close() {
        board.report(error.into());
    }
    report.conclude(&board);
    Ok(report)
}

fn start_threads<'scope>(
    scope: &'scope Scope<'scope, '_>,
    board: &'scope Board,
) -> anyhow::Result<()> {
    let (args, checked) = (board.args, !board.args.no_check);
    let (batch_logs, batches): (Vec<_>, _) =
        (0..args.producers).map(|_| bounded(BATCHES_AHEAD)).unzip();
    let ((single_log, singles), (sighting_log, sightings)) = (bounded(SINGLES_AHEAD), unbounded());
    if checked {
        let logs = Logs {
            batches,
            singles,
            sightings,
        };
        spawn(scope, board, "checker".to_owned(), move || {
            check::follow(board, &logs)
        })?;
    }
    for (lane, log) in batch_logs.into_iter().enumerate() {
        let work = move || producer::commit_batches(board, lane, checked.then_some(log));
        spawn(scope, board, format!("producer-{lane}"), work)?;
    }
    if args.singles > 0 {
        let work = move || producer::make_single_calls(board, checked.then_some(single_log));
        spawn(scope, board, "caller".to_owned(), work)?;
    }
    for number in 0..args.readers {
        let reader = Reader::new(board, number, checked.then(|| sighting_log.clone()));
        spawn(scope, board, format!("reader-{number}"), || reader.run())?;
    }
    Ok(())
}

/// A panic counts as a violation, since that is how reads tell of a failed store.
fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    board: &'scope Board,
    name: String,
    work: impl FnOnce() -> Result<(), Violation> + Send + 'scope,
) -> anyhow::Result<()> {
    let panicked = Violation(format!("the thread {name} panicked"));
    let run = move || {
        if let Err(violation) = catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(panicked)) {
            board.report(violation);
        }
    };
    let spawned = thread::Builder::new().name(name).spawn_scoped(scope, run);
    spawned.map(drop).context("cannot start a thread")
}

/// Keeps the live display until the time is up or a check fails.
fn monitor(board: &Board, common: &Common, threads: usize, start: Instant) -> Report {
    let length = board.args.seconds;
    let display = common.progress(Some(length.as_millis() as u64), "{bar:40} {elapsed}\n{msg}");
    let mut memory = Memory::default();
    let (mut epoch, mut epoch_seen) = (0, start);
    loop {
        thread::sleep(TICK.min(length.saturating_sub(start.elapsed())));
        let (counters, elapsed) = (board.graph.counters(), start.elapsed());
        memory.sample(elapsed, length, counters.memory_bytes);
        let report = Report::new(board, threads, elapsed, &counters, memory.clone());
        if elapsed >= length || !board.is_running() {
            return report;
        }
        if !display.is_hidden() {
            display.set_position(elapsed.as_millis() as u64);
            display.set_message(report.to_string());
        }
        if counters.epochs != epoch {
            (epoch, epoch_seen) = (counters.epochs, Instant::now());
        } else if epoch_seen.elapsed() >= STALL {
            let seed = board.seed;
            display
                .suspend(|| output::warn(format_args!("no epoch for {STALL:?}, with seed {seed}")));
            epoch_seen = Instant::now();
        }
    }
}
