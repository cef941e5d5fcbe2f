//! The elimination tree and the column counts of a factor, without forming the factor.
//!
//! Everything here takes a pattern that is numbered in elimination order, so a parent's number is
//! above its children's. The tree is by Liu's algorithm and the counts by Gilbert, Ng and Peyton's.

use crate::order::pattern::{Pattern, find_root, inverse};
use crate::shard::NONE;

/// What an order costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::order) struct Cost {
    pub(in crate::order) fill: u64,
    pub(in crate::order) width: u32,
    pub(in crate::order) flops: u128,
}

impl Cost {
    /// The cost of eliminating `pattern` in `order`.
    pub(in crate::order) fn of(pattern: &Pattern, order: &[u32]) -> Self {
        Tree::new(&pattern.permuted(order)).cost
    }
}

#[derive(Clone, Debug)]
pub(super) struct Tree {
    /// Each vertex's first later neighbour in the filled graph, or `NONE`.
    pub(super) parents: Vec<u32>,
    /// How many later neighbours each vertex has in the filled graph.
    pub(super) degrees: Vec<u32>,
    pub(super) cost: Cost,
}

impl Tree {
    pub(super) fn new(pattern: &Pattern) -> Self {
        let parents = parents(pattern);
        let degrees = later_degrees(pattern, &parents);
        let filled_edges: u64 = degrees.iter().map(|&degree| u64::from(degree)).sum();
        let cost = Cost {
            fill: filled_edges - pattern.edge_count() as u64,
            width: degrees.iter().copied().max().unwrap_or(0),
            flops: degrees
                .iter()
                .map(|&degree| (u128::from(degree) + 1).pow(2))
                .sum(),
        };
        Self {
            parents,
            degrees,
            cost,
        }
    }
}

/// Each vertex in turn adopts the trees that hold its earlier neighbours.
fn parents(pattern: &Pattern) -> Vec<u32> {
    let mut parents = vec![NONE; pattern.len()];
    let mut shortcuts: Vec<u32> = pattern.vertices().collect();
    for v in pattern.vertices() {
        for &earlier in pattern.split_neighbors(v).0 {
            let root = find_root(&mut shortcuts, earlier);
            if root != v {
                parents[root as usize] = v;
                shortcuts[root as usize] = v;
            }
        }
    }
    parents
}

/// The vertices with every subtree in one stretch, its root last.
fn postorder(parents: &[u32]) -> Vec<u32> {
    let mut sizes = vec![1; parents.len()];
    for (v, &parent) in parents.iter().enumerate() {
        if parent != NONE {
            sizes[parent as usize] += sizes[v];
        }
    }
    // Stretches are handed out from the end; `free` is where the unused part of each ends.
    let mut places = vec![0; parents.len()];
    let mut free = vec![0; parents.len()];
    let mut free_for_roots = parents.len() as u32;
    for (v, &parent) in parents.iter().enumerate().rev() {
        let above = free.get_mut(parent as usize).unwrap_or(&mut free_for_roots);
        places[v] = *above - 1;
        *above -= sizes[v];
        free[v] = places[v];
    }
    inverse(&places)
}

/// Counts each vertex's later neighbours in the filled graph.
///
/// Take a vertex `top`, and call its earlier neighbours in the original graph its *starts*. Its
/// earlier neighbours in the filled graph are the vertices on the tree paths from the starts up to
/// `top`, and each of those gains one later neighbour.
///
/// The paths are not walked. Each start gets +1, and a −1 goes where its path meets that of the
/// previous start in postorder, or at `top` for the first start. The sum over a vertex's subtree is
/// then 1 if the vertex lies on one of the paths, and 0 if not.
fn later_degrees(pattern: &Pattern, parents: &[u32]) -> Vec<u32> {
    // Wrapping, because a partial sum can be negative though no final one is.
    let mut sums = vec![std::num::Wrapping(0u32); pattern.len()];
    let mut last_start = vec![NONE; pattern.len()];
    // Finished subtrees hang from their parents, so a root is where a path meets the current one.
    let mut finished: Vec<u32> = pattern.vertices().collect();
    for v in postorder(parents) {
        for &top in pattern.split_neighbors(v).1 {
            let meeting = match std::mem::replace(&mut last_start[top as usize], v) {
                NONE => top,
                before => find_root(&mut finished, before),
            };
            sums[v as usize] += 1;
            sums[meeting as usize] -= 1;
        }
        let parent = parents[v as usize];
        if parent != NONE {
            finished[v as usize] = parent;
            let below = sums[v as usize];
            sums[parent as usize] += below;
        }
    }
    sums.into_iter().map(|sum| sum.0).collect()
}
