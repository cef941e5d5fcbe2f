//! A snapshot seen through the indices that it stores, with no hashing.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

use crate::shard::{DenseIndex, Partition, Set, ShardId, Slot, Vertex, View};
use crate::update::{Value, VertexId};

/// How many indices ahead a scan fetches a record. Its first lines follow at half that distance.
const SCAN_AHEAD: u32 = 16;

/// Indices that one rayon task scans at least.
const SCAN_CHUNK: u32 = 256;

/// Slots of each shard that one rayon task counts at least.
const COUNTED_SLOTS: u32 = 512;

/// A [`Snapshot`](crate::Snapshot) whose vertices are small indices into arrays.
///
/// It shows the neighbour graph: directions are ignored, and opposite arcs count once. Indices lie
/// below [`bound`](Self::bound), with gaps where vertices were removed or the shards are uneven.
/// They mean nothing outside the snapshot. Any `u32` may be passed; one that is not a vertex has no
/// id, value or neighbours.
///
/// ```
/// let graph = shardgraph::Graph::new();
/// graph.insert_edge(10, 20)?;
/// graph.insert_edge(20, 30)?;
/// let snapshot = graph.snapshot();
/// let dense = snapshot.dense();
///
/// let mut walks_of_two = vec![0; dense.bound()];
/// for i in dense.indices() {
///     walks_of_two[i as usize] = dense.neighbors(i).map(|j| dense.neighbor_count(j)).sum();
/// }
/// assert_eq!(walks_of_two[dense.index_of(10).unwrap() as usize], 2);
/// # Ok::<(), shardgraph::UpdateError>(())
/// ```
pub struct Dense<'a, V = (), E = ()> {
    pub(super) partition: &'a Partition,
    pub(super) shards: &'a [View<V, E>],
    vertices: usize,
}

impl<V, E> Clone for Dense<'_, V, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, E> Copy for Dense<'_, V, E> {}

impl<V, E> fmt::Debug for Dense<'_, V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dense")
            .field("vertices", &self.vertices)
            .finish_non_exhaustive()
    }
}

impl<'a, V: Value, E: Value> Dense<'a, V, E> {
    #[inline]
    pub(super) fn new(partition: &'a Partition, shards: &'a [View<V, E>], vertices: usize) -> Self {
        Self {
            partition,
            shards,
            vertices,
        }
    }

    /// The length of an array that has a place for every index. O(shards).
    #[must_use]
    pub fn bound(self) -> usize {
        self.partition
            .bound(self.shards.iter().map(View::slots).max().unwrap_or(0))
    }

    /// The number of vertices.
    #[must_use]
    pub fn vertex_count(self) -> usize {
        self.vertices
    }

    /// Every index below the bound, gaps included.
    pub(super) fn all(self) -> Range<u32> {
        0..self.bound() as u32
    }

    #[inline]
    fn record(self, index: u32) -> Option<Vertex<'a, V, E>> {
        let (shard, slot) = self.partition.unpack(DenseIndex(index));
        self.shards.get(shard.get())?.record(slot)
    }

    #[inline]
    pub(crate) fn vertex(self, index: u32) -> Option<Vertex<'a, V, E>> {
        self.record(index).filter(|record| record.is_alive())
    }

    /// The id of an index that the snapshot itself gave.
    #[inline]
    pub(crate) fn id_at(self, index: u32) -> VertexId {
        let (shard, slot) = self.partition.unpack(DenseIndex(index));
        self.shards[shard.get()].id_at(slot)
    }

    /// The index of a vertex, or none.
    #[inline(always)]
    pub(super) fn locate(self, v: VertexId) -> DenseIndex {
        let id = self.partition.hash(v);
        let shard = self.partition.owner(id);
        self.partition
            .pack(shard, self.shards[shard.get()].slot_of(id))
    }

    /// Whether the index is a vertex.
    #[must_use]
    #[inline]
    pub fn contains_vertex(self, index: u32) -> bool {
        self.vertex(index).is_some()
    }

    /// The index of a vertex.
    #[must_use]
    #[inline]
    pub fn index_of(self, v: VertexId) -> Option<u32> {
        Some(self.locate(v))
            .filter(|&index| index != DenseIndex::NONE)
            .map(|index| index.0)
    }

    /// The vertex at an index.
    #[must_use]
    #[inline]
    pub fn id_of(self, index: u32) -> Option<VertexId> {
        self.contains_vertex(index).then(|| self.id_at(index))
    }

    /// The value of the vertex at an index.
    #[must_use]
    #[inline]
    pub fn vertex_value(self, index: u32) -> Option<&'a V> {
        self.record(index)?.value()
    }

    /// The indices of all vertices, rising. It loads their neighbours ahead of the caller.
    #[inline]
    pub fn indices(self) -> impl Iterator<Item = u32> + Send + use<'a, V, E> {
        self.scan(self.all())
    }

    /// The indices of all vertices, on the caller's rayon pool.
    #[must_use]
    pub fn par_indices(self) -> impl ParallelIterator<Item = u32> + use<'a, V, E> {
        let end = self.all().end;
        (0..end.div_ceil(SCAN_CHUNK))
            .into_par_iter()
            .flat_map_iter(move |chunk| {
                let start = chunk * SCAN_CHUNK;
                self.scan(start..end.min(start.saturating_add(SCAN_CHUNK)))
            })
    }

    #[inline]
    fn scan(self, range: Range<u32>) -> impl Iterator<Item = u32> + Send + use<'a, V, E> {
        range.filter(
            #[inline(always)]
            move |&index| {
                self.prefetch_vertex(index.wrapping_add(SCAN_AHEAD));
                self.prefetch_neighbors(index.wrapping_add(SCAN_AHEAD / 2));
                self.contains_vertex(index)
            },
        )
    }

    /// The indices of some slots in every shard, in the order of their records in memory. Rising
    /// indices take turns among the shards, and are read several times slower.
    #[inline]
    pub(crate) fn by_shard(self, slots: Range<u32>) -> impl Iterator<Item = u32> {
        let partition = *self.partition;
        (0..self.shards.len())
            .map(ShardId::new)
            .flat_map(move |shard| {
                let end = slots.end.min(self.shards[shard.get()].slots());
                (slots.start..end).map(move |slot| partition.pack(shard, Slot(slot)).0)
            })
    }

    /// What `count` gives for each index, in parallel. A gap gets zero, which `count` must give if it is asked.
    pub(crate) fn counts(self, count: impl Fn(u32) -> usize + Sync) -> Vec<u32> {
        let (mut counts, len) = (vec![0; self.bound()], self.partition.bound(COUNTED_SLOTS));
        counts
            .par_chunks_mut(len)
            .enumerate()
            .for_each(|(at, part)| {
                let first = at as u32 * COUNTED_SLOTS;
                let indices = self.by_shard(first..first.saturating_add(COUNTED_SLOTS));
                indices.for_each(|index| part[index as usize - at * len] = count(index) as u32);
            });
        counts
    }

    /// The degree, in which opposite arcs count 2.
    #[inline]
    pub(crate) fn degree(self, index: u32) -> usize {
        self.record(index).map_or(0, Vertex::degree)
    }

    /// The number of neighbours, in O(1).
    #[must_use]
    #[inline]
    pub fn neighbor_count(self, index: u32) -> usize {
        self.record(index).map_or(0, Vertex::neighbor_count)
    }

    /// Each neighbour once, in no order. `for_each`, `fold` and `sum` are faster than a `for` loop.
    #[inline]
    pub fn neighbors(self, index: u32) -> impl Iterator<Item = u32> + Send + use<'a, V, E> {
        self.record(index)
            .map(Vertex::neighbors)
            .unwrap_or_default()
            .map(|other| other.0)
    }

    /// Whether anything joins the two, in O(1).
    #[must_use]
    #[inline]
    pub fn are_adjacent(self, a: u32, b: u32) -> bool {
        self.record(a)
            .is_some_and(|record| record.is_adjacent(DenseIndex(b)))
    }

    /// Hints that the vertex will be read soon. For a queue, call it some 16 entries ahead.
    #[inline]
    pub fn prefetch_vertex(self, index: u32) {
        if let Some(record) = self.record(index) {
            record.prefetch();
        }
    }

    /// Hints that the neighbours will be listed soon. It reads the vertex, so call it some 8
    /// entries after [`prefetch_vertex`](Self::prefetch_vertex).
    #[inline]
    pub fn prefetch_neighbors(self, index: u32) {
        if let Some(record) = self.record(index) {
            record.for_each_set(Set::prefetch_start);
        }
    }
}
