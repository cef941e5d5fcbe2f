//! The checks. They use the public API alone, and share no logic with the store.

mod audit;
mod history;
mod model;
#[cfg(test)]
mod tests;
mod visibility;

use std::sync::atomic::Ordering;

use crossbeam::channel::Receiver;
use shardgraph::StoreError;

use super::board::Board;
pub(super) use audit::audit;
use history::History;
pub(super) use history::{Batch, Sighting, Single};
pub(super) use visibility::{Trail, Watch};

/// Something that the store promises never to do.
#[derive(Debug)]
pub(super) struct Violation(pub(super) String);

impl From<StoreError> for Violation {
    fn from(error: StoreError) -> Self {
        Self(error.to_string())
    }
}

/// Returns a [`Violation`] with the message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(Violation(format!($($message)+)));
        }
    };
}
use require;

/// What the other threads tell the checker.
pub(super) struct Logs {
    /// By producer, and so each in commit order.
    pub(super) batches: Vec<Receiver<Batch>>,
    pub(super) singles: Receiver<Single>,
    pub(super) sightings: Receiver<Sighting>,
}

/// Merges the producers' logs into commit order and replays them while the trial runs. It holds
/// one batch per producer, so its memory does not grow with time.
pub(super) fn follow(board: &Board, logs: &Logs) -> Result<(), Violation> {
    let mut history = History::new(board.args.readers);
    let tally = |history: &mut History| {
        board
            .checks
            .fetch_add(history.take_checks(), Ordering::Relaxed)
    };
    let next_of = |lane: usize| logs.batches[lane].recv().ok().map(|batch| (lane, batch));
    let mut heads: Vec<_> = (0..logs.batches.len()).filter_map(next_of).collect();
    while let Some(first) = (0..heads.len()).min_by_key(|&at| heads[at].1.receipt.sequence) {
        let (lane, batch) = heads.swap_remove(first);
        history.replay(&batch, &mut logs.singles.iter())?;
        history.compare(logs.sightings.try_iter())?;
        tally(&mut history);
        heads.extend(next_of(lane));
    }
    history.end(logs.singles.iter())?;
    history.compare(logs.sightings.iter())?;
    tally(&mut history);

    let last = board.graph.try_snapshot()?;
    board.count(audit(&last))?;
    board.count(history.model().check_equals(&last))
}
