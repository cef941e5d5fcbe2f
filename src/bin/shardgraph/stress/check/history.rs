//! Replays the commits in their order, and holds every answer and every sighting against that.
//!
//! A reader may only see a state that ends an epoch. A single call does not tell its epoch, which
//! lies between those of the batches around it; so a state is kept with the range of epochs that
//! it could end. No state inside a batch, or between two batches of one epoch, is kept at all.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use shardgraph::{Receipt, Summary};

use super::super::op::Op;
use super::model::{Model, State};
use super::{Violation, require};

#[derive(Clone)]
pub(crate) struct Batch {
    pub(crate) ops: Vec<Op>,
    pub(crate) receipt: Receipt,
}

#[derive(Clone, Copy)]
pub(crate) struct Single {
    pub(crate) op: Op,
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

    fn shows(&self, state: &State) -> bool {
        (self.summary.vertices, self.summary.edges) == (state.vertices, state.edges)
            && self
                .fingerprint
                .is_none_or(|fingerprint| fingerprint == state.fingerprint)
    }
}

#[derive(Default)]
pub(super) struct History {
    model: Model,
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
    pub(super) fn new(readers: usize) -> Self {
        Self {
            last_seen: vec![0; readers],
            ..Self::default()
        }
    }

    pub(super) fn model(&self) -> &Model {
        &self.model
    }

    /// The checks made since the last call.
    pub(super) fn take_checks(&mut self) -> u64 {
        mem::take(&mut self.checks)
    }

    #[cfg(test)]
    pub(super) fn backlog(&self) -> usize {
        self.ends.len() + self.pending.len()
    }

    /// Replays the next batch, after as many single calls as its place leaves room for.
    pub(super) fn replay(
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
        while self.sequence + 1 < sequence {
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
        for (position, &op) in batch.ops.iter().enumerate() {
            match self.model.apply(op) {
                Some(true) => expected.applied += 1,
                Some(false) => expected.unchanged += 1,
                None => refused_at.push(position),
            }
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
    pub(super) fn end(&mut self, singles: impl Iterator<Item = Single>) -> Result<(), Violation> {
        self.keep_state(u64::MAX);
        for single in singles {
            self.replay_single(single, u64::MAX)?;
        }
        self.epoch = u64::MAX;
        Ok(())
    }

    fn replay_single(
        &mut self,
        Single { op, changed }: Single,
        next_epoch: u64,
    ) -> Result<(), Violation> {
        let expected = self.model.apply(op);
        require!(
            changed == expected,
            "the single call {op:?} answered {changed:?}, the replay {expected:?}"
        );
        self.sequence += 1;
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

    /// Takes in sightings, checks those whose epochs have been replayed, and forgets the states
    /// that no reader can report any more.
    pub(super) fn compare(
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
                candidates.any(|(_, state)| sighting.shows(state)),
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
