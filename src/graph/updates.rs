//! The ways to change a graph.

use std::sync::Arc;

use super::handle::Graph;
use crate::error::{StoreError, UpdateError};
use crate::ingest::{Ticket, TrySubmitError, Writer};
use crate::update::{Update, Value, VertexId};

/// Batches.
impl<V: Value, E: Value> Graph<V, E> {
    /// A buffer for one producer thread: the fast way to stream updates in.
    #[must_use]
    pub fn writer(&self) -> Writer<V, E> {
        Writer::new(Arc::clone(&self.engine))
    }

    /// Queues the updates as one batch, waiting while the queue is full.
    ///
    /// The batch lies within one epoch, so a summary or a snapshot shows all of it or none. Its
    /// updates are accepted or refused one by one, in order. If nothing is queued, a batch of up to
    /// 256 updates whose value types need no `Drop` is committed on this thread, which is faster.
    /// It then waits for the commit lock, as a single call does.
    ///
    /// # Errors
    /// If the store is closed or has failed.
    ///
    /// # Panics
    /// If there are more than 2^32 updates.
    ///
    /// # Examples
    /// ```
    /// use shardgraph::{Graph, Refusal, Update};
    ///
    /// let graph = Graph::new();
    /// let ticket = graph.submit([Update::insert_edge(1, 2), Update::insert_directed_edge(1, 2)])?;
    /// let receipt = ticket.wait()?;
    /// assert_eq!(receipt.applied, 1);
    /// assert_eq!((receipt.refusals[0].position, receipt.refusals[0].reason), (1, Refusal::Conflict));
    /// # Ok::<(), shardgraph::StoreError>(())
    /// ```
    pub fn submit(
        &self,
        updates: impl IntoIterator<Item = Update<V, E>>,
    ) -> Result<Ticket, StoreError> {
        self.engine.submit(updates.into_iter().collect())
    }

    /// Like [`submit`](Self::submit), but never waits.
    ///
    /// # Errors
    /// Hands the updates back if the queue is full. Fails if the store is closed or has failed.
    pub fn try_submit(
        &self,
        updates: impl IntoIterator<Item = Update<V, E>>,
    ) -> Result<Ticket, TrySubmitError<V, E>> {
        self.engine.try_submit(updates.into_iter().collect())
    }

    /// Like [`submit`](Self::submit), but waits for room without blocking the executor. It works on
    /// any runtime.
    ///
    /// The updates are read in this call, and join the queue when the future completes.
    /// If it is dropped before that, none of them is applied; after that, all are, whatever becomes
    /// of the ticket.
    ///
    /// # Errors
    /// If the store is closed or has failed.
    ///
    /// # Examples
    /// ```
    /// use shardgraph::{Graph, Receipt, StoreError, Update};
    ///
    /// async fn befriend(graph: &Graph, u: u64, v: u64) -> Result<Receipt, StoreError> {
    ///     graph.submit_async([Update::insert_edge(u, v)]).await?.await
    /// }
    /// ```
    pub fn submit_async<I: IntoIterator<Item = Update<V, E>>>(
        &self,
        updates: I,
    ) -> impl Future<Output = Result<Ticket, StoreError>> + Send + use<'_, V, E, I> {
        // Collected at once, so that the future is `Send` whatever the iterator is.
        self.engine
            .submit_noted_async(updates.into_iter().collect(), Vec::new())
    }
}

/// Single updates, committed when the call returns.
///
/// Each answers as [`update`](Self::update) does, and takes O(1) expected, amortised time, on hubs
/// too; removing a vertex takes O(degree).
impl<V: Value, E: Value> Graph<V, E> {
    /// Commits one update, and tells whether it changed the graph.
    ///
    /// # Errors
    /// If the update is refused, or the store is closed or has failed.
    ///
    /// # Examples
    /// ```
    /// use shardgraph::{Graph, Refusal, Update, UpdateError};
    ///
    /// let graph = Graph::new();
    /// assert_eq!(graph.update(Update::insert_edge(1, 2)), Ok(true));
    /// assert_eq!(graph.insert_edge(2, 1), Ok(false));
    /// assert_eq!(graph.insert_edge(1, 1), Err(UpdateError::Refused(Refusal::SelfLoop)));
    /// ```
    pub fn update(&self, update: Update<V, E>) -> Result<bool, UpdateError> {
        self.engine.update(update)
    }

    /// Inserts a vertex with the default value: see [`Update::insert_vertex`].
    pub fn insert_vertex(&self, v: VertexId) -> Result<bool, UpdateError> {
        self.update(Update::insert_vertex(v))
    }

    /// Inserts a vertex with this value: see [`Update::insert_vertex_with`].
    pub fn insert_vertex_with(&self, v: VertexId, value: V) -> Result<bool, UpdateError> {
        self.update(Update::insert_vertex_with(v, value))
    }

    /// Removes a vertex and all its edges: see [`Update::remove_vertex`].
    pub fn remove_vertex(&self, v: VertexId) -> Result<bool, UpdateError> {
        self.update(Update::remove_vertex(v))
    }

    /// Overwrites the value of a vertex: see [`Update::set_vertex_value`].
    pub fn set_vertex_value(&self, v: VertexId, value: V) -> Result<bool, UpdateError> {
        self.update(Update::set_vertex_value(v, value))
    }

    /// Inserts u–v with the default value: see [`Update::insert_edge`].
    pub fn insert_edge(&self, u: VertexId, v: VertexId) -> Result<bool, UpdateError>
    where
        E: Default,
    {
        self.update(Update::insert_edge(u, v))
    }

    /// Inserts u–v with this value: see [`Update::insert_edge_with`].
    pub fn insert_edge_with(
        &self,
        u: VertexId,
        v: VertexId,
        value: E,
    ) -> Result<bool, UpdateError> {
        self.update(Update::insert_edge_with(u, v, value))
    }

    /// Inserts u→v with the default value: see [`Update::insert_directed_edge`].
    pub fn insert_directed_edge(&self, u: VertexId, v: VertexId) -> Result<bool, UpdateError>
    where
        E: Default,
    {
        self.update(Update::insert_directed_edge(u, v))
    }

    /// Inserts u→v with this value: see [`Update::insert_directed_edge_with`].
    pub fn insert_directed_edge_with(
        &self,
        u: VertexId,
        v: VertexId,
        value: E,
    ) -> Result<bool, UpdateError> {
        self.update(Update::insert_directed_edge_with(u, v, value))
    }

    /// Removes u–v or u→v: see [`Update::remove_edge`].
    pub fn remove_edge(&self, u: VertexId, v: VertexId) -> Result<bool, UpdateError> {
        self.update(Update::remove_edge(u, v))
    }

    /// Turns the one arc between the two into u–v: see [`Update::make_undirected`].
    pub fn make_undirected(&self, u: VertexId, v: VertexId) -> Result<bool, UpdateError> {
        self.update(Update::make_undirected(u, v))
    }

    /// Turns u→v into v→u: see [`Update::reverse_direction`].
    pub fn reverse_direction(&self, u: VertexId, v: VertexId) -> Result<bool, UpdateError> {
        self.update(Update::reverse_direction(u, v))
    }

    /// Turns the one edge between the two into u→v: see [`Update::set_direction_from`].
    pub fn set_direction_from(&self, u: VertexId, v: VertexId) -> Result<bool, UpdateError> {
        self.update(Update::set_direction_from(u, v))
    }

    /// Turns the one edge between the two into v→u: see [`Update::set_direction_to`].
    pub fn set_direction_to(&self, u: VertexId, v: VertexId) -> Result<bool, UpdateError> {
        self.update(Update::set_direction_to(u, v))
    }

    /// Overwrites the value of u–v or u→v: see [`Update::set_edge_value`].
    pub fn set_edge_value(&self, u: VertexId, v: VertexId, value: E) -> Result<bool, UpdateError> {
        self.update(Update::set_edge_value(u, v, value))
    }
}
