//! The handle on a store.

mod builder;
mod reads;
mod updates;

use std::fmt;
use std::sync::Arc;

pub use builder::GraphBuilder;

use crate::error::StoreError;
use crate::ingest::{Counters, Engine};
use crate::update::{Update, Value, VertexId};

/// A handle on a concurrent graph with a value `V` per vertex and `E` per edge.
///
/// Clones share the store, and every method takes `&self`. Dropping the last handle or
/// [`Writer`](crate::Writer) commits what is queued and joins the store's threads.
///
/// | to | call | it waits for |
/// |---|---|---|
/// | stream updates in | [`writer`](Self::writer) | room in the queue |
/// | commit updates together | [`submit`](Self::submit) | room in the queue |
/// | make one change | [`insert_edge`](Self::insert_edge) and the like | its commit |
/// | get counts and extreme degrees | [`summary`](Self::summary) | nothing |
/// | read one vertex | [`degree`](Self::degree) and the like | the work on its shard |
/// | read much, or consistently | [`snapshot`](Self::snapshot) | the epoch in progress |
///
/// # Panics
///
/// If a commit fails, say because a value's `Clone` panics, the store is poisoned. Updates then
/// return [`StoreError::Failed`], `summary` keeps the last whole epoch, and earlier snapshots stay
/// valid. Reads that return no `Result` panic with the cause.
///
/// # Examples
/// ```
/// use shardgraph::Graph;
///
/// let roads = Graph::builder().values::<String, f32>().build()?;
/// roads.insert_vertex_with(1, "Oslo".into())?;
/// roads.insert_edge_with(1, 2, 463.0)?;
/// assert_eq!(roads.get_edge(2, 1).map(|road| road.value), Some(463.0));
/// assert_eq!(roads.summary().vertices, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Graph<V = (), E = ()> {
    pub(crate) engine: Arc<Engine<V, E>>,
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

impl<V: Value, E: Value> Graph<V, E> {
    /// The number of shards.
    #[must_use]
    pub fn shard_count(&self) -> usize {
        self.engine.store.shard_count()
    }

    /// Totals for monitoring, in O(shards). It never waits for a commit.
    #[must_use]
    pub fn counters(&self) -> Counters {
        self.engine.counters()
    }

    /// Commits what is queued and joins the store's threads, as dropping the last handle does.
    ///
    /// Afterwards updates through any handle fail with [`StoreError::Closed`], as does flushing
    /// what a writer still buffers. Reads go on working.
    ///
    /// # Errors
    /// If a commit has failed, which a drop would hide.
    pub fn close(&self) -> Result<(), StoreError> {
        self.engine.close()
    }
}

impl<V, E> Clone for Graph<V, E> {
    fn clone(&self) -> Self {
        Self {
            engine: Arc::clone(&self.engine),
        }
    }
}

impl<V, E> fmt::Debug for Graph<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Graph")
            .field(&self.engine.store.summary())
            .finish()
    }
}

/// An empty graph with the default settings. Panics if its threads cannot be started.
impl<V: Value + Default, E: Value> Default for Graph<V, E> {
    fn default() -> Self {
        expect(Graph::builder().values().build())
    }
}

/// Commits the updates, skipping those that are refused. Panics if the store is closed or fails;
/// use a [`Writer`](crate::Writer) to get the error and a receipt.
impl<V: Value, E: Value> Extend<Update<V, E>> for Graph<V, E> {
    fn extend<I: IntoIterator<Item = Update<V, E>>>(&mut self, updates: I) {
        let mut writer = self.writer();
        writer.extend(updates);
        expect(writer.flush());
    }
}

/// Inserts undirected edges, as extending by [`Update::insert_edge`] does.
impl<V: Value, E: Value + Default> Extend<(VertexId, VertexId)> for Graph<V, E> {
    fn extend<I: IntoIterator<Item = (VertexId, VertexId)>>(&mut self, pairs: I) {
        self.extend(pairs.into_iter().map(|(u, v)| Update::insert_edge(u, v)));
    }
}

/// Inserts undirected edges with values, as extending by [`Update::insert_edge_with`] does.
impl<V: Value, E: Value> Extend<(VertexId, VertexId, E)> for Graph<V, E> {
    fn extend<I: IntoIterator<Item = (VertexId, VertexId, E)>>(&mut self, edges: I) {
        self.extend(
            edges
                .into_iter()
                .map(|(u, v, value)| Update::insert_edge_with(u, v, value)),
        );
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

/// Panics with the error's own message, for the calls that cannot return one.
#[inline]
#[track_caller]
fn expect<T>(result: Result<T, impl std::error::Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => match error.source() {
            Some(cause) => panic!("{error}: {cause}"),
            None => panic!("{error}"),
        },
    }
}
