//! The graph as it stood after one epoch.

use std::fmt;
use std::sync::{Arc, Weak};

use rayon::prelude::*;

use super::dense::Dense;
use super::edge::Edge;
use super::neighbor_ids::NeighborIds;
use super::shortcuts::LazyShortcuts;
use crate::merge::Summary;
use crate::shard::{Direction, Lookup, Partition, Vertex, View};
use crate::sync::tally_reads;
use crate::update::{Value, VertexId};

/// Why no lookup in a snapshot is abandoned.
const UNWRITTEN: &str = "nobody writes a snapshot";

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

pub(crate) struct Frozen<V, E> {
    /// Tells one graph from another.
    pub(crate) graph: u64,
    pub(crate) summary: Summary,
    /// The place in the total order of the last batch that it holds.
    pub(crate) sequence: u64,
    pub(crate) partition: Partition,
    pub(crate) shards: Vec<View<V, E>>,
    pub(crate) shortcuts: LazyShortcuts,
}

/// Finds a snapshot while somebody else holds it.
pub(crate) struct WeakSnapshot<V, E>(Weak<Frozen<V, E>>);

impl<V, E> WeakSnapshot<V, E> {
    pub(crate) fn is_held(&self) -> bool {
        self.0.strong_count() > 0
    }

    pub(crate) fn upgrade(&self) -> Option<Snapshot<V, E>> {
        self.0.upgrade().map(Snapshot)
    }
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
    pub(crate) fn new(frozen: Frozen<V, E>) -> Self {
        Self(Arc::new(frozen))
    }

    pub(crate) fn downgrade(&self) -> WeakSnapshot<V, E> {
        WeakSnapshot(Arc::downgrade(&self.0))
    }

    #[cfg_attr(not(feature = "durable"), allow(dead_code))]
    pub(crate) fn sequence(&self) -> u64 {
        self.0.sequence
    }

    #[cfg(test)]
    pub(crate) fn has_shortcuts(&self) -> bool {
        self.0.shortcuts.get().is_some()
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

    /// Between epochs, only a vertex that exists has a slot.
    #[inline(always)]
    fn find(&self, v: VertexId) -> Option<Vertex<'_, V, E>> {
        let id = self.0.partition.hash(v);
        let view = &self.0.shards[self.0.partition.owner(id).get()];
        view.record(view.slot_of(id))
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
        self.lookup_for(1).degree(v).expect(UNWRITTEN)
    }

    /// The number of arcs that end at the vertex.
    #[must_use]
    pub fn in_degree(&self, v: VertexId) -> Option<usize> {
        Some(self.find(v)?.count(Direction::Incoming))
    }

    /// The number of arcs that start at the vertex.
    #[must_use]
    pub fn out_degree(&self, v: VertexId) -> Option<usize> {
        Some(self.find(v)?.count(Direction::Outgoing))
    }

    /// The edge u–v or the arc u→v.
    #[must_use]
    #[inline]
    pub fn get_edge(&self, u: VertexId, v: VertexId) -> Option<Edge<&E>> {
        let (vertex, other) = (self.find(u)?, self.dense().locate(v));
        let (direction, value) = vertex.edge_to(other)?;
        Some(Edge::from_half(u, direction, v, value))
    }

    /// Whether u–v or u→v exists.
    #[must_use]
    #[inline(always)]
    pub fn has_edge(&self, u: VertexId, v: VertexId) -> bool {
        let at_once = self.lookup().has_edge_at_once(u, v);
        at_once.unwrap_or_else(|| self.look_for_edge(u, v))
    }

    #[inline(never)]
    fn look_for_edge(&self, u: VertexId, v: VertexId) -> bool {
        let glanced = self.lookup_for(1).glance_at_edge(u, v);
        glanced.unwrap_or_else(|| self.reaches_patiently(u, v, &Direction::FORWARD))
    }

    #[inline(always)]
    fn lookup(&self) -> Lookup<'_, V, E> {
        Lookup::frozen(&self.0.partition, &self.0.shards, self.0.shortcuts.get())
    }

    /// A lookup for so many reads that can take shortcuts.
    #[inline(always)]
    fn lookup_for(&self, reads: usize) -> Lookup<'_, V, E> {
        if self.0.shortcuts.get().is_none()
            && let Some(reads) = tally_reads(reads)
        {
            self.note_reads(reads);
        }
        self.lookup()
    }

    #[cold]
    #[inline(never)]
    fn note_reads(&self, reads: usize) {
        (self.0.shortcuts).note(reads, &self.0.summary, &self.lookup());
    }

    #[cold]
    #[inline(never)]
    fn reaches_patiently(&self, u: VertexId, v: VertexId, directions: &[Direction]) -> bool {
        self.lookup().reaches(u, v, directions).expect(UNWRITTEN)
    }

    /// [`has_edge`](Self::has_edge) for each pair, several times faster, as their cache misses overlap.
    #[must_use]
    pub fn has_edges(&self, pairs: &[(VertexId, VertexId)]) -> Vec<bool> {
        self.lookup_for(pairs.len())
            .has_edges(pairs)
            .expect(UNWRITTEN)
    }

    /// [`degree`](Self::degree) for each vertex, several times faster, as their cache misses overlap.
    #[must_use]
    pub fn degrees(&self, vertices: &[VertexId]) -> Vec<Option<usize>> {
        self.lookup_for(vertices.len())
            .degrees(vertices)
            .expect(UNWRITTEN)
    }

    /// Whether anything joins the two.
    #[must_use]
    pub fn are_adjacent(&self, u: VertexId, v: VertexId) -> bool {
        let glanced = self.lookup().glance(u, v, &Direction::ALL);
        glanced.unwrap_or_else(|| self.reaches_patiently(u, v, &Direction::ALL))
    }

    /// Every vertex that anything joins to this one, once.
    #[inline]
    pub fn neighbors(&self, v: VertexId) -> impl Iterator<Item = VertexId> + Send {
        NeighborIds {
            dense: self.dense(),
            indices: self.find(v).map(Vertex::neighbors).unwrap_or_default(),
        }
    }

    fn neighbors_in(
        &self,
        v: VertexId,
        direction: Direction,
    ) -> impl Iterator<Item = VertexId> + Send {
        let dense = self.dense();
        let keys = self
            .find(v)
            .map(|vertex| vertex.keys(direction))
            .unwrap_or_default();
        keys.map(move |index| dense.id_at(index.0))
    }

    /// The sources of the arcs that end at the vertex.
    pub fn in_neighbors(&self, v: VertexId) -> impl Iterator<Item = VertexId> + Send {
        self.neighbors_in(v, Direction::Incoming)
    }

    /// The targets of the arcs that start at the vertex.
    pub fn out_neighbors(&self, v: VertexId) -> impl Iterator<Item = VertexId> + Send {
        self.neighbors_in(v, Direction::Outgoing)
    }

    fn edges_in(
        &self,
        v: VertexId,
        directions: &'static [Direction],
    ) -> impl Iterator<Item = Edge<&E>> + Send {
        let dense = self.dense();
        let halves = self
            .find(v)
            .into_iter()
            .flat_map(move |vertex| vertex.halves(directions));
        halves.map(move |(direction, other, value)| {
            Edge::from_half(v, direction, dense.id_at(other.0), value)
        })
    }

    /// All edges and arcs at the vertex.
    pub fn incident_edges(&self, v: VertexId) -> impl Iterator<Item = Edge<&E>> + Send {
        self.edges_in(v, &Direction::ALL)
    }

    /// The arcs that end at the vertex.
    pub fn in_edges(&self, v: VertexId) -> impl Iterator<Item = Edge<&E>> + Send {
        self.edges_in(v, &[Direction::Incoming])
    }

    /// The arcs that start at the vertex.
    pub fn out_edges(&self, v: VertexId) -> impl Iterator<Item = Edge<&E>> + Send {
        self.edges_in(v, &[Direction::Outgoing])
    }

    /// All vertices, in time linear in the most that the graph has had since it was last
    /// [shrunk](crate::Graph::shrink_to_fit).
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
            let halves = vertex.halves(&[Direction::Undirected, Direction::Outgoing]);
            halves
                .filter(move |&(direction, other, _)| {
                    direction == Direction::Outgoing || other.0 < index
                })
                .map(move |(direction, other, value)| {
                    Edge::from_half(dense.id_at(index), direction, dense.id_at(other.0), value)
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
