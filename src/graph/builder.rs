//! The settings of a new graph.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::marker::PhantomData;
use std::num::NonZero;
use std::sync::Arc;

use super::handle::{Graph, expect};
use crate::error::BuildError;
use crate::ingest::{Engine, Settings, ThreadPool};
use crate::shard::{MAX_SHARDS, Policy};
use crate::update::Value;

/// Enough that a thread that ends its shard early finds another, and that a shard's vertex records
/// stay in a core's cache while it is worked on.
const SHARDS_PER_THREAD: usize = 8;

/// About a millisecond of work for two threads, so that an epoch can be short.
const DEFAULT_BATCH_SIZE: usize = 1 << 14;
const DEFAULT_QUEUE_CAPACITY: usize = 32;

/// A page has room for 64 vertex values and 384 edge values. Unoptimised code makes about ten
/// copies of it on the stack, where a thread has 2 MiB.
const MAX_VERTEX_VALUE_BYTES: usize = 1024;
const MAX_EDGE_VALUE_BYTES: usize = 256;

/// Up to here, handing a batch to a committer and back takes longer than committing it.
const DIRECT_BELOW: usize = 257;

/// With fewer updates than this, waking the workers takes longer than the epoch would.
const SERIAL_BELOW: usize = 1024;

/// Each takes two cache lines, and a shard looks at all before it frees anything.
const MAX_READER_STRIPES: usize = 32;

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

#[derive(Clone, Debug, Default)]
struct Choices {
    pool: Option<ThreadPool>,
    shards: Option<usize>,
    threads: Option<usize>,
    batch_size: Option<usize>,
    queue_capacity: Option<usize>,
    vertex_limit: Option<usize>,
    /// `None` for on demand.
    shortcuts: Option<Policy>,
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

    /// Commits epochs on a pool that other graphs may share, and starts no threads of its own. The
    /// pool's threads then stand in for [`threads`](Self::threads).
    pub fn pool(mut self, pool: &ThreadPool) -> Self {
        self.choices.pool = Some(pool.clone());
        self
    }

    /// The updates that a [`Writer`](crate::Writer) buffers before it sends them, up to 2^28. The
    /// default is 16,384. A buffered update takes about 32 bytes, besides its value.
    pub fn batch_size(mut self, updates: usize) -> Self {
        self.choices.batch_size = Some(updates);
        self
    }

    /// The batches that may wait for the next epoch before producers have to, up to 2^20. The
    /// default is 32.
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

    /// Whether the graph, and each of its snapshots, may spend 58 bytes per vertex on making `has_edge`,
    /// `degree` and their forms for slices faster. They do by default, once they have served a read for each
    /// vertex, if they have 16,384 vertices and eight times as many edges. The graph gives the memory back
    /// when its updates outweigh its reads. Each counts as eight reads for every core, and the reads can be ahead
    /// by one for each vertex at most, so a large batch is enough. A thread that sleeps otherwise makes and frees them.
    pub fn shortcuts(mut self, allowed: bool) -> Self {
        self.choices.shortcuts = (!allowed).then_some(Policy::Never);
        self
    }

    /// Makes shortcuts whatever they cost, unless they are not allowed, so that they can be checked.
    #[cfg(any(test, feature = "stress"))]
    pub(crate) fn eager_shortcuts(mut self) -> Self {
        self.choices.shortcuts.get_or_insert(Policy::Always);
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
        // A type of no size still takes its alignment in every record.
        for (bytes, max) in [
            (size_of::<V>().max(align_of::<V>()), MAX_VERTEX_VALUE_BYTES),
            (size_of::<E>().max(align_of::<E>()), MAX_EDGE_VALUE_BYTES),
        ] {
            if bytes > max {
                return Err(BuildError::ValueTooLarge { bytes, max });
            }
        }
        let (settings, threads) = self.choices.settings()?;
        let own = || ThreadPool::start(1, threads, settings.shortcuts != Policy::Never);
        let pool = self.choices.pool.map_or_else(own, Ok);
        let engine = Engine::start(&settings, pool.map_err(BuildError::Threads)?, V::default);
        Ok(Graph {
            engine: Arc::new(engine),
        })
    }
}

impl Choices {
    /// With the number of threads.
    fn settings(&self) -> Result<(Settings, usize), BuildError> {
        let choose = |setting, choice: Option<usize>, default: usize, max: usize| {
            BuildError::check_range(setting, choice.unwrap_or(default.min(max)), max)
        };
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = choose("threads", self.threads, cores, MAX_SHARDS)?;
        let threads = self.pool.as_ref().map_or(threads, ThreadPool::threads);
        let shards = (threads * SHARDS_PER_THREAD).next_power_of_two();
        let shards = choose("shards", self.shards, shards, MAX_SHARDS)?;
        let settings = Settings {
            shards,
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
            direct_below: DIRECT_BELOW,
            // The passes cost something for each pair of shards.
            serial_below: SERIAL_BELOW.max(shards * shards / 32),
            reader_stripes: (2 * cores).min(MAX_READER_STRIPES),
            shortcuts: self.shortcuts.unwrap_or(Policy::OnDemand { cores }),
            seed: RandomState::new().hash_one(0),
        };
        Ok((settings, threads))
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
            choices: self.choices.clone(),
            values: PhantomData,
        }
    }
}

impl<V, E> fmt::Debug for GraphBuilder<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("GraphBuilder").field(&self.choices).finish()
    }
}

impl Graph {
    /// An empty graph with no values and the default settings.
    ///
    /// # Panics
    /// If its threads cannot be started. [`GraphBuilder::build`] returns that as an error.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Settings for a new graph, and the way to give it values.
    pub fn builder() -> GraphBuilder {
        GraphBuilder::default()
    }
}

/// An empty graph with the default settings. Panics if its threads cannot be started.
impl<V: Value + Default, E: Value> Default for Graph<V, E> {
    fn default() -> Self {
        expect(Graph::builder().values().build())
    }
}

/// A default graph, extended by updates, by pairs, or by pairs with values.
///
/// ```
/// let path: shardgraph::Graph = [(1, 2), (2, 3)].into_iter().collect();
/// assert_eq!(path.degree(2), Some(2));
/// ```
impl<V: Value + Default, E: Value, T> FromIterator<T> for Graph<V, E>
where
    Self: Extend<T>,
{
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut graph = Self::default();
        graph.extend(items);
        graph
    }
}
