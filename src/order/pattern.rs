//! The neighbour graph in compressed rows: the one input of every method.
//!
//! Vertices are numbered from 0 and every row rises. Numbering by rising id leaves no trace of
//! shards, slots or arrival order, which is what makes the results repeat.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::shard::NONE;
use crate::{Dense, Snapshot, Value, VertexId};

/// How far ahead of the copy a vertex is prefetched; its neighbours follow at half of that.
const LOOKAHEAD: usize = 16;

/// A graph with fewer vertices sits in the cache, so prefetching and waking threads only cost time.
const SMALL: usize = 1 << 12;

/// A symmetric sparsity pattern without its diagonal.
#[derive(Clone, Debug)]
pub(super) struct Pattern {
    /// Row `v` is `targets[starts[v]..starts[v + 1]]`.
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Pattern {
    /// The snapshot's pattern, and the id of each of its vertices, rising.
    pub(super) fn of<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> (Self, Vec<VertexId>) {
        let dense = snapshot.dense();
        let listed = by_rising_id(dense);
        let mut number = vec![NONE; dense.bound()];
        for (v, vertex) in (0..).zip(&listed) {
            number[vertex.index as usize] = v;
        }
        let mut rows = Rows::new(listed.iter().map(|vertex| vertex.degree as usize));
        for (v, vertex) in listed.iter().enumerate() {
            if listed.len() >= SMALL
                && let Some(far) = listed.get(v + LOOKAHEAD)
            {
                dense.prefetch_vertex(far.index);
                dense.prefetch_neighbors(listed[v + LOOKAHEAD / 2].index);
            }
            let neighbors = dense.neighbors(vertex.index);
            neighbors.for_each(|other| rows.append(number[other as usize], v as u32));
        }
        (rows.0, listed.iter().map(|vertex| vertex.id).collect())
    }

    /// The same graph with `order[k]` renamed to `k`.
    pub(super) fn permuted(&self, order: &[u32]) -> Self {
        let position = inverse(order);
        let mut rows = Rows::new(order.iter().map(|&v| self.neighbors(v).len()));
        for (k, &v) in (0..).zip(order) {
            for &other in self.neighbors(v) {
                rows.append(position[other as usize], k);
            }
        }
        rows.0
    }

    /// The graph whose vertex `v` has the neighbours `rows[v]`, in any order. They must be mutual.
    pub(super) fn from_rows<R: AsRef<[u32]>>(rows: &[R]) -> Self {
        let mut sorted = Rows::new(rows.iter().map(|row| row.as_ref().len()));
        for (v, row) in (0..).zip(rows) {
            for &other in row.as_ref() {
                sorted.append(other, v);
            }
        }
        sorted.0
    }

    /// The edges that touch `inner`, with `inner[k]` renamed to `k`. Their other neighbours, the
    /// border, get the numbers after those.
    pub(super) fn bordered(&self, inner: &[u32]) -> Self {
        let mut numbers = FxHashMap::with_capacity_and_hasher(3 * inner.len(), <_>::default());
        numbers.extend(inner.iter().copied().zip(0u32..));
        let mut degrees: Vec<usize> = inner.iter().map(|&v| self.neighbors(v).len()).collect();
        let mut ends = Vec::with_capacity(degrees.iter().sum());
        for &other in inner.iter().flat_map(|&v| self.neighbors(v)) {
            let number = *numbers.entry(other).or_insert_with(|| {
                degrees.push(0);
                degrees.len() as u32 - 1
            });
            degrees[number as usize] += usize::from(number as usize >= inner.len());
            ends.push(number);
        }
        let mut rows = Rows::new(degrees.iter().copied());
        let mut ends = ends.into_iter();
        for (v, &degree) in (0..).zip(&degrees[..inner.len()]) {
            for other in ends.by_ref().take(degree) {
                rows.append(other, v);
            }
        }
        for (border, degree) in degrees.iter().enumerate().skip(inner.len()) {
            let end = rows.0.starts[border + 1];
            for at in end - degree..end {
                rows.append(rows.0.targets[at], border as u32);
            }
        }
        rows.0
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn edge_count(&self) -> usize {
        self.targets.len() / 2
    }

    pub(super) fn vertices(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    pub(super) fn neighbors(&self, v: u32) -> &[u32] {
        &self.targets[self.starts[v as usize]..self.starts[v as usize + 1]]
    }

    pub(super) fn degree(&self, v: u32) -> u32 {
        self.neighbors(v).len() as u32
    }

    /// The neighbours of `v` with lower numbers, and those with higher ones.
    pub(super) fn split_neighbors(&self, v: u32) -> (&[u32], &[u32]) {
        let row = self.neighbors(v);
        row.split_at(row.partition_point(|&other| other < v))
    }
}

/// A vertex of a snapshot.
pub(super) struct Listed {
    pub(super) id: VertexId,
    /// Its index in the dense view.
    index: u32,
    /// Its number of neighbours.
    pub(super) degree: u32,
}

pub(super) fn by_rising_id<V: Value, E: Value>(dense: Dense<'_, V, E>) -> Vec<Listed> {
    let mut listed = Vec::with_capacity(dense.vertex_count());
    for index in 0..dense.bound() as u32 {
        if let Some(id) = dense.id_of(index) {
            listed.push(Listed {
                id,
                index,
                degree: dense.neighbor_count(index) as u32,
            });
        }
    }
    if listed.len() < SMALL {
        listed.sort_unstable_by_key(|vertex| vertex.id);
    } else {
        listed.par_sort_unstable_by_key(|vertex| vertex.id);
    }
    listed
}

/// A pattern being filled. Appending each vertex in turn to its neighbours' rows sorts the rows.
///
/// `starts[v + 1]` is the cursor of row `v`, and so ends as the start of the next row.
struct Rows(Pattern);

impl Rows {
    fn new(degrees: impl ExactSizeIterator<Item = usize>) -> Self {
        let mut starts = Vec::with_capacity(degrees.len() + 1);
        starts.push(0);
        let mut total = 0;
        for degree in degrees {
            starts.push(total);
            total += degree;
        }
        let targets = vec![0; total];
        Self(Pattern { starts, targets })
    }

    #[inline]
    fn append(&mut self, row: u32, target: u32) {
        let cursor = &mut self.0.starts[row as usize + 1];
        let at = std::mem::replace(cursor, *cursor + 1);
        self.0.targets[at] = target;
    }
}

/// The inverse of a permutation.
pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    for (k, &v) in (0..).zip(order) {
        position[v as usize] = k;
    }
    position
}

/// What `order` picks from `names`: it turns an order of a renumbered graph into one of the original.
pub(super) fn renamed<T: Copy>(order: &[u32], names: &[T]) -> Vec<T> {
    order.iter().map(|&v| names[v as usize]).collect()
}

/// Shuffles by draws of `u32`, since the generator's own shuffle differs with the width of `usize`.
pub(super) fn shuffle(vertices: &mut [u32], random: &mut fastrand::Rng) {
    for last in 1..vertices.len() {
        vertices.swap(last, random.u32(..=last as u32) as usize);
    }
}

/// The root above `v` in a forest whose roots are their own parents. Halves the path on the way.
pub(super) fn find_root(parent: &mut [u32], mut v: u32) -> u32 {
    while parent[v as usize] != v {
        let grandparent = parent[parent[v as usize] as usize];
        parent[v as usize] = grandparent;
        v = grandparent;
    }
    v
}
