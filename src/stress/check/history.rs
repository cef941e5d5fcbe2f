//! Replays the commits in their order, and holds every answer and every sighting against that.
//!
//! A reader may only see a state that ends an epoch. A single call does not tell its epoch, which
//! lies between those of the batches around it; so a state is kept with the range of epochs that
//! it could end. No state inside a batch, or between two batches of one epoch, is kept at all.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use super::model::{Model, State};
use super::point_reads::{Answers, Question, Reading};
use super::violation::{Violation, require};
use crate::{Receipt, Summary, Update};

#[derive(Clone)]
pub(crate) struct Batch {
    pub(crate) updates: Vec<Update>,
    pub(crate) receipt: Receipt,
}

#[derive(Clone)]
pub(crate) struct Single {
    pub(crate) update: Update,
    /// `None` if it was refused.
    pub(crate) changed: Option<bool>,
}

/// A summary or a snapshot, as a reader saw it. Each reader's come by rising epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sighting {
    reader: usize,
    pub(super) summary: Summary,
    pub(super) fingerprint: Option<u64>,
}

impl Sighting {
    pub(crate) fn new(reader: usize, summary: Summary, fingerprint: Option<u64>) -> Self {
        Self {
            reader,
            summary,
            fingerprint,
        }
    }

    /// A summary also counts what rivals have inserted, of which the state knows nothing.
    fn shows(&self, state: &State, has_rivals: bool) -> bool {
        (has_rivals || (self.summary.vertices, self.summary.edges) == (state.vertices, state.edges))
            && self
                .fingerprint
                .is_none_or(|fingerprint| fingerprint == state.fingerprint)
    }
}

#[derive(Default)]
pub(crate) struct History {
    model: Model,
    answers: Answers,
    /// Whether the places between batches are taken by calls that are not replayed.
    has_rivals: bool,
    /// The place of the last commit replayed.
    sequence: u64,
    /// The epoch of the last batch. All states that can end an earlier epoch are known.
    epoch: u64,
    /// In commit order, from the oldest epoch that a reader may yet report.
    ends: VecDeque<(Range<u64>, State)>,
    /// The sightings of epochs that the replay has not passed.
    pending: Vec<Sighting>,
    /// By reader, the epoch of its last sighting.
    last_seen: Vec<u64>,
    checks: u64,
}

impl History {
    pub(crate) fn new(readers: usize, questions: &[Question], has_rivals: bool) -> Self {
        Self {
            answers: Answers::new(questions),
            has_rivals,
            last_seen: vec![0; readers],
            ..Self::default()
        }
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// The checks made since the last call.
    pub(crate) fn take_checks(&mut self) -> u64 {
        mem::take(&mut self.checks)
    }

    #[cfg(test)]
    pub(crate) fn backlog(&self) -> usize {
        self.ends.len() + self.pending.len()
    }

    /// Replays the next batch, after as many single calls as its place leaves room for.
    pub(crate) fn replay(
        &mut self,
        batch: &Batch,
        singles: &mut impl Iterator<Item = Single>,
    ) -> Result<(), Violation> {
        let Receipt {
            sequence, epoch, ..
        } = batch.receipt;
        require!(
            sequence > self.sequence,
            "batch {sequence} repeats or goes back in the total order"
        );
        require!(
            epoch >= self.epoch,
            "batch {sequence} is in epoch {epoch}, after a batch in epoch {}",
            self.epoch
        );
        self.keep_state(epoch);
        while !self.has_rivals && self.sequence + 1 < sequence {
            let Some(single) = singles.next() else {
                return Err(Violation(format!(
                    "no commit has place {} in the total order",
                    self.sequence + 1
                )));
            };
            self.replay_single(single, epoch)?;
        }

        let mut expected = Receipt::default();
        let mut refused_at = Vec::new();
        for (position, update) in batch.updates.iter().enumerate() {
            match self.model.apply(update) {
                Some(true) => expected.applied += 1,
                Some(false) => expected.unchanged += 1,
                None => refused_at.push(position),
            }
            self.answers.note(&self.model, sequence);
        }
        let told = [
            batch.receipt.applied,
            batch.receipt.unchanged,
            batch.receipt.refused,
        ];
        let expected = [expected.applied, expected.unchanged, refused_at.len()];
        require!(
            told == expected,
            "batch {sequence} had {told:?} applied, unchanged and refused, the replay {expected:?}"
        );
        let refusals = batch
            .receipt
            .refusals
            .iter()
            .map(|refusal| &refusal.position);
        require!(
            refusals.eq(refused_at.iter().take(Receipt::MAX_REFUSALS)),
            "batch {sequence} had other updates refused than the replay"
        );
        (self.sequence, self.epoch) = (sequence, epoch);
        self.checks += 1;
        Ok(())
    }

    /// Replays the single calls that follow the last batch.
    pub(crate) fn end(&mut self, singles: impl Iterator<Item = Single>) -> Result<(), Violation> {
        self.keep_state(u64::MAX);
        for single in singles {
            self.replay_single(single, u64::MAX)?;
        }
        (self.sequence, self.epoch) = (u64::MAX, u64::MAX);
        Ok(())
    }

    fn replay_single(
        &mut self,
        Single { update, changed }: Single,
        next_epoch: u64,
    ) -> Result<(), Violation> {
        let expected = self.model.apply(&update);
        require!(
            changed == expected,
            "the single call {update:?} answered {changed:?}, the replay {expected:?}"
        );
        self.sequence += 1;
        self.answers.note(&self.model, self.sequence);
        self.checks += 1;
        self.keep_state(next_epoch);
        Ok(())
    }

    /// Keeps the present state, if it can end an epoch before that of the next batch.
    fn keep_state(&mut self, next_epoch: u64) {
        if self.epoch < next_epoch {
            self.ends
                .push_back((self.epoch..next_epoch, self.model.state()));
        }
    }

    /// Checks a reading, unless the replay has yet to reach its last commit. Tells which.
    pub(crate) fn check_reading(&mut self, reading: &Reading) -> Result<bool, Violation> {
        if *reading.commits.end() > self.sequence {
            return Ok(false);
        }
        self.checks += 1;
        self.answers.check(reading).map(|()| true)
    }

    /// Forgets what only readings that begin before commit `sequence` would need.
    pub(crate) fn forget_answers_before(&mut self, sequence: u64) {
        self.answers.forget_before(sequence);
    }

    /// Takes in sightings, checks those whose epochs have been replayed, and forgets the states
    /// that no reader can report any more.
    pub(crate) fn compare(
        &mut self,
        sightings: impl Iterator<Item = Sighting>,
    ) -> Result<(), Violation> {
        for sighting in sightings {
            self.last_seen[sighting.reader] = sighting.summary.epoch;
            self.pending.push(sighting);
        }
        for sighting in self
            .pending
            .extract_if(.., |sighting| sighting.summary.epoch < self.epoch)
        {
            let Summary {
                epoch,
                vertices,
                edges,
                ..
            } = sighting.summary;
            let first = self.ends.partition_point(|(epochs, _)| epochs.end <= epoch);
            let mut candidates = self
                .ends
                .range(first..)
                .take_while(|(epochs, _)| epochs.contains(&epoch));
            require!(
                candidates.any(|(_, state)| sighting.shows(state, self.has_rivals)),
                "a reader saw {vertices} vertices and {edges} edges as epoch {epoch}, which no run of whole batches gives"
            );
            self.checks += 1;
        }
        let oldest = self.last_seen.iter().copied().min().unwrap_or(u64::MAX);
        let stale = self
            .ends
            .partition_point(|(epochs, _)| epochs.end <= oldest);
        self.ends.drain(..stale);
        Ok(())
    }
}
