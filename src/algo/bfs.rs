//! Distances by direction-optimising breadth-first search (Beamer, Asanović and Patterson, 2012).
//!
//! A light level marks its neighbours. Behind a heavy one, each vertex that is left looks for any
//! neighbour in the level instead, and stops at the first. So most halves are never read, and the
//! search runs on the snapshot itself.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::error::{AlgoError, Mismatch, ensure};
use super::traversal::Traversal;
use super::vertex_map::VertexMap;
use crate::csr::halves;
use crate::csr::prefetched;
use crate::{Dense, Snapshot, Value, VertexId};

const UNREACHED: u32 = u32::MAX;
/// The vertices in one parallel job.
const JOB: usize = 512;
/// A level is heavy if its halves are more than one in so many of those that are left.
const HEAVY: usize = 15;

/// The result of [`distances`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Distances {
    /// Where the search began.
    pub source: VertexId,
    /// Which way it crossed arcs.
    pub traversal: Traversal,
    /// The fewest edges from the source to each vertex that can be reached.
    pub distances: VertexMap<u32>,
}

/// The distance in edges from `source` to every vertex that it reaches. O(m + n log n) work.
///
/// # Errors
/// If the source is not in the graph.
///
/// # Examples
/// ```
/// use shardgraph::algo::{self, Traversal};
///
/// let graph: shardgraph::Graph = [(1, 2), (2, 3), (8, 9)].into_iter().collect();
/// let found = algo::distances(&graph.snapshot(), 1, Traversal::Forward)?;
/// assert_eq!((found.distances.get(3), found.distances.get(9)), (Some(2), None));
/// # Ok::<(), algo::AlgoError>(())
/// ```
pub fn distances<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    source: VertexId,
    traversal: Traversal,
) -> Result<Distances, AlgoError> {
    let dense = snapshot.dense();
    let start = (dense.index_of(source)).ok_or(AlgoError::UnknownVertex(source))?;
    let search = Search {
        dense,
        traversal,
        depths: (0..dense.bound()).map(|_| UNREACHED.into()).collect(),
    };
    search.run(start, 2 * snapshot.edge_count());

    let mut reached: Vec<_> = (search.depths.into_iter().map(AtomicU32::into_inner))
        .zip(0..)
        .filter(|&(depth, _)| depth != UNREACHED)
        .filter_map(|(depth, index)| Some((dense.id_of(index)?, depth)))
        .collect();
    reached.par_sort_unstable_by_key(|&(id, _)| id);
    Ok(Distances {
        source,
        traversal,
        distances: VertexMap::from_sorted(reached.into_iter()),
    })
}

struct Search<'a, V, E> {
    dense: Dense<'a, V, E>,
    traversal: Traversal,
    /// By index. Levels are ordered by rayon's joins, and within one all stores are of one value.
    depths: Vec<AtomicU32>,
}

impl<V: Value, E: Value> Search<'_, V, E> {
    fn run(&self, start: u32, mut halves_left: usize) {
        self.depths[start as usize].store(0, Relaxed);
        let (mut level, mut depth) = (vec![start], 0);
        while !level.is_empty() {
            let halves: usize = (level.par_iter().with_min_len(JOB))
                .map(|&v| self.dense.neighbor_count(v))
                .sum();
            halves_left -= halves;
            level = if halves > (halves_left / HEAVY).max(self.depths.len()) {
                self.pull(depth)
            } else {
                (level.par_chunks(JOB))
                    .flat_map_iter(|part| self.push(part, depth))
                    .collect()
            };
            depth += 1;
        }
    }

    /// Marks and returns the new neighbours of vertices at `depth`.
    fn push(&self, part: &[u32], depth: u32) -> Vec<u32> {
        let mut next = Vec::new();
        for v in prefetched(self.dense, part) {
            for &direction in self.traversal.directions() {
                halves::others(self.dense, v, direction).for_each(|u| {
                    let cell = &self.depths[u as usize];
                    if cell.load(Relaxed) == UNREACHED && cell.swap(depth + 1, Relaxed) == UNREACHED
                    {
                        next.push(u);
                    }
                });
            }
        }
        next
    }

    /// Marks and returns all vertices that are one step beyond `depth`.
    fn pull(&self, depth: u32) -> Vec<u32> {
        let depth_of = |v: u32| self.depths[v as usize].load(Relaxed);
        let directions = self.traversal.reversed().directions();
        let left: Vec<_> = (0..self.depths.len() as u32)
            .filter(|&v| depth_of(v) == UNREACHED)
            .collect();
        (left.par_chunks(JOB))
            .flat_map_iter(|part| prefetched(self.dense, part))
            .filter(|&v| {
                let behind = |&direction| {
                    halves::others(self.dense, v, direction).any(|u| depth_of(u) == depth)
                };
                let reached = directions.iter().any(behind);
                if reached {
                    self.depths[v as usize].store(depth + 1, Relaxed);
                }
                reached
            })
            .collect()
    }
}

impl Distances {
    /// Checks that no step skips a level, and that a step from the level before leads to every
    /// vertex but the source. O(m log n).
    ///
    /// # Errors
    /// If these are not the snapshot's distances.
    pub fn verify<V: Value, E: Value>(&self, snapshot: &Snapshot<V, E>) -> Result<(), Mismatch> {
        let Self {
            source, distances, ..
        } = self;
        let rooted = snapshot.contains_vertex(*source) && distances.get(*source) == Some(0);
        ensure(rooted, || {
            format!("the source {source} is not at distance 0")
        })?;
        let mut led_to: Vec<_> = distances.iter().map(|(v, _)| v == *source).collect();
        for [from, to] in snapshot.edges().flat_map(|e| self.traversal.steps(&e)) {
            let Some(depth) = distances.get(from) else {
                continue;
            };
            let at = distances.position(to);
            let at = at.filter(|&at| distances.values()[at] <= depth + 1);
            ensure(at.is_some(), || format!("{to} is nearer through {from}"))?;
            if let Some(at) = at {
                led_to[at] |= distances.values()[at] == depth + 1;
            }
        }
        (distances.iter().zip(led_to)).try_for_each(|((v, depth), led_to)| {
            ensure(led_to, || format!("no path of {depth} edges leads to {v}"))
        })
    }
}
