//! What became of a batch.

use crate::error::Refusal;

/// An update that was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct RefusedUpdate {
    /// Its place in the batch, or among a writer's updates since the last flush, from 0.
    pub position: usize,
    /// Why it was refused.
    pub reason: Refusal,
}

/// What became of a batch, or of a writer's updates since its last flush.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Receipt {
    /// An epoch that holds all of the updates: for a batch, the one that committed it.
    pub epoch: u64,
    /// The batch's place in the total order, from 1, where a single call counts as a batch. For a
    /// writer it is that of its last batch, or 0 if there was nothing to flush.
    pub sequence: u64,
    /// The updates that changed the graph.
    pub applied: usize,
    /// The updates that had nothing to do.
    pub unchanged: usize,
    /// The updates that were refused.
    pub refused: usize,
    /// The first [`MAX_REFUSALS`](Self::MAX_REFUSALS) of those, by rising position.
    pub refusals: Vec<RefusedUpdate>,
}

impl Receipt {
    /// The most refusals that a receipt lists.
    pub const MAX_REFUSALS: usize = 1024;

    /// Puts together the tallies of one batch of `len` updates.
    pub(super) fn merge<'a>(
        epoch: u64,
        sequence: u64,
        len: usize,
        tallies: impl Iterator<Item = &'a Tally>,
    ) -> Self {
        let mut receipt = Self {
            epoch,
            sequence,
            ..Self::default()
        };
        for tally in tallies {
            receipt.applied += tally.applied;
            receipt.refused += tally.refused;
            receipt.refusals.extend(&tally.refusals);
        }
        receipt.unchanged = len - receipt.applied - receipt.refused;
        receipt.refusals.sort_by_key(|refusal| refusal.position);
        receipt.refusals.truncate(Self::MAX_REFUSALS);
        receipt
    }

    /// Adds the receipt of the batch that followed. Counts can saturate where `usize` has 32 bits.
    pub(super) fn append(&mut self, next: Self) {
        let offset = self
            .applied
            .saturating_add(self.unchanged)
            .saturating_add(self.refused);
        let room = Self::MAX_REFUSALS - self.refusals.len();
        let shift = |refusal: RefusedUpdate| RefusedUpdate {
            position: offset.saturating_add(refusal.position),
            ..refusal
        };
        self.refusals
            .extend(next.refusals.into_iter().take(room).map(shift));
        (self.epoch, self.sequence) = (next.epoch, next.sequence);
        self.applied = self.applied.saturating_add(next.applied);
        self.unchanged = self.unchanged.saturating_add(next.unchanged);
        self.refused = self.refused.saturating_add(next.refused);
    }
}

/// The outcomes of one batch that one shard counts, recorded by rising position.
#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) applied: usize,
    refused: usize,
    refusals: Vec<RefusedUpdate>,
}

impl Tally {
    #[cold]
    pub(super) fn refuse(&mut self, position: u32, reason: Refusal) {
        self.refused += 1;
        if self.refusals.len() < Receipt::MAX_REFUSALS {
            self.refusals.push(RefusedUpdate {
                position: position as usize,
                reason,
            });
        }
    }
}
