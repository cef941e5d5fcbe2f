//! A shortest path, by breadth-first search from both ends.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::error::AlgoError;
use super::traversal::Traversal;
use crate::csr::halves;
use crate::csr::prefetched;
use crate::{Dense, Snapshot, Value, VertexId};

/// The vertices on a path of fewest edges from `source` to `target`, both included, or `None` if
/// there is no path.
///
/// It runs on one thread, and takes time and memory in what it visits: O(m) at worst, and far less
/// where paths are short. Ties are broken by a fixed rule on the ids.
///
/// # Errors
/// If either end is not in the graph.
///
/// # Examples
/// ```
/// use shardgraph::algo::{self, Traversal};
///
/// let graph: shardgraph::Graph = [(1, 2), (2, 3), (3, 4), (2, 4)].into_iter().collect();
/// let path = algo::shortest_path(&graph.snapshot(), 1, 4, Traversal::Forward)?;
/// assert_eq!(path, Some(vec![1, 2, 4]));
/// # Ok::<(), algo::AlgoError>(())
/// ```
pub fn shortest_path<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    source: VertexId,
    target: VertexId,
    traversal: Traversal,
) -> Result<Option<Vec<VertexId>>, AlgoError> {
    let dense = snapshot.dense();
    let mut from = Ball::new(dense, source, traversal)?;
    let mut to = Ball::new(dense, target, traversal.reversed())?;
    // The balls are disjoint until the last growth, so all that they then share is equally good.
    let mut meeting = (source == target).then_some(from.rim[0]);
    let meeting = loop {
        match meeting {
            Some(meeting) => break meeting,
            None if from.rim.is_empty() || to.rim.is_empty() => return Ok(None),
            None if from.rim_halves <= to.rim_halves => meeting = from.grow_towards(&to),
            None => meeting = to.grow_towards(&from),
        }
    };
    let mut path = from.way_back(meeting);
    path.reverse();
    path.extend_from_slice(&to.way_back(meeting)[1..]);
    Ok(Some(path))
}

/// All vertices within some distance of a centre.
struct Ball<'a, V, E> {
    dense: Dense<'a, V, E>,
    traversal: Traversal,
    depths: FxHashMap<u32, u32>,
    radius: u32,
    rim: Vec<u32>,
    rim_halves: usize,
}

impl<'a, V: Value, E: Value> Ball<'a, V, E> {
    fn new(
        dense: Dense<'a, V, E>,
        centre: VertexId,
        traversal: Traversal,
    ) -> Result<Self, AlgoError> {
        let index = (dense.index_of(centre)).ok_or(AlgoError::UnknownVertex(centre))?;
        Ok(Self {
            dense,
            traversal,
            depths: [(index, 0)].into_iter().collect(),
            radius: 0,
            rim: vec![index],
            rim_halves: dense.neighbor_count(index),
        })
    }

    /// Adds a level, and returns the vertex of lowest id in it that the other ball has too.
    fn grow_towards(&mut self, other: &Self) -> Option<u32> {
        let dense = self.dense;
        self.radius += 1;
        for v in prefetched(dense, &std::mem::take(&mut self.rim)) {
            for &direction in self.traversal.directions() {
                halves::others(dense, v, direction).for_each(|u| {
                    if let Entry::Vacant(entry) = self.depths.entry(u) {
                        entry.insert(self.radius);
                        self.rim.push(u);
                    }
                });
            }
        }
        self.rim_halves = self.rim.iter().map(|&v| dense.neighbor_count(v)).sum();
        let shared = self.rim.iter().filter(|v| other.depths.contains_key(v));
        shared.copied().min_by_key(|&v| dense.id_of(v))
    }

    /// From one of its vertices to the centre, always by the lowest id.
    fn way_back(&self, start: u32) -> Vec<VertexId> {
        let dense = self.dense;
        let step = |&v: &u32| {
            let nearer = self.depths[&v].checked_sub(1)?;
            (self.traversal.reversed().directions().iter())
                .flat_map(|&direction| halves::others(dense, v, direction))
                .filter(|u| self.depths.get(u) == Some(&nearer))
                .min_by_key(|&u| dense.id_of(u))
        };
        let way = std::iter::successors(Some(start), step);
        way.filter_map(|v| dense.id_of(v)).collect()
    }
}
