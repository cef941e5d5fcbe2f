//! The ways to read a live graph.

use super::handle::{Graph, expect};
use crate::error::StoreError;
use crate::merge::{DegreeClass, DegreeHistogram, Summary, TopDegree};
use crate::shard::{Abandoned, DenseIndex, Direction, Lookup, Vertex};
use crate::snapshot::{Edge, Snapshot};
use crate::sync::{block_on, count_read};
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
        self.engine.shared.summary()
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
    /// epoch in progress, and holds off the next while it moves the vertices whose degrees have changed
    /// to their buckets, which takes a few milliseconds at most.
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
                .shared
                .by_degree(|epoch, shards| TopDegree::merge(epoch, shards, count)),
        )
    }

    /// How many vertices have each degree, in time near linear in the shards' distinct degrees. It
    /// waits as [`top_degree`](Self::top_degree) does.
    #[must_use]
    pub fn degree_histogram(&self) -> DegreeHistogram {
        expect(self.engine.shared.by_degree(DegreeHistogram::merge))
    }

    /// The vertices of exactly this degree, read from their buckets. It waits as
    /// [`top_degree`](Self::top_degree) does.
    #[must_use]
    pub fn vertices_of_degree(&self, degree: usize) -> DegreeClass {
        expect(
            self.engine
                .shared
                .by_degree(|epoch, shards| DegreeClass::merge(epoch, shards, degree)),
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
        self.engine.shared.snapshot()
    }

    /// A snapshot for work that nobody waits for, so it does not make the next epochs shorter.
    pub(crate) fn background_snapshot(&self) -> Result<Snapshot<V, E>, StoreError> {
        self.engine.shared.background_snapshot()
    }

    /// The snapshots that somebody still holds, oldest first.
    pub(crate) fn live_snapshots(&self) -> Vec<Snapshot<V, E>> {
        self.engine.shared.live_snapshots()
    }

    /// Like [`try_snapshot`](Self::try_snapshot), but does not block the executor. During a commit
    /// it waits for the end of that epoch, and not behind the queue. Dropping the future has no effect on the graph.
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
        self.engine.shared.wait_for_epoch(epoch).await
    }
}

/// Point reads.
///
/// Each shows one vertex with all acknowledged updates, and perhaps with part of the epoch in
/// progress. They take no lock, never wait for an epoch, and cannot hold one up. Reads that must agree
/// with each other belong on a [`Snapshot`], which has the same methods. Listings are copied out in no
/// order, so the graph may be changed while they are iterated.
impl<V: Value, E: Value> Graph<V, E> {
    #[inline(always)]
    fn read<T>(&self, read: impl FnOnce(&Lookup<'_, V, E>) -> Result<T, Abandoned>) -> T {
        expect(self.engine.shared.live.read(read))
    }

    /// Whether the vertex exists.
    #[must_use]
    pub fn contains_vertex(&self, v: VertexId) -> bool {
        self.read(|lookup| lookup.count(v, &[])).is_some()
    }

    /// A clone of the value of a vertex.
    #[must_use]
    pub fn vertex_value(&self, v: VertexId) -> Option<V> {
        self.read(|lookup| lookup.lease(v, |vertex| vertex.value().cloned()))?
    }

    /// The number of incoming, outgoing and undirected edges; two opposite arcs count 2.
    #[must_use]
    pub fn degree(&self, v: VertexId) -> Option<usize> {
        self.engine.count_reads(1);
        self.read(|lookup| lookup.degree(v))
    }

    /// [`degree`](Self::degree) for each vertex, faster, as their cache misses overlap.
    /// Each answer is a point read of its own.
    #[must_use]
    pub fn degrees(&self, vertices: &[VertexId]) -> Vec<Option<usize>> {
        self.engine.count_reads(vertices.len());
        self.read(|lookup| lookup.degrees(vertices))
    }

    /// The number of arcs that end at the vertex.
    #[must_use]
    pub fn in_degree(&self, v: VertexId) -> Option<usize> {
        self.read(|lookup| lookup.count(v, &[Direction::Incoming]))
    }

    /// The number of arcs that start at the vertex.
    #[must_use]
    pub fn out_degree(&self, v: VertexId) -> Option<usize> {
        self.read(|lookup| lookup.count(v, &[Direction::Outgoing]))
    }

    /// The edge u–v or the arc u→v, with a clone of its value.
    #[must_use]
    pub fn get_edge(&self, u: VertexId, v: VertexId) -> Option<Edge<E>> {
        self.read(|lookup| {
            let other = lookup.index_of(v)?;
            lookup.lease(u, |vertex| {
                let (direction, value) = vertex.edge_to(other)?;
                Some(Edge::from_half(u, direction, v, value.clone()))
            })
        })?
    }

    /// Whether u–v or u→v exists.
    #[must_use]
    #[inline(always)]
    pub fn has_edge(&self, u: VertexId, v: VertexId) -> bool {
        let live = &self.engine.shared.live;
        let at_once = (!count_read()).then(
            #[inline(always)]
            || live.has_edge_at_once(u, v),
        );
        at_once
            .flatten()
            .unwrap_or_else(|| self.look_for_edge(u, v))
    }

    #[inline(never)]
    fn look_for_edge(&self, u: VertexId, v: VertexId) -> bool {
        // The read has been counted. If that filled the tally, it came here to hand that in.
        self.engine.count_reads(0);
        let glanced = self.engine.shared.live.glance(
            #[inline(always)]
            |lookup| lookup.glance_at_edge(u, v),
        );
        glanced.unwrap_or_else(|| self.reaches_patiently(u, v, &Direction::FORWARD))
    }

    #[cold]
    #[inline(never)]
    fn reaches_patiently(&self, u: VertexId, v: VertexId, directions: &[Direction]) -> bool {
        self.read(|lookup| lookup.reaches(u, v, directions))
    }

    /// [`has_edge`](Self::has_edge) for each pair, faster, as their cache misses overlap.
    /// Each answer is a point read of its own.
    ///
    /// ```
    /// let graph: shardgraph::Graph = [(1, 2), (2, 3)].into_iter().collect();
    /// assert_eq!(graph.has_edges(&[(2, 1), (1, 3)]), [true, false]);
    /// ```
    #[must_use]
    pub fn has_edges(&self, pairs: &[(VertexId, VertexId)]) -> Vec<bool> {
        self.engine.count_reads(pairs.len());
        self.read(|lookup| lookup.has_edges(pairs))
    }

    /// Whether anything joins the two.
    #[must_use]
    pub fn are_adjacent(&self, u: VertexId, v: VertexId) -> bool {
        let glanced = self.engine.shared.live.glance(
            #[inline(always)]
            |lookup| lookup.glance(u, v, &Direction::ALL),
        );
        glanced.unwrap_or_else(|| self.reaches_patiently(u, v, &Direction::ALL))
    }

    /// Lists a vertex's neighbours, each with an item. The ids are looked up once the page has been
    /// given back, since they take a cache miss each.
    fn list<T>(
        &self,
        v: VertexId,
        list: impl FnOnce(Vertex<'_, V, E>, &mut dyn FnMut(DenseIndex, T)),
    ) -> Vec<(VertexId, T)> {
        self.read(|lookup| {
            let mut entries = Vec::new();
            lookup.lease(v, |vertex| {
                list(vertex, &mut |other, item| {
                    entries.push((other.0.into(), item))
                })
            })?;
            for (other, _) in &mut entries {
                *other = lookup.id_at(DenseIndex(*other as u32));
            }
            Ok(entries)
        })
    }

    /// The neighbours in one direction, or in any.
    fn neighbors_in(
        &self,
        v: VertexId,
        direction: Option<Direction>,
    ) -> impl ExactSizeIterator<Item = VertexId> + Send + use<V, E> {
        let neighbors = self.list(v, |vertex, push| match direction {
            Some(direction) => vertex.keys(direction).for_each(|other| push(other, ())),
            None => vertex.neighbors().for_each(|other| push(other, ())),
        });
        neighbors.into_iter().map(|(id, ())| id)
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
        self.neighbors_in(v, Some(Direction::Incoming))
    }

    /// The targets of the arcs that start at the vertex.
    pub fn out_neighbors(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = VertexId> + Send + use<V, E> {
        self.neighbors_in(v, Some(Direction::Outgoing))
    }

    fn edges_in(
        &self,
        v: VertexId,
        directions: &'static [Direction],
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        let halves = self.list(v, |vertex, push| {
            let halves = vertex.halves(directions);
            halves.for_each(|(direction, other, value)| push(other, (direction, value.clone())));
        });
        halves
            .into_iter()
            .map(move |(other, (direction, value))| Edge::from_half(v, direction, other, value))
    }

    /// All edges and arcs at the vertex, with clones of their values.
    pub fn incident_edges(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        self.edges_in(v, &Direction::ALL)
    }

    /// The arcs that end at the vertex, with clones of their values.
    pub fn in_edges(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        self.edges_in(v, &[Direction::Incoming])
    }

    /// The arcs that start at the vertex, with clones of their values.
    pub fn out_edges(
        &self,
        v: VertexId,
    ) -> impl ExactSizeIterator<Item = Edge<E>> + Send + use<V, E> {
        self.edges_in(v, &[Direction::Outgoing])
    }
}
