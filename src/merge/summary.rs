//! The counts and the extreme degrees of one epoch, and the cell in which they are published.

use crate::shard::Shard;
use crate::sync::{AtomicU64, Ordering, fence, yield_now};
use crate::update::VertexId;

/// A vertex and its degree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct VertexDegree {
    /// The vertex.
    pub vertex: VertexId,
    /// Its incoming, outgoing and undirected edges together.
    pub degree: usize,
}

/// The size and the extreme degrees of the graph after one epoch.
///
/// Which of several vertices of equal degree is named is unspecified.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Summary {
    /// The number of commits so far; 0 for a new graph.
    pub epoch: u64,
    /// The number of vertices.
    pub vertices: usize,
    /// The number of undirected edges and arcs.
    pub edges: usize,
    /// A vertex of greatest degree, unless the graph is empty.
    pub max_degree: Option<VertexDegree>,
    /// A vertex of least degree, unless the graph is empty.
    pub min_degree: Option<VertexDegree>,
}

/// One shard's share of the summary.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Digest {
    pub(crate) vertices: usize,
    pub(crate) halves: usize,
    pub(crate) bytes: usize,
    max_degree: Option<VertexDegree>,
    min_degree: Option<VertexDegree>,
}

impl VertexDegree {
    /// Translates an entry of a shard's buckets.
    #[inline]
    pub(super) fn of<V, E>(shard: &Shard<V, E>, (slot, degree): (u32, u32)) -> Self {
        Self {
            vertex: shard.view().id_at(slot),
            degree: degree as usize,
        }
    }
}

impl Digest {
    pub(crate) fn of<V, E>(shard: &Shard<V, E>) -> Self {
        let buckets = shard.buckets();
        Self {
            vertices: buckets.len(),
            halves: buckets.degree_sum(),
            bytes: shard.bytes(),
            max_degree: buckets.max().map(|end| VertexDegree::of(shard, end)),
            min_degree: buckets.min().map(|end| VertexDegree::of(shard, end)),
        }
    }
}

impl Summary {
    pub(crate) fn merge(epoch: u64, digests: &[Digest]) -> Self {
        let ends = |end: fn(&Digest) -> Option<VertexDegree>| digests.iter().filter_map(end);
        Self {
            epoch,
            vertices: digests.iter().map(|digest| digest.vertices).sum(),
            edges: digests.iter().map(|digest| digest.halves).sum::<usize>() / 2,
            max_degree: ends(|digest| digest.max_degree).max_by_key(|end| end.degree),
            min_degree: ends(|digest| digest.min_degree).min_by_key(|end| end.degree),
        }
    }
}

/// A sequence lock around the latest summary: readers write nothing, so they slow neither each
/// other nor the committer. There is one writer at a time, and epochs rise by one.
///
/// A reader that overlaps a write of epoch `e` meets one of these cases:
///
/// 1. its first load sees the odd stamp: it tries again;
/// 2. it sees an older stamp and reads any word of `e`: the writer's fence then pairs with its own,
///    so its second load sees at least the odd stamp, and it tries again;
/// 3. it sees an older stamp and reads no word of `e`: it has that older epoch, whole.
pub(crate) struct SummaryCell {
    /// Twice the epoch, less one while its words are being written.
    stamp: AtomicU64,
    /// Vertices, edges, the two extreme vertices, and both their degrees in one word.
    words: [AtomicU64; 5],
}

impl SummaryCell {
    pub(crate) fn new() -> Self {
        Self {
            stamp: AtomicU64::new(0),
            words: std::array::from_fn(|_| AtomicU64::new(0)),
        }
    }

    #[inline]
    pub(crate) fn publish(&self, summary: &Summary) {
        let [max, min] = [summary.max_degree, summary.min_degree]
            .map(|end| end.map_or((0, 0), |end| (end.vertex, end.degree as u64)));
        let words = [
            summary.vertices as u64,
            summary.edges as u64,
            max.0,
            min.0,
            max.1 << u32::BITS | min.1,
        ];
        self.stamp.store(summary.epoch * 2 - 1, Ordering::Relaxed);
        fence(Ordering::Release);
        for (cell, word) in self.words.iter().zip(words) {
            cell.store(word, Ordering::Relaxed);
        }
        // Release: whoever sees this stamp sees these words or later ones.
        self.stamp.store(summary.epoch * 2, Ordering::Release);
    }

    /// The latest published epoch.
    #[inline]
    pub(crate) fn epoch(&self) -> u64 {
        self.stamp.load(Ordering::Acquire) / 2
    }

    #[inline]
    pub(crate) fn read(&self) -> Summary {
        loop {
            let stamp = self.stamp.load(Ordering::Acquire);
            if stamp.is_multiple_of(2) {
                let [vertices, edges, max, min, degrees] = self
                    .words
                    .each_ref()
                    .map(|word| word.load(Ordering::Relaxed));
                fence(Ordering::Acquire);
                if self.stamp.load(Ordering::Relaxed) == stamp {
                    let end = |vertex, degree: u64| {
                        (vertices > 0).then_some(VertexDegree {
                            vertex,
                            degree: degree as u32 as usize,
                        })
                    };
                    return Summary {
                        epoch: stamp / 2,
                        vertices: vertices as usize,
                        edges: edges as usize,
                        max_degree: end(max, degrees >> u32::BITS),
                        min_degree: end(min, degrees),
                    };
                }
            }
            yield_now();
        }
    }
}
