//! The clique tree of a filled graph.
//!
//! A vertex with its later neighbours is a clique. It is not maximal exactly if a child in the
//! elimination tree has one later neighbour more, and then the vertex shares that child's bag. So
//! each bag belongs to a path of the tree, and is the clique of the path's lowest vertex.

use rustc_hash::FxHashMap;

use super::tree::Tree;
use crate::VertexId;
use crate::order::pattern::{Pattern, renamed};
use crate::shard::NONE;

/// Bags of vertices, joined into a tree, such that every edge lies in a bag and the bags that hold
/// any one vertex are connected.
///
/// Bags are numbered from 0, and none lies within another. The tree is connected even if the graph
/// is not; the empty graph has no bags.
///
/// ```
/// use shardgraph::{Graph, order::Elimination};
///
/// let graph = Graph::new();
/// for (u, v) in [(1, 2), (2, 3), (3, 4), (4, 1)] {
///     graph.insert_edge(u, v)?;
/// }
/// let elimination = Elimination::new(&graph.snapshot(), &[1, 2, 3, 4])?;
/// let decomposition = elimination.tree_decomposition();
/// assert_eq!(decomposition.bags().collect::<Vec<_>>(), [[1, 2, 4], [2, 3, 4]]);
/// assert_eq!(decomposition.edges(), [(0, 1)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct TreeDecomposition<'a> {
    order: &'a [VertexId],
    /// Numbered by position.
    pattern: &'a Pattern,
    width: usize,
    paths: Vec<Path>,
    /// The bag whose path holds each position.
    owners: Vec<u32>,
    edges: Vec<(usize, usize)>,
}

/// The positions that share a bag.
#[derive(Clone, Copy, Debug)]
struct Path {
    lowest: u32,
    len: u32,
}

impl<'a> TreeDecomposition<'a> {
    pub(super) fn new(order: &'a [VertexId], pattern: &'a Pattern, tree: &Tree) -> Self {
        let (parents, degrees) = (&tree.parents, &tree.degrees);
        let mut paths = Vec::new();
        let mut owners = vec![NONE; parents.len()];
        for (v, &parent) in parents.iter().enumerate() {
            if owners[v] == NONE {
                owners[v] = paths.len() as u32;
                paths.push(Path {
                    lowest: v as u32,
                    len: 0,
                });
            }
            paths[owners[v] as usize].len += 1;
            if parent != NONE && degrees[v] == degrees[parent as usize] + 1 {
                owners[parent as usize] = owners[v];
            }
        }
        // Components share no vertex, so their roots may hang anywhere: under the last position.
        let last = parents.len().saturating_sub(1);
        let edges = parents.iter().zip(&owners).filter_map(|(&parent, &bag)| {
            let above = owners[last.min(parent as usize)];
            (above != bag).then_some((bag as usize, above as usize))
        });
        let edges = edges.collect();
        Self {
            order,
            pattern,
            width: tree.cost.width as usize,
            paths,
            owners,
            edges,
        }
    }

    /// The number of bags, which is at most that of the vertices.
    #[must_use]
    pub fn bag_count(&self) -> usize {
        self.paths.len()
    }

    /// One less than the size of the largest bag: the [width of the order](super::Elimination::width).
    #[must_use]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The edges of the tree, as (bag, its parent). An edge to a bag comes before the edge from it,
    /// which is the order that dynamic programming needs.
    #[must_use]
    pub fn edges(&self) -> &[(usize, usize)] {
        &self.edges
    }

    /// The bags by number, each with its vertices in elimination order.
    ///
    /// Together they can be far larger than the graph, so they are made as you ask for them, in
    /// O(n + m) memory and in time near-linear in their size.
    pub fn bags(&self) -> impl ExactSizeIterator<Item = Vec<VertexId>> {
        // What finished subtrees pass up to the bags above them. Each entry stands for a different
        // edge out of its subtree, which bounds the total.
        let mut inherited: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        self.paths.iter().map(move |&Path { lowest, len }| {
            let mut bag = inherited.remove(&lowest).unwrap_or_default();
            bag.push(lowest);
            bag.extend(self.pattern.split_neighbors(lowest).1);
            // The stable sort, because it merges the rising runs that the bag is made of.
            bag.sort();
            bag.dedup();
            if let shared @ &[parent, ..] = &bag[len as usize..]
                && self.paths[self.owners[parent as usize] as usize].lowest == parent
            {
                inherited.entry(parent).or_default().extend(shared);
            }
            renamed(&bag, self.order)
        })
    }
}
