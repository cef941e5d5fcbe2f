//! The ways to read a live graph.

use super::{Graph, expect};
use crate::error::StoreError;
use crate::merge::{DegreeClass, DegreeHistogram, Edge, Snapshot, Summary, TopDegree};
use crate::shard::{Record, Role};
use crate::sync::block_on;
use crate::update::{Value, VertexId};

/// Reads of one whole epoch.
///
/// The epoch is never older than an update that was acknowledged before the call, and successive
/// calls never go back.
impl<V: Value, E: Value> Graph<V, E> {
    /// The counts and the extreme degrees, in O(1). It takes no lock and touches no shard.
    ///
    /// ```
    /// let graph: shardgraph::Graph = [(1, 2), (1, 3)].into_iter().collect();
    /// let hub = graph.summary().max_degree.unwrap();
    /// assert_eq!((hub.vertex, hub.degree), (1, 2));
    /// ```
    #[must_use]
    #[inline]
    pub fn summary(&self) -> Summary {
        self.engine.store.summary()
    }

    /// The number of vertices, from the [`summary`](Self::summary).
    #[must_use]
    pub fn vertex_count(&self) -> usize {
        self.summary().vertices
    }

    /// The number of undirected edges and arcs, from the [`summary`](Self::summary).
    #[must_use]
    pub fn edge_count(&self) -> usize {
        self.summary().edges
    }

    /// The `count` vertices of highest degree, in O(shards + count × log shards). It waits for the
    /// epoch in progress, and holds off the next.
    ///
    /// ```
    /// let graph: shardgraph::Graph = [(1, 2), (1, 3), (1, 4), (2, 3)].into_iter().collect();
    /// let top = graph.top_degree(2).entries;
    /// assert_eq!((top[0].vertex, top[0].degree, top[1].degree), (1, 3, 2));
    /// ```
    #[must_use]
    pub fn top_degree(&self, count: usize) -> TopDegree {
        expect(
            self.engine
                .store
                .between_epochs(|epoch, shards| TopDegree::merge(epoch, shards, count)),
        )
    }

    /// How many vertices have each degree, in time near linear in the shards' distinct degrees. It
    /// waits as [`top_degree`](Self::top_degree) does.
    #[must_use]
    pub fn degree_histogram(&self) -> DegreeHistogram {
        expect(self.engine.store.between_epochs(DegreeHistogram::merge))
    }

    /// The vertices of exactly this degree, read from their buckets. It waits as
    /// [`top_degree`](Self::top_degree) does.
    #[must_use]
    pub fn vertices_of_degree(&self, degree: usize) -> DegreeClass {
        expect(
            self.engine
                .store
                .between_epochs(|epoch, shards| DegreeClass::merge(epoch, shards, degree)),
        )
    }

    /// The graph as it stands, in O(shards) once the epoch in progress has ended.
    #[must_use]
    pub fn snapshot(&self) -> Snapshot<V, E> {
        expect(self.try_snapshot())
    }

    /// Like [`snapshot`](Self::snapshot), but does not panic.
    ///
    /// # Errors
    /// If a commit has failed.
    pub fn try_snapshot(&self) -> Result<Snapshot<V, E>, StoreError> {
        self.engine.store.snapshot()
    }

    /// Like [`try_snapshot`](Self::try_snapshot), but does not block the executor. During a commit
    /// it takes its turn in the queue. Dropping the future has no effect on the graph.
    ///
    /// # Errors
    /// If a commit has failed.
    pub async fn snapshot_async(&self) -> Result<Snapshot<V, E>, StoreError> {
        self.engine.snapshot_async().await
    }

    /// Blocks until this epoch is committed, and returns the summary of it or of a later one. To
    /// wait for the next, pass one more than the last seen.
    ///
    /// # Errors
    /// If the store is closed or fails before that epoch.
    pub fn wait_for_epoch(&self, epoch: u64) -> Result<Summary, StoreError> {
        block_on(self.wait_for_epoch_async(epoch))
    }

    /// Like [`wait_for_epoch`](Self::wait_for_epoch), but does not block the executor. Dropping the
    /// future has no effect on the graph.
    ///
    /// # Errors
    /// If the store is closed or fails before that epoch.
    pub async fn wait_for_epoch_async(&self, epoch: u64) -> Result<Summary, StoreError> {
        self.engine.store.wait_for_epoch(epoch).await
    }
}

/// Point reads.
///
/// Each shows one vertex with all acknowledged updates, and perhaps with the epoch in progress.
/// Reads that must agree with each other, or that come by the million during heavy ingestion,
/// belong on a [`Snapshot`], which has the same methods at the same costs. Listings are copied out
/// in no order, so the graph may be changed while they are iterated.
impl<V: Value, E: Value> Graph<V, E> {
    #[inline]
    fn read<T>(&self, v: VertexId, read: impl FnOnce(Record<'_, V, E>) -> T) -> Option<T> {
        expect(self.engine.store.read_vertex(v, read))
    }

    /// Whether the vertex exists.
    #[must_use]
    pub fn contains_vertex(&self, v: VertexId) -> bool {
        self.read(v, |_| ()).is_some()
    }

    /// A clone of the value of a vertex.
    #[must_use]
    pub fn vertex_value(&self, v: VertexId) -> Option<V> {
        self.read(v, |vertex| vertex.value().cloned())?
    }

    /// The number of incoming, outgoing and undirected edges; two opposite arcs count 2.
    #[must_use]
    pub fn degree(&self, v: VertexId) -> Option<usize> {
        self.read(v, |vertex| vertex.degree())
    }

    /// The number of arcs that end at the vertex.
    #[must_use]
    pub fn in_degree(&self, v: VertexId) -> Option<usize> {
        self.read(v, |vertex| vertex.count(Role::Incoming))
    }

    /// The number of arcs that start at the vertex.
    #[must_use]
    pub fn out_degree(&self, v: VertexId) -> Option<usize> {
        self.read(v, |vertex| vertex.count(Role::Outgoing))
    }

    /// The edge u–v or the arc u→v, with a clone of its value.
    #[must_use]
    pub fn get_edge(&self, u: VertexId, v: VertexId) -> Option<Edge<E>> {
        expect(self.engine.store.read_pair(u, v, |vertex, other| {
            let (role, value) = vertex.edge_to(other)?;
            Some(Edge::from_half(u, role, v, value.clone()))
        }))
    }

    /// Whether u–v or u→v exists.
    #[must_use]
    pub fn has_edge(&self, u: VertexId, v: VertexId) -> bool {
        expect(
            self.engine
                .store
                .read_pair(u, v, |vertex, other| vertex.edge_to(other).map(drop)),
        )
        .is_some()
    }

    /// Whether anything joins the two.
    #[must_use]
    pub fn are_adjacent(&self, u: VertexId, v: VertexId) -> bool {
        expect(
            self.engine
                .store
                .read_pair(u, v, |vertex, other| Some(vertex.is_adjacent(other))),
        ) == Some(true)
    }

    /// The neighbours in one role, or in any.
    fn neighbors_in(
        &self,
        v: VertexId,
        role: Option<Role>,
    ) -> impl ExactSizeIterator<Item = VertexId> + Send + use<V, E> {
        let neighbors = self.engine.store.read_neighbors(v, |vertex, entries| {
            let push = |other: u32| entries.push((other.into(), ()));
            match role {
                Some(role) => vertex.keys(role).for_each(push),
                None => vertex.neighbors().for_each(push),
            }
        });
        expect(neighbors).into_iter().map(|(id, ())| id)
    }

    /// Every vertex that anything joins to this one, once.
    pub fn neighbors(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = VertexId> + Send + use<V, E> {
        self.neighbors_in(v, None)
    }

    /// The sources of the arcs that end at the vertex.
    pub fn in_neighbors(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = VertexId> + Send + use<V, E> {
        self.neighbors_in(v, Some(Role::Incoming))
    }

    /// The targets of the arcs that start at the vertex.
    pub fn out_neighbors(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = VertexId> + Send + use<V, E> {
        self.neighbors_in(v, Some(Role::Outgoing))
    }

    fn edges_in(
        &self,
        v: VertexId,
        roles: &'static [Role],
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        let halves = self.engine.store.read_neighbors(v, |vertex, entries| {
            entries.extend(
                vertex
                    .halves(roles)
                    .map(|(role, other, value)| (other.into(), (role, value.clone()))),
            );
        });
        expect(halves)
            .into_iter()
            .map(move |(other, (role, value))| Edge::from_half(v, role, other, value))
    }

    /// All edges and arcs at the vertex, with clones of their values.
    pub fn incident_edges(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        self.edges_in(v, &Role::ALL)
    }

    /// The arcs that end at the vertex, with clones of their values.
    pub fn in_edges(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        self.edges_in(v, &[Role::Incoming])
    }

    /// The arcs that start at the vertex, with clones of their values.
    pub fn out_edges(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        self.edges_in(v, &[Role::Outgoing])
    }
}
