//! The counts and the extreme degrees of one epoch, and the cell in which they are published.

use crate::memory::Version;
use crate::sync::{AtomicU64, Ordering, back_off};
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

/// The latest summary, behind a sequence lock: readers write nothing, so they slow neither each other
/// nor a commit. There is one writer at a time.
#[repr(C)]
pub(crate) struct SummaryCell {
    version: Version,
    /// The epoch, edges, vertices, the two extreme vertices, and both their degrees in one word.
    words: [AtomicU64; 6],
}

impl SummaryCell {
    pub(crate) fn new() -> Self {
        Self {
            version: Version::default(),
            words: std::array::from_fn(|_| AtomicU64::new(0)),
        }
    }

    #[inline]
    pub(crate) fn publish(&self, summary: &Summary) {
        let [max, min] = [summary.max_degree, summary.min_degree]
            .map(|end| end.map_or((0, 0), |end| (end.vertex, end.degree as u64)));
        let (vertices, edges) = (summary.vertices as u64, summary.edges as u64);
        let degrees = max.1 << u32::BITS | min.1;
        let words = [summary.epoch, edges, vertices, max.0, min.0, degrees];
        self.write(words);
    }

    /// Publishes an epoch that leaves the vertices and the extremes as they are.
    #[inline]
    pub(crate) fn publish_edges(&self, epoch: u64, edges: usize) {
        self.write([epoch, edges as u64]);
    }

    /// Writes the first words.
    #[inline(always)]
    fn write<const N: usize>(&self, words: [u64; N]) {
        let writing = self.version.begin();
        for (cell, word) in self.words.iter().zip(words) {
            cell.store(word, Ordering::Relaxed);
        }
        writing.end();
    }

    /// The last epoch, for the writer or under a version that encloses its writes.
    #[inline]
    pub(crate) fn epoch(&self) -> u64 {
        self.words[0].load(Ordering::Relaxed)
    }

    /// Likewise.
    #[inline]
    pub(crate) fn edges(&self) -> usize {
        self.words[1].load(Ordering::Relaxed) as usize
    }

    /// Likewise.
    #[inline]
    pub(crate) fn vertices(&self) -> usize {
        self.words[2].load(Ordering::Relaxed) as usize
    }

    #[inline]
    pub(crate) fn read(&self) -> Summary {
        let mut attempts = 0;
        let [epoch, edges, vertices, max, min, degrees] = loop {
            if let Some(stamp) = self.version.stamp() {
                let words = self
                    .words
                    .each_ref()
                    .map(|word| word.load(Ordering::Relaxed));
                if stamp.holds() {
                    break words;
                }
            }
            back_off(&mut attempts);
        };
        let end = |vertex, degree: u64| {
            let degree = degree as u32 as usize;
            (vertices > 0).then_some(VertexDegree { vertex, degree })
        };
        Summary {
            epoch,
            vertices: vertices as usize,
            edges: edges as usize,
            max_degree: end(max, degrees >> u32::BITS),
            min_degree: end(min, degrees),
        }
    }
}
