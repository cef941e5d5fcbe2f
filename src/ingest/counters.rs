//! Running totals, for monitoring.

use std::time::Duration;

use super::receipt::Receipt;
use crate::merge::Digest;
use crate::shard::Outcome;

/// What a graph has done since it was built, and how large it is, as of its last epoch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Counters {
    /// The updates that changed the graph.
    pub applied: u64,
    /// The updates that had nothing to do.
    pub unchanged: u64,
    /// The updates that were refused.
    pub refused: u64,
    /// The epochs committed.
    pub epochs: u64,
    /// The requests in the queue now, not counting the epoch in progress.
    pub queued_batches: usize,
    /// The time spent committing batches. Most single calls are not timed, as reading the clock
    /// would slow them.
    pub commit_time: Duration,
    /// The part of `commit_time` in which no work was spread over the pool.
    pub serial_time: Duration,
    /// The bytes in vertex records, id maps, buckets and adjacency, including adjacency that only
    /// snapshots still hold. Queued batches, and what values point to, are not counted.
    pub memory_bytes: usize,
    /// The size of each shard.
    pub shards: Vec<ShardSize>,
}

/// What one shard holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ShardSize {
    /// The number of its vertices.
    pub vertices: usize,
    /// The sum of their degrees: every edge has a half at each end.
    pub halves: usize,
}

/// What each commit leaves behind for the next summary and for [`Counters`].
pub(super) struct Ledger {
    pub(super) digests: Vec<Digest>,
    /// The fields that accumulate; the others are filled in on reading.
    totals: Counters,
}

impl Ledger {
    pub(super) fn new(shards: usize) -> Self {
        Self {
            digests: vec![Digest::default(); shards],
            totals: Counters::default(),
        }
    }

    pub(super) fn count(&mut self, receipt: &Receipt) {
        self.totals.applied += receipt.applied as u64;
        self.totals.unchanged += receipt.unchanged as u64;
        self.totals.refused += receipt.refused as u64;
    }

    #[inline]
    pub(super) fn count_one(&mut self, outcome: Outcome) {
        match outcome {
            Ok(true) => self.totals.applied += 1,
            Ok(false) => self.totals.unchanged += 1,
            Err(_) => self.totals.refused += 1,
        }
    }

    pub(super) fn time(&mut self, whole: Duration, parallel: Duration) {
        self.totals.commit_time += whole;
        self.totals.serial_time += whole.saturating_sub(parallel);
    }

    pub(super) fn counters(&self, epochs: u64, queued_batches: usize) -> Counters {
        let size = |digest: &Digest| ShardSize {
            vertices: digest.vertices,
            halves: digest.halves,
        };
        Counters {
            epochs,
            queued_batches,
            memory_bytes: self.digests.iter().map(|digest| digest.bytes).sum(),
            shards: self.digests.iter().map(size).collect(),
            ..self.totals
        }
    }
}
