//! The graph as it stood after one epoch.

use std::fmt;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Dense, Edge, Summary};
use crate::shard::{Partition, Record, Role, View};
use crate::update::{Value, VertexId};

/// The graph as it stood after one epoch.
///
/// A snapshot never changes, holds no lock, may outlive its graph and does not stop ingestion. It
/// shares its memory with the graph, which copies a page or a block when it first changes it; so a
/// snapshot costs what has changed since it was taken. Clones share everything.
///
/// Point reads are O(1), on hubs too, and listings take time in what they return. They list in no
/// particular order, which differs from one graph to the next, and are empty for a missing vertex.
///
/// ```
/// let graph = shardgraph::Graph::new();
/// graph.insert_edge(1, 2)?;
/// let before = graph.snapshot();
/// graph.remove_vertex(2)?;
///
/// assert!(before.neighbors(1).eq([2]));
/// assert_eq!(graph.snapshot().degree(1), Some(0));
/// # Ok::<(), shardgraph::UpdateError>(())
/// ```
pub struct Snapshot<V = (), E = ()>(Arc<Frozen<V, E>>);

struct Frozen<V, E> {
    /// Tells one graph from another.
    graph: u64,
    summary: Summary,
    partition: Partition,
    shards: Vec<View<V, E>>,
}

impl<V, E> Clone for Snapshot<V, E> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<V, E> fmt::Debug for Snapshot<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Snapshot").field(&self.0.summary).finish()
    }
}

impl<V: Value, E: Value> Snapshot<V, E> {
    pub(crate) fn new(
        graph: u64,
        summary: Summary,
        partition: Partition,
        shards: Vec<View<V, E>>,
    ) -> Self {
        Self(Arc::new(Frozen {
            graph,
            summary,
            partition,
            shards,
        }))
    }

    pub(crate) fn same_graph(&self, other: &Self) -> bool {
        self.0.graph == other.0.graph
    }

    /// The epoch that it shows.
    #[must_use]
    pub fn epoch(&self) -> u64 {
        self.0.summary.epoch
    }

    /// The counts and the extreme degrees.
    #[must_use]
    pub fn summary(&self) -> Summary {
        self.0.summary
    }

    /// The number of vertices.
    #[must_use]
    pub fn vertex_count(&self) -> usize {
        self.0.summary.vertices
    }

    /// The number of undirected edges and arcs.
    #[must_use]
    pub fn edge_count(&self) -> usize {
        self.0.summary.edges
    }

    /// The same graph with small indices for vertices, for algorithms that work on arrays. O(1).
    #[must_use]
    #[inline]
    pub fn dense(&self) -> Dense<'_, V, E> {
        Dense::new(&self.0.partition, &self.0.shards, self.vertex_count())
    }

    #[inline]
    pub(super) fn find(&self, v: VertexId) -> Option<Record<'_, V, E>> {
        self.0.shards[self.0.partition.shard_of(v)].find(v)
    }

    /// Whether the vertex exists.
    #[must_use]
    pub fn contains_vertex(&self, v: VertexId) -> bool {
        self.find(v).is_some()
    }

    /// The value of a vertex.
    #[must_use]
    pub fn vertex_value(&self, v: VertexId) -> Option<&V> {
        self.find(v)?.value()
    }

    /// The number of incoming, outgoing and undirected edges; two opposite arcs count 2.
    #[must_use]
    #[inline]
    pub fn degree(&self, v: VertexId) -> Option<usize> {
        self.find(v).map(Record::degree)
    }

    /// The number of arcs that end at the vertex.
    #[must_use]
    pub fn in_degree(&self, v: VertexId) -> Option<usize> {
        Some(self.find(v)?.count(Role::Incoming))
    }

    /// The number of arcs that start at the vertex.
    #[must_use]
    pub fn out_degree(&self, v: VertexId) -> Option<usize> {
        Some(self.find(v)?.count(Role::Outgoing))
    }

    /// The edge u–v or the arc u→v.
    #[must_use]
    #[inline]
    pub fn get_edge(&self, u: VertexId, v: VertexId) -> Option<Edge<&E>> {
        let (role, value) = self.find(u)?.edge_to(self.dense().index_of(v)?)?;
        Some(Edge::from_half(u, role, v, value))
    }

    /// Whether u–v or u→v exists.
    #[must_use]
    #[inline]
    pub fn has_edge(&self, u: VertexId, v: VertexId) -> bool {
        self.get_edge(u, v).is_some()
    }

    /// Whether anything joins the two.
    #[must_use]
    pub fn are_adjacent(&self, u: VertexId, v: VertexId) -> bool {
        self.find(u)
            .zip(self.dense().index_of(v))
            .is_some_and(|(u, v)| u.is_adjacent(v))
    }

    /// Every vertex that anything joins to this one, once.
    pub fn neighbors(&self, v: VertexId) -> impl Iterator<Item = VertexId> + Send {
        let dense = self.dense();
        let neighbors = self.find(v).map(Record::neighbors).unwrap_or_default();
        neighbors.map(move |index| dense.id_at(index))
    }

    fn neighbors_in(&self, v: VertexId, role: Role) -> impl Iterator<Item = VertexId> + Send {
        let dense = self.dense();
        let keys = self
            .find(v)
            .map(|vertex| vertex.keys(role))
            .unwrap_or_default();
        keys.map(move |index| dense.id_at(index))
    }

    /// The sources of the arcs that end at the vertex.
    pub fn in_neighbors(&self, v: VertexId) -> impl Iterator<Item = VertexId> + Send {
        self.neighbors_in(v, Role::Incoming)
    }

    /// The targets of the arcs that start at the vertex.
    pub fn out_neighbors(&self, v: VertexId) -> impl Iterator<Item = VertexId> + Send {
        self.neighbors_in(v, Role::Outgoing)
    }

    fn edges_in(
        &self,
        v: VertexId,
        roles: &'static [Role],
    ) -> impl Iterator<Item = Edge<&E>> + Send {
        let dense = self.dense();
        let halves = self
            .find(v)
            .into_iter()
            .flat_map(move |vertex| vertex.halves(roles));
        halves.map(move |(role, other, value)| Edge::from_half(v, role, dense.id_at(other), value))
    }

    /// All edges and arcs at the vertex.
    pub fn incident_edges(&self, v: VertexId) -> impl Iterator<Item = Edge<&E>> + Send {
        self.edges_in(v, &Role::ALL)
    }

    /// The arcs that end at the vertex.
    pub fn in_edges(&self, v: VertexId) -> impl Iterator<Item = Edge<&E>> + Send {
        self.edges_in(v, &[Role::Incoming])
    }

    /// The arcs that start at the vertex.
    pub fn out_edges(&self, v: VertexId) -> impl Iterator<Item = Edge<&E>> + Send {
        self.edges_in(v, &[Role::Outgoing])
    }

    /// All vertices, in time linear in the most that the graph has ever had.
    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + Send {
        let dense = self.dense();
        dense.all().filter_map(move |index| dense.id_of(index))
    }

    /// All vertices, on the caller's rayon pool.
    #[must_use]
    pub fn par_vertices(&self) -> impl ParallelIterator<Item = VertexId> {
        let dense = self.dense();
        dense
            .all()
            .into_par_iter()
            .filter_map(move |index| dense.id_of(index))
    }

    /// The edges that are listed under a vertex: its outgoing arcs, and its undirected edges to
    /// lower indices.
    fn edges_under(&self, index: u32) -> impl Iterator<Item = Edge<&E>> + Send {
        let dense = self.dense();
        dense.vertex(index).into_iter().flat_map(move |vertex| {
            let halves = vertex.halves(&[Role::Undirected, Role::Outgoing]);
            halves
                .filter(move |&(role, other, _)| role == Role::Outgoing || other < index)
                .map(move |(role, other, value)| {
                    Edge::from_half(vertex.id(), role, dense.id_at(other), value)
                })
        })
    }

    /// Every undirected edge and every arc once, in O(m) more than [`vertices`](Self::vertices).
    pub fn edges(&self) -> impl Iterator<Item = Edge<&E>> + Send {
        self.dense()
            .indices()
            .flat_map(|index| self.edges_under(index))
    }

    /// Every undirected edge and every arc once, on the caller's rayon pool.
    #[must_use]
    pub fn par_edges(&self) -> impl ParallelIterator<Item = Edge<&E>> {
        self.dense()
            .par_indices()
            .flat_map_iter(|index| self.edges_under(index))
    }
}
