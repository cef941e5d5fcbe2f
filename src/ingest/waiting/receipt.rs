//! What became of a batch.

use crate::error::Refusal;
use crate::shard::Outcome;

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

    /// Counts the next update that has not been counted. Refusals must come by rising position.
    #[inline]
    pub(crate) fn count(&mut self, position: usize, outcome: Outcome) {
        match outcome {
            Ok(changed) => {
                self.applied += usize::from(changed);
                self.unchanged += usize::from(!changed);
            }
            Err(reason) => {
                self.refused += 1;
                if self.refusals.len() < Self::MAX_REFUSALS {
                    self.refusals.push(RefusedUpdate { position, reason });
                }
            }
        }
    }

    /// The outcome of a batch of one update.
    pub(crate) fn outcome(&self) -> Outcome {
        let refusal = self.refusals.first();
        refusal.map_or(Ok(self.applied == 1), |refusal| Err(refusal.reason))
    }

    /// Adds the receipt of the batch that followed. Counts can saturate where `usize` has 32 bits.
    pub(crate) fn append(&mut self, next: Self) {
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
