//! What a trial does.

use std::num::NonZero;
use std::time::Duration;
use std::{io, thread};

use super::mix::Mix;
use crate::BuildError;

/// What a trial does. The defaults are those of `shardgraph stress`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// How long to run.
    pub length: Duration,
    /// Fixes each thread's updates, though not how they interleave.
    pub seed: u64,
    /// The store's threads.
    pub threads: usize,
    /// Threads that commit batches, each waiting for one before it sends the next.
    pub producers: usize,
    /// Updates in each batch.
    pub batch: usize,
    /// Threads that make single calls. One works among the producers' vertices. Several work on
    /// vertices of their own, and race each other for a few shared ones.
    pub callers: usize,
    /// The most single calls per second from each caller.
    pub singles: u32,
    /// Threads that read vertices, summaries and snapshots.
    pub readers: usize,
    /// The pause between a reader's snapshots.
    pub snapshot_every: Duration,
    /// Which pairs the updates name.
    pub workload: Workload,
    /// The workload has about 2^`scale` vertices.
    pub scale: u32,
    /// How often each kind of update occurs.
    pub mix: Mix,
    /// Whether to check the answers. The checker is one thread, and holds the producers to its pace.
    pub check: bool,
}

impl Settings {
    /// The most producers, the most callers, and the most readers.
    pub const MAX_THREADS: u64 = 1000;
    /// The largest scale, at which the graph can reach a billion edges.
    pub const MAX_SCALE: u32 = 26;
    /// The largest batch.
    pub const MAX_BATCH: u64 = 1 << 24;

    pub(super) fn validate(&self) -> Result<(), StressError> {
        let ranges = [
            ("producers", self.producers as u64, 1..=Self::MAX_THREADS),
            ("callers", self.callers as u64, 0..=Self::MAX_THREADS),
            ("readers", self.readers as u64, 0..=Self::MAX_THREADS),
            ("batch", self.batch as u64, 1..=Self::MAX_BATCH),
            ("scale", self.scale.into(), 1..=Self::MAX_SCALE.into()),
        ];
        let broken = ranges
            .into_iter()
            .find(|(_, value, range)| !range.contains(value));
        broken.map_or(Ok(()), |(name, ..)| Err(StressError::OutOfRange(name)))
    }

    /// Whether single calls come from several threads, so that their order is unknown.
    pub(super) fn has_rivals(&self) -> bool {
        self.callers > 1 && self.singles > 0
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            length: Duration::from_secs(10),
            seed: 0,
            threads: thread::available_parallelism().map_or(1, NonZero::get),
            producers: 2,
            batch: 16_384,
            callers: 1,
            singles: 1000,
            readers: 1,
            snapshot_every: Duration::from_millis(250),
            workload: Workload::Rmat,
            scale: 16,
            mix: Mix::DEFAULT.parse().expect("a valid mix"),
            check: true,
        }
    }
}

/// Which pairs the updates name. Each keeps the graph at a bounded size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Workload {
    /// Skewed degrees, as in a social network.
    Rmat,
    /// Both ends uniform.
    Uniform,
    /// Every pair has one vertex in common.
    Hub,
    /// Churn: each insert names a new pair and expires the oldest, and vertices expire too.
    Window,
    /// Uniform, over ids that are multiples of 2^32.
    Strided,
}

/// Why a trial could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StressError {
    /// The setting of this name is too small or too large.
    #[error("{0} is out of range")]
    OutOfRange(&'static str),
    /// The graph cannot be built.
    #[error(transparent)]
    Build(#[from] BuildError),
    /// The system has no thread to spare.
    #[error("cannot start a thread")]
    Thread(#[source] io::Error),
}
