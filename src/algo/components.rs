//! Connected components by Afforest (Sutton, Ben-Nun and Barak, 2018).
//!
//! A few edges of each vertex are enough to form most of the largest component. Its members can
//! then be skipped, since an edge that leaves it is also seen from the other end. So most halves
//! are never read, and the kernel runs on the snapshot itself.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::error::{Mismatch, ensure};
use super::vertex_map::VertexMap;
use crate::csr::by_id;
use crate::{Dense, Snapshot, Value, VertexId};

/// The edges of each vertex that the first pass takes.
const FIRST_EDGES: usize = 2;
/// The vertices that are asked which tree is the largest.
const SAMPLES: usize = 1024;

/// The result of [`components`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Components {
    /// The component of each vertex. They are numbered from 0 by falling size, and then by their
    /// lowest id.
    pub components: VertexMap<u32>,
    /// The number of vertices in each component.
    pub sizes: Vec<usize>,
}

/// The connected components of the neighbour graph, which for arcs are the weak components.
/// O(m log n) work at worst, and near O(n log n) where one component holds most edges.
///
/// ```
/// let graph: shardgraph::Graph = [(1, 2), (7, 8), (8, 9)].into_iter().collect();
/// let found = shardgraph::algo::components(&graph.snapshot());
/// assert_eq!(found.sizes, [3, 2]);
/// assert!(found.members(0).eq([7, 8, 9]));
/// ```
#[must_use]
pub fn components<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> Components {
    let dense = snapshot.dense();
    let (roots, mut vertices) = rayon::join(|| roots(dense), || by_id(dense));

    // By root: first the place in `found`, which is in the order of the lowest ids.
    let mut places = vec![u32::MAX; roots.len()];
    let mut found = Vec::new();
    for (_, index_then_place) in &mut vertices {
        let place = &mut places[roots[*index_then_place as usize] as usize];
        if *place == u32::MAX {
            *place = found.len() as u32;
            found.push((0, *place));
        }
        found[*place as usize].0 += 1;
        *index_then_place = *place;
    }
    found.sort_by_key(|&(size, _)| Reverse(size));
    let mut numbers = vec![0; found.len()];
    for (number, &(_, place)) in (0..).zip(&found) {
        numbers[place as usize] = number;
    }
    let numbered = (vertices.into_iter()).map(|(id, place)| (id, numbers[place as usize]));
    Components {
        components: VertexMap::from_sorted(numbered),
        sizes: found.into_iter().map(|(size, _)| size).collect(),
    }
}

/// By index: the lowest index in the component.
fn roots<V: Value, E: Value>(dense: Dense<'_, V, E>) -> Vec<u32> {
    let all = 0..dense.bound() as u32;
    let forest = Forest(all.clone().map(AtomicU32::new).collect());
    dense.par_indices().for_each(|v| {
        (dense.neighbors(v).take(FIRST_EDGES)).for_each(|u| forest.join(u, v));
    });
    let mut sample: Vec<_> = (all.clone().step_by((all.len() / SAMPLES) | 1))
        .map(|v| forest.root(v))
        .collect();
    sample.sort_unstable();
    let largest = sample.chunk_by(u32::eq).max_by_key(|run| run.len());
    let largest = largest.map(|run| run[0]);

    // Whatever is skipped was in the largest tree at that moment, and so stays joined to the rest.
    (all.clone().into_par_iter())
        .filter(|&v| Some(forest.root(v)) != largest.map(|member| forest.root(member)))
        .for_each(|v| dense.neighbors(v).for_each(|u| forest.join(u, v)));
    all.into_par_iter().map(|v| forest.root(v)).collect()
}

/// The parent of each index, which is never higher. A parent is only ever replaced by another
/// member of the same tree, so a stale one is still right and no ordering is needed.
struct Forest(Vec<AtomicU32>);

impl Forest {
    /// Halves the path on the way.
    #[inline]
    fn root(&self, mut v: u32) -> u32 {
        loop {
            let parent = self.0[v as usize].load(Relaxed);
            let grandparent = self.0[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.0[v as usize].store(grandparent, Relaxed);
            v = grandparent;
        }
    }

    #[inline]
    fn join(&self, mut a: u32, mut b: u32) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            let (low, high) = (a.min(b), a.max(b));
            let link = || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed);
            if low == high || link().is_ok() {
                return;
            }
        }
    }
}

impl Components {
    /// The number of components.
    #[must_use]
    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The size of the largest component, or 0 for an empty graph.
    #[must_use]
    pub fn largest(&self) -> usize {
        self.sizes.first().copied().unwrap_or(0)
    }

    /// The vertices of a component, rising. O(n).
    pub fn members(&self, component: u32) -> impl Iterator<Item = VertexId> {
        (self.components.iter()).filter_map(move |(v, of)| (of == component).then_some(v))
    }

    /// Checks each component against a plain search from its lowest id. O(m log n).
    ///
    /// # Errors
    /// If these are not the snapshot's components.
    pub fn verify<V: Value, E: Value>(&self, snapshot: &Snapshot<V, E>) -> Result<(), Mismatch> {
        self.components.covers(snapshot)?;
        let mut seen = vec![false; self.components.len()];
        let mut is_new = |v| {
            let at = self.components.position(v);
            at.is_some_and(|at| !std::mem::replace(&mut seen[at], true))
        };
        let mut found = Vec::new();
        for (first, number) in self.components.iter() {
            let mut members = Vec::from_iter(is_new(first).then_some(first));
            let mut size = 0;
            while let Some(v) = members.pop() {
                ensure(self.components[v] == number, || {
                    format!("{first} and {v} are connected, but in different components")
                })?;
                members.extend(snapshot.neighbors(v).filter(|&u| is_new(u)));
                size += 1;
            }
            found.extend((size > 0).then_some((size, number)));
        }
        found.sort_by_key(|&(size, _)| Reverse(size));
        let claimed = self.sizes.iter().copied().zip(0..);
        ensure(found.into_iter().eq(claimed), || {
            "the components have other sizes or numbers".into()
        })
    }
}
