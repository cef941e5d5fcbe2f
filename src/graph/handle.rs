//! What a graph is, and how it is filled, watched and closed.

use std::fmt;
use std::sync::Arc;

use crate::error::StoreError;
use crate::ingest::{Counters, Engine};
use crate::update::{Update, Value, VertexId};

/// A handle on a concurrent graph with a value `V` per vertex and `E` per edge.
///
/// Clones share the store, and every method takes `&self`. Dropping the last handle or
/// [`Writer`](crate::Writer) commits what is queued and joins the store's own threads.
///
/// | to | call | it waits for |
/// |---|---|---|
/// | stream updates in | [`writer`](Self::writer) | room in the queue |
/// | commit updates together | [`submit`](Self::submit) | room in the queue, or a small batch's commit |
/// | make one change | [`insert_edge`](Self::insert_edge) and the like | its commit |
/// | get counts and extreme degrees | [`summary`](Self::summary) | nothing |
/// | read one vertex | [`degree`](Self::degree) and the like | nothing to speak of |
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

impl<V: Value, E: Value> Graph<V, E> {
    /// The number of shards.
    #[must_use]
    pub fn shard_count(&self) -> usize {
        self.engine.shared.settings.shards
    }

    /// Totals for monitoring, in O(shards). It never waits for a commit.
    #[must_use]
    pub fn counters(&self) -> Counters {
        self.engine.counters()
    }

    /// Whether the store takes updates. It never waits.
    ///
    /// # Errors
    /// If the store is closed or has failed.
    pub fn health(&self) -> Result<(), StoreError> {
        self.engine.shared.live.health.check_open()
    }

    /// Gives back the memory that removed vertices have left, by rebuilding the shards in O(n + m).
    ///
    /// Removing edges frees their memory at once, but a removed vertex only leaves its slot to the next
    /// new one. This call is for a graph that has shrunk for good. It counts as an epoch in which
    /// nothing changes. Updates and snapshots wait for it, point reads do not, and until it returns
    /// there are two copies of the graph. Older snapshots keep theirs, and share nothing with later ones.
    ///
    /// # Errors
    /// If the store is closed or has failed.
    pub fn shrink_to_fit(&self) -> Result<(), StoreError> {
        self.engine.drain()?;
        self.engine.shared.shrink()
    }

    /// Commits what is queued and joins the store's own threads, as dropping the last handle does.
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
            .field(&self.engine.shared.summary())
            .finish()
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

/// Panics with the error's own message, for the calls that cannot return one.
#[inline]
#[track_caller]
pub(super) fn expect<T>(result: Result<T, impl std::error::Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => match error.source() {
            Some(cause) => panic!("{error}: {cause}"),
            None => panic!("{error}"),
        },
    }
}
