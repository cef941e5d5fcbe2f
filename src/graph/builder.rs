//! The settings of a new graph.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::marker::PhantomData;
use std::num::NonZero;
use std::sync::Arc;

use super::Graph;
use crate::error::BuildError;
use crate::ingest::{Engine, Settings};
use crate::shard::MAX_SHARDS;
use crate::update::Value;

/// Enough that a thread that ends its shard early finds another, and that a shard's vertex records
/// stay in a core's cache while it is worked on.
const SHARDS_PER_THREAD: usize = 8;

const DEFAULT_BATCH_SIZE: usize = 1 << 16;
const DEFAULT_QUEUE_CAPACITY: usize = 8;

/// A page has room for 64 vertex values and 384 edge values. Unoptimised code makes about ten
/// copies of it on the stack, where a thread has 2 MiB.
const MAX_VERTEX_VALUE_BYTES: usize = 1024;
const MAX_EDGE_VALUE_BYTES: usize = 256;

const MAX_BATCH_SIZE: usize = 1 << 28;

/// The channel allocates all of its places at once.
const MAX_QUEUE_CAPACITY: usize = 1 << 20;

/// The settings of a new [`Graph`]. None of them changes any result but a refusal at the vertex
/// limit.
///
/// ```
/// let graph = shardgraph::Graph::builder().shards(16).threads(2).build()?;
/// assert_eq!(graph.shard_count(), 16);
/// # Ok::<(), shardgraph::BuildError>(())
/// ```
#[must_use = "a builder does nothing until `build` is called"]
pub struct GraphBuilder<V = (), E = ()> {
    choices: Choices,
    values: PhantomData<fn() -> (V, E)>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Choices {
    shards: Option<usize>,
    threads: Option<usize>,
    batch_size: Option<usize>,
    queue_capacity: Option<usize>,
    vertex_limit: Option<usize>,
}

impl<V, E> GraphBuilder<V, E> {
    /// The number of shards, up to 1,024. The default is 8 per thread, rounded up to a power of
    /// two, which leaves the fewest gaps among [dense](crate::Dense) indices.
    pub fn shards(mut self, shards: usize) -> Self {
        self.choices.shards = Some(shards);
        self
    }

    /// The threads that commit epochs, up to 1,024. The default is one per available core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.choices.threads = Some(threads);
        self
    }

    /// The updates that a [`Writer`](crate::Writer) buffers before it sends them, up to 2^28. The
    /// default is 65,536. A buffered update takes about 33 bytes, besides its value.
    pub fn batch_size(mut self, updates: usize) -> Self {
        self.choices.batch_size = Some(updates);
        self
    }

    /// The batches that may wait for the next epoch before producers have to, up to 2^20. The
    /// default is 8.
    pub fn queue_capacity(mut self, batches: usize) -> Self {
        self.choices.queue_capacity = Some(batches);
        self
    }

    /// The most vertices in each shard; an insert beyond that is refused. There is always a limit,
    /// of just under 2^32 divided by the shard count rounded up to a power of two.
    pub fn vertex_limit(mut self, vertices_per_shard: usize) -> Self {
        self.choices.vertex_limit = Some(vertices_per_shard);
        self
    }

    /// The types of the values on vertices and on edges.
    pub fn values<V2, E2>(self) -> GraphBuilder<V2, E2> {
        GraphBuilder {
            choices: self.choices,
            values: PhantomData,
        }
    }

    /// Starts the store's threads.
    ///
    /// # Errors
    /// If a setting is zero or above its maximum, a [`Value`]'s type is too large, or a thread
    /// cannot be started.
    pub fn build(self) -> Result<Graph<V, E>, BuildError>
    where
        V: Value + Default,
        E: Value,
    {
        for (bytes, max) in [
            (size_of::<V>(), MAX_VERTEX_VALUE_BYTES),
            (size_of::<E>(), MAX_EDGE_VALUE_BYTES),
        ] {
            if bytes > max {
                return Err(BuildError::ValueTooLarge { bytes, max });
            }
        }
        let engine =
            Engine::start(&self.choices.settings()?, V::default).map_err(BuildError::Threads)?;
        Ok(Graph {
            engine: Arc::new(engine),
        })
    }
}

impl Choices {
    fn settings(self) -> Result<Settings, BuildError> {
        let choose = |setting, choice: Option<usize>, default: usize, max: usize| match choice {
            None => Ok(default.min(max)),
            Some(value) if (1..=max).contains(&value) => Ok(value),
            Some(value) => Err(BuildError::OutOfRange {
                setting,
                value,
                max,
            }),
        };
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = choose("threads", self.threads, cores, MAX_SHARDS)?;
        let shards = (threads * SHARDS_PER_THREAD).next_power_of_two();
        Ok(Settings {
            shards: choose("shards", self.shards, shards, MAX_SHARDS)?,
            threads,
            batch_size: choose(
                "batch_size",
                self.batch_size,
                DEFAULT_BATCH_SIZE,
                MAX_BATCH_SIZE,
            )?,
            queue_capacity: choose(
                "queue_capacity",
                self.queue_capacity,
                DEFAULT_QUEUE_CAPACITY,
                MAX_QUEUE_CAPACITY,
            )?,
            vertex_limit: choose("vertex_limit", self.vertex_limit, usize::MAX, usize::MAX)?,
            seed: RandomState::new().hash_one(0),
        })
    }
}

impl Default for GraphBuilder {
    fn default() -> Self {
        Self {
            choices: Choices::default(),
            values: PhantomData,
        }
    }
}

impl<V, E> Clone for GraphBuilder<V, E> {
    fn clone(&self) -> Self {
        Self {
            choices: self.choices,
            values: PhantomData,
        }
    }
}

impl<V, E> fmt::Debug for GraphBuilder<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("GraphBuilder").field(&self.choices).finish()
    }
}
