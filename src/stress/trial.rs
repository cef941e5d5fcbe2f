//! One run on one graph: starts the threads, watches them, and ends them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use crossbeam::channel::{bounded, unbounded};

use super::board::Board;
use super::check::Violation;
use super::follow::{Logs, follow};
use super::report::{Memory, Report};
use super::settings::{Settings, StressError};
use super::threads::{self, Reader};
use crate::GraphBuilder;

/// How far a producer, and the thread of single calls, may get ahead of the checker.
const BATCHES_AHEAD: usize = 2;
const SINGLES_AHEAD: usize = 256;
/// The same for a reader, in rounds of checked point reads.
const ROUNDS_AHEAD: usize = 8;

/// How often the report and the peak of memory are brought up to date.
const TICK: Duration = Duration::from_millis(200);

/// Runs one trial on a new graph, and shows `watch` the report so far a few times a second.
///
/// The builder's threads and batch size are overridden. A violation ends the trial early, and is
/// told in the report.
///
/// # Errors
/// If a setting is out of range, or a thread cannot be started.
pub fn run(
    builder: GraphBuilder,
    settings: &Settings,
    watch: impl FnMut(&Report),
) -> Result<Report, StressError> {
    settings.validate()?;
    // One more than any batch, so that a writer sends each whole, at its flush.
    let batch_size = settings.batch + threads::MAX_OVERSHOOT + 1;
    let mut builder = builder.threads(settings.threads);
    // Under so many writes a graph would make none. Reads that meet a commit still go the usual way.
    // Not among rivals, whom shortcuts would keep from sharing the commit lock.
    if settings.check && !settings.has_rivals() {
        builder = builder.eager_shortcuts();
    }
    let graph = builder.batch_size(batch_size).build()?;
    let board = Board::new(settings, graph);
    let start = Instant::now();
    let mut report = thread::scope(|scope| {
        let report = start_threads(scope, &board).map(|()| monitor(&board, start, watch));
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
) -> Result<(), StressError> {
    let (settings, checked) = (board.settings, board.settings.check);
    let (batch_logs, batches): (Vec<_>, _) = (0..settings.producers)
        .map(|_| bounded(BATCHES_AHEAD))
        .unzip();
    let ((single_log, singles), (sighting_log, sightings)) = (bounded(SINGLES_AHEAD), unbounded());
    let (reading_logs, readings): (Vec<_>, _) =
        (0..settings.readers).map(|_| bounded(ROUNDS_AHEAD)).unzip();
    if checked {
        let logs = Logs {
            batches,
            singles,
            sightings,
            readings,
        };
        spawn(scope, board, "checker".to_owned(), move || {
            follow(board, &logs)
        })?;
    }
    for (producer, log) in batch_logs.into_iter().enumerate() {
        let work = move || threads::commit_batches(board, producer, checked.then_some(log));
        spawn(scope, board, format!("producer-{producer}"), work)?;
    }
    for caller in (0..settings.callers).filter(|_| settings.singles > 0) {
        let log = checked.then(|| single_log.clone());
        let work = move || {
            if settings.has_rivals() {
                threads::call_as_rival(board, caller, log)
            } else {
                threads::call_alone(board, log)
            }
        };
        spawn(scope, board, format!("caller-{caller}"), work)?;
    }
    for (number, log) in reading_logs.into_iter().enumerate() {
        let reader = Reader::new(board, number, checked.then(|| (sighting_log.clone(), log)));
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
) -> Result<(), StressError> {
    let panicked = Violation(format!("the thread {name} panicked"));
    let run = move || {
        if let Err(violation) = catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(panicked)) {
            board.report(violation);
        }
    };
    let spawned = thread::Builder::new().name(name).spawn_scoped(scope, run);
    spawned.map(drop).map_err(StressError::Thread)
}

/// Reports until the time is up or a check fails.
fn monitor(board: &Board, start: Instant, mut watch: impl FnMut(&Report)) -> Report {
    let (length, mut memory) = (board.settings.length, Memory::default());
    loop {
        thread::sleep(TICK.min(length.saturating_sub(start.elapsed())));
        let (counters, elapsed) = (board.graph.counters(), start.elapsed());
        memory.sample(elapsed, length, counters.memory_bytes);
        let report = Report::new(board, elapsed, &counters, memory.clone());
        if elapsed >= length || !board.is_running() {
            return report;
        }
        watch(&report);
    }
}
