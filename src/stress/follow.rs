//! The checker's thread, which replays the trial while it runs.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use crossbeam::channel::Receiver;

use super::board::Board;
use super::check::{
    Batch, CONTESTED, History, Reading, Sighting, Single, Violation, audit, require,
};

/// Forgetting visits every question, which is too much to do after each small batch.
const BATCHES_PER_FORGETTING: u64 = 64;

/// What the other threads tell the checker.
pub(super) struct Logs {
    /// By producer, and so each in commit order.
    pub(super) batches: Vec<Receiver<Batch>>,
    /// Open until every caller has ended.
    pub(super) singles: Receiver<Single>,
    pub(super) sightings: Receiver<Sighting>,
    /// By reader, in the order in which they were made.
    pub(super) readings: Vec<Receiver<Vec<Reading>>>,
}

/// One reader's readings that are not checked yet.
#[derive(Clone, Default)]
struct Unchecked {
    readings: VecDeque<Reading>,
    /// None of them, nor any to come, begins before this commit.
    floor: u64,
}

impl Unchecked {
    /// Checks those that the replay has passed, and then as many of `rounds`.
    fn advance(
        &mut self,
        history: &mut History,
        mut rounds: impl Iterator<Item = Vec<Reading>>,
    ) -> Result<(), Violation> {
        loop {
            while let Some(reading) = self.readings.front() {
                self.floor = *reading.commits.start();
                if !history.check_reading(reading)? {
                    return Ok(());
                }
                self.readings.pop_front();
            }
            match rounds.next() {
                Some(round) => self.readings = round.into(),
                None => return Ok(()),
            }
        }
    }
}

/// Merges the producers' logs into commit order and replays them. It holds one batch per producer,
/// so its memory does not grow with time.
pub(super) fn follow(board: &Board, logs: &Logs) -> Result<(), Violation> {
    let settings = board.settings;
    let mut history = History::new(settings.readers, &board.questions, settings.has_rivals());
    let mut unchecked = vec![Unchecked::default(); settings.readers];
    let next_of = |producer: usize| {
        logs.batches[producer]
            .recv()
            .ok()
            .map(|batch| (producer, batch))
    };
    let mut heads: Vec<_> = (0..logs.batches.len()).filter_map(next_of).collect();
    let mut replayed = 0_u64;
    while let Some(first) = (0..heads.len()).min_by_key(|&at| heads[at].1.receipt.sequence) {
        let (producer, batch) = heads.swap_remove(first);
        history.replay(&batch, &mut logs.singles.iter())?;
        history.compare(logs.sightings.try_iter())?;
        for (unchecked, log) in unchecked.iter_mut().zip(&logs.readings) {
            unchecked.advance(&mut history, log.try_iter().take(log.len()))?;
        }
        replayed += 1;
        if replayed.is_multiple_of(BATCHES_PER_FORGETTING) {
            let floors = unchecked.iter().map(|unchecked| unchecked.floor);
            history.forget_answers_before(floors.min().unwrap_or(u64::MAX));
        }
        board
            .checks
            .fetch_add(history.take_checks(), Ordering::Relaxed);
        heads.extend(next_of(producer));
    }
    history.end(logs.singles.iter())?;
    history.compare(logs.sightings.iter())?;
    for (unchecked, log) in unchecked.iter_mut().zip(&logs.readings) {
        unchecked.advance(&mut history, log.iter())?;
    }
    board
        .checks
        .fetch_add(history.take_checks(), Ordering::Relaxed);

    let last = board.graph.try_snapshot()?;
    board.count(audit(&last))?;
    for (&(u, v), surplus) in CONTESTED.iter().zip(&board.contested) {
        let (surplus, is_there) = (surplus.load(Ordering::Relaxed), last.has_edge(u, v));
        require!(
            surplus == i64::from(is_there),
            "rivals inserted an edge {surplus} times more than they removed it, and has_edge is {is_there}"
        );
    }
    board.count(history.model().check_equals(&last))
}
