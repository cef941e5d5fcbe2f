//! Running totals, for monitoring.

use std::time::Duration;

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
    /// The time spent committing batches. What is committed on its caller's thread is not timed, as
    /// reading the clock would slow it.
    pub commit_time: Duration,
    /// The part of `commit_time` in which no work was spread over the pool.
    pub serial_time: Duration,
    /// The bytes in vertex records, id maps, buckets and adjacency, including adjacency that only
    /// snapshots still hold. Queued batches, and what values point to, are not counted. What a dropped
    /// snapshot frees comes off with later commits.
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
