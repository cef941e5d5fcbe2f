//! Seeded streams of vertex pairs, for benchmarks and stress tests.
//!
//! A stream of scale `s` has 16 × 2^s pairs over 2^s ids, which are scrambled over all of `u64`.
//! It holds repeats and self loops. Each pair depends only on the seed and its position, so threads
//! can share a stream by ranges.
//!
//! ```
//! use shardgraph::generate::{Pairs, Rmat};
//!
//! let stream = Rmat::new(10, 42);
//! assert_eq!(stream.len(), 16 * 1024);
//! assert_eq!(stream.iter().nth(7), Some(stream.pair(7)));
//! ```

use rayon::prelude::*;

use crate::{Graph, StoreError, Update, Value, VertexId};

/// The largest scale of a stream.
pub const MAX_SCALE: u32 = 32;

/// Pairs per id, as in the Graph 500 benchmark.
const EDGE_FACTOR: u64 = 16;

/// The pairs between two reports of progress: a few milliseconds' worth.
const STRETCH: u64 = 1 << 16;

/// A stream of pairs that can be read at any position. The trait is sealed.
pub trait Pairs: sealed::Sealed {
    /// The number of pairs.
    fn len(&self) -> u64;

    /// The pair at a position. Positions past the end continue the stream over the same ids.
    fn pair(&self, position: u64) -> (VertexId, VertexId);

    /// Whether there are no pairs.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All pairs, in order.
    fn iter(&self) -> impl Iterator<Item = (VertexId, VertexId)>
    where
        Self: Sized,
    {
        (0..self.len()).map(|position| self.pair(position))
    }

    /// Inserts all pairs into `graph`, as arcs if `directed`, from every thread of the caller's
    /// rayon pool. A self loop inserts only its vertex. `progress` is told, from those threads,
    /// each number of further pairs that have been sent.
    ///
    /// ```
    /// use shardgraph::generate::{Pairs, Rmat};
    ///
    /// let graph = shardgraph::Graph::new();
    /// let left_out = Rmat::new(8, 42).insert_into(&graph, false, |_| {})?;
    /// assert_eq!(graph.edge_count() + left_out.self_loops + left_out.repeats, 16 * 256);
    /// # Ok::<(), shardgraph::StoreError>(())
    /// ```
    ///
    /// # Errors
    /// If the graph is closed or has failed.
    fn insert_into<V: Value, E: Value + Default>(
        &self,
        graph: &Graph<V, E>,
        directed: bool,
        progress: impl Fn(u64) + Sync,
    ) -> Result<LeftOut, StoreError>
    where
        Self: Sized,
    {
        let producers = rayon::current_num_threads();
        let produce = |producer: usize| {
            // Loops go by a writer of their own, and so stay out of the count of repeats.
            let (mut edges, mut loops, mut self_loops) = (graph.writer(), graph.writer(), 0);
            for start in (0..self.len())
                .step_by(STRETCH as usize)
                .skip(producer)
                .step_by(producers)
            {
                let end = self.len().min(start + STRETCH);
                for (u, v) in (start..end).map(|position| self.pair(position)) {
                    if u == v {
                        self_loops += 1;
                        loops.push(Update::insert_vertex(v))?;
                    } else if directed {
                        edges.push(Update::insert_directed_edge(u, v))?;
                    } else {
                        edges.push(Update::insert_edge(u, v))?;
                    }
                }
                progress(end - start);
            }
            let (edges, loops) = (edges.flush()?, loops.flush()?);
            Ok(LeftOut {
                self_loops,
                repeats: edges.unchanged,
                refused: edges.refused + loops.refused,
            })
        };
        (0..producers)
            .into_par_iter()
            .map(produce)
            .try_reduce(LeftOut::default, |a, b| {
                Ok(LeftOut {
                    self_loops: a.self_loops + b.self_loops,
                    repeats: a.repeats + b.repeats,
                    refused: a.refused + b.refused,
                })
            })
    }
}

/// The pairs of which [`Pairs::insert_into`] made no edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Those from a vertex to itself.
    pub self_loops: usize,
    /// Those that were there already.
    pub repeats: usize,
    /// Those that the graph refused, for instance at its vertex limit.
    pub refused: usize,
}

mod sealed {
    pub trait Sealed: Sync {}

    impl Sealed for super::Rmat {}
    impl Sealed for super::Uniform {}
}

/// Skewed degrees, as in a social network: the R-MAT model of Chakrabarti, Zhan and Faloutsos with
/// probabilities 0.57, 0.19, 0.19 and 0.05.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rmat(Stream);

/// Both ends of every pair drawn uniformly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uniform(Stream);

impl Rmat {
    /// The stream over 2^`scale` ids that `seed` picks.
    ///
    /// # Panics
    /// If `scale` exceeds [`MAX_SCALE`].
    #[must_use]
    pub fn new(scale: u32, seed: u64) -> Self {
        Self(Stream::new(scale, seed))
    }
}

impl Uniform {
    /// The stream over 2^`scale` ids that `seed` picks.
    ///
    /// # Panics
    /// If `scale` exceeds [`MAX_SCALE`].
    #[must_use]
    pub fn new(scale: u32, seed: u64) -> Self {
        Self(Stream::new(scale, seed))
    }
}

impl Pairs for Rmat {
    fn len(&self) -> u64 {
        EDGE_FACTOR << self.0.scale
    }

    #[inline]
    fn pair(&self, position: u64) -> (VertexId, VertexId) {
        /// Where the first three quadrants end among the 2^16 values of a draw.
        const ENDS: [u16; 3] = [37_356, 49_807, 62_259];
        const DRAWS_PER_WORD: u32 = u64::BITS / u16::BITS;
        const WORDS_PER_PAIR: u64 = (MAX_SCALE / DRAWS_PER_WORD) as u64;

        let (mut row, mut column) = (0, 0);
        for word in 0..self.0.scale.div_ceil(DRAWS_PER_WORD) {
            let bits = self
                .0
                .word(position.wrapping_mul(WORDS_PER_PAIR) | u64::from(word));
            for draw in 0..DRAWS_PER_WORD {
                let [a, b, c] = ENDS.map(|end| (bits >> (draw * u16::BITS)) as u16 >= end);
                row = row << 1 | u64::from(b);
                column = column << 1 | u64::from(a ^ b ^ c);
            }
        }
        (self.0.id(row), self.0.id(column))
    }
}

impl Pairs for Uniform {
    fn len(&self) -> u64 {
        EDGE_FACTOR << self.0.scale
    }

    #[inline]
    fn pair(&self, position: u64) -> (VertexId, VertexId) {
        let bits = self.0.word(position);
        (self.0.id(bits), self.0.id(bits >> MAX_SCALE))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Stream {
    scale: u32,
    key: u64,
}

impl Stream {
    fn new(scale: u32, seed: u64) -> Self {
        assert!(
            scale <= MAX_SCALE,
            "the scale is at most {MAX_SCALE}, not {scale}"
        );
        Self {
            scale,
            key: split_mix(0, seed),
        }
    }

    #[inline]
    fn word(self, position: u64) -> u64 {
        split_mix(self.key, position)
    }

    /// The id that the low `scale` bits stand for.
    #[inline]
    fn id(self, bits: u64) -> VertexId {
        split_mix(!self.key, bits & ((1 << self.scale) - 1))
    }
}

/// An output of Steele, Lea and Flood's SplitMix64. Different positions give different words.
#[inline]
fn split_mix(key: u64, position: u64) -> u64 {
    let mut word = key.wrapping_add(position.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn rmat_picks_quadrants_with_the_stated_probabilities() {
        let stream = Rmat::new(1, 3);
        let mut counts = [0.0_f64; 4];
        for (u, v) in (0..100_000).map(|position| stream.pair(position)) {
            let [row, column] = [u, v].map(|id| usize::from(id == stream.0.id(1)));
            counts[2 * row + column] += 1e-5;
        }
        for (count, expected) in counts.into_iter().zip([0.57, 0.19, 0.19, 0.05]) {
            assert!((count - expected).abs() < 0.005, "{counts:?}");
        }
    }

    #[test]
    fn uniform_uses_every_id_and_follows_its_seed() {
        let ids: HashSet<_> = Uniform::new(7, 1).iter().flat_map(<[_; 2]>::from).collect();
        assert_eq!(ids.len(), 128);
        assert_ne!(Uniform::new(7, 1).pair(0), Uniform::new(7, 2).pair(0));
    }
}
