//! What a store is started with.

use crate::shard::Policy;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) shards: usize,
    pub(crate) batch_size: usize,
    pub(crate) queue_capacity: usize,
    pub(crate) vertex_limit: usize,
    /// A batch of fewer updates is committed on its caller's thread, if it can be.
    pub(crate) direct_below: usize,
    /// An epoch of fewer updates is applied one update after the other.
    pub(crate) serial_below: usize,
    /// The counters that point reads are spread over.
    pub(crate) reader_stripes: usize,
    pub(crate) shortcuts: Policy,
    /// Keys the partition and the salts.
    pub(crate) seed: u64,
}
