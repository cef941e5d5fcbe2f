//! What eliminating a graph in a given order does: its tree, its cost, its fill and its bags.

mod decomposition;
mod tree;

pub use decomposition::TreeDecomposition;
pub(super) use tree::Cost;

use super::error::InvalidOrder;
use super::pattern::Pattern;
use crate::shard::NONE;
use crate::{Snapshot, Value, VertexId};
use tree::Tree;

/// The elimination of a graph in one order, which may be your own.
///
/// Eliminating a vertex joins its later neighbours into a clique. The edges so added are the
/// *fill*, and the graph with them is the pattern of the Cholesky factor. The fill is counted but
/// never stored: this takes O(n + m) memory however large it is.
///
/// A *position* is an index into [`order`](Self::order). A *rank* is an index into the vertices
/// sorted by id, so it is the row of a matrix whose rows were numbered from 0 or from 1.
///
/// ```
/// use shardgraph::{Graph, order::Elimination};
///
/// let graph = Graph::new();
/// for (u, v) in [(1, 2), (2, 3), (3, 4), (4, 1)] {
///     graph.insert_edge(u, v)?;
/// }
/// let elimination = Elimination::new(&graph.snapshot(), &[2, 1, 4, 3])?;
/// assert_eq!((elimination.fill(), elimination.width()), (1, 2));
/// assert_eq!(elimination.fill_edges().collect::<Vec<_>>(), [(1, 3)]);
/// assert_eq!(elimination.parent(2), Some(1));
/// assert_eq!(elimination.permutation(), [1, 0, 3, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Elimination {
    order: Vec<VertexId>,
    /// Rising.
    ids: Vec<VertexId>,
    permutation: Vec<usize>,
    inverse: Vec<usize>,
    /// Numbered by position, as is `tree`.
    pattern: Pattern,
    tree: Tree,
}

/// What an order costs a sparse Cholesky solver. The methods of [`Elimination`] define the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FactorCost {
    /// The [fill](Elimination::fill).
    pub fill_edges: u64,
    /// The [width](Elimination::width).
    pub width: usize,
    /// The [entries of the factor](Elimination::factor_entries).
    pub factor_entries: u64,
    /// The [floating-point operations](Elimination::flops).
    pub flops: u128,
    /// The [height of the elimination tree](Elimination::tree_height).
    pub tree_height: usize,
}

impl Elimination {
    /// Analyses `order`, first eliminated first, on the neighbour graph of `snapshot`.
    ///
    /// Takes O((n + m) log n) time at worst, and close to linear time in practice.
    ///
    /// # Errors
    /// If `order` does not name every vertex exactly once.
    pub fn new<V: Value, E: Value>(
        snapshot: &Snapshot<V, E>,
        order: &[VertexId],
    ) -> Result<Self, InvalidOrder> {
        const UNPLACED: usize = usize::MAX;
        let (pattern, ids) = Pattern::of(snapshot);
        let mut ranks = Vec::with_capacity(ids.len());
        let mut inverse = vec![UNPLACED; ids.len()];
        for (position, &id) in order.iter().enumerate() {
            let rank = ids
                .binary_search(&id)
                .map_err(|_| InvalidOrder::Unknown(id))?;
            if std::mem::replace(&mut inverse[rank], position) != UNPLACED {
                return Err(InvalidOrder::Repeated(id));
            }
            ranks.push(rank as u32);
        }
        if let Some(rank) = inverse.iter().position(|&position| position == UNPLACED) {
            return Err(InvalidOrder::Missing(ids[rank]));
        }
        let pattern = pattern.permuted(&ranks);
        Ok(Self {
            order: order.to_vec(),
            ids,
            permutation: ranks.iter().map(|&rank| rank as usize).collect(),
            inverse,
            tree: Tree::new(&pattern),
            pattern,
        })
    }

    /// The vertices, first eliminated first.
    #[must_use]
    pub fn order(&self) -> &[VertexId] {
        &self.order
    }

    /// The position of `vertex`, or `None` if it is not in the graph. Takes O(log n).
    #[must_use]
    pub fn position(&self, vertex: VertexId) -> Option<usize> {
        Some(self.inverse[self.ids.binary_search(&vertex).ok()?])
    }

    /// The rank at each position: the vector `p` for which `A(p, p)` is the reordered matrix.
    #[must_use]
    pub fn permutation(&self) -> &[usize] {
        &self.permutation
    }

    /// The position of each rank: the inverse of [`permutation`](Self::permutation).
    #[must_use]
    pub fn inverse_permutation(&self) -> &[usize] {
        &self.inverse
    }

    /// The parent of `vertex` in the elimination tree: the first of its later neighbours in the
    /// filled graph. `None` for a root or an unknown vertex. Takes O(log n).
    #[must_use]
    pub fn parent(&self, vertex: VertexId) -> Option<VertexId> {
        let parent = self.tree.parents[self.position(vertex)?];
        (parent != NONE).then(|| self.order[parent as usize])
    }

    /// The elimination tree: for each position, its parent's. Each component has one root.
    pub fn tree(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        self.tree
            .parents
            .iter()
            .map(|&parent| (parent != NONE).then_some(parent as usize))
    }

    /// For each position, the entries in that column of the factor, the diagonal included.
    pub fn column_counts(&self) -> impl ExactSizeIterator<Item = usize> {
        self.tree.degrees.iter().map(|&degree| degree as usize + 1)
    }

    /// The number of edges that the elimination adds.
    #[must_use]
    pub fn fill(&self) -> u64 {
        self.tree.cost.fill
    }

    /// The entries of the triangular factor: vertices, edges and fill together.
    #[must_use]
    pub fn factor_entries(&self) -> u64 {
        (self.pattern.len() + self.pattern.edge_count()) as u64 + self.fill()
    }

    /// The most neighbours that a vertex has when it is eliminated, 0 if there is none. The
    /// treewidth is at most this.
    #[must_use]
    pub fn width(&self) -> usize {
        self.tree.cost.width as usize
    }

    /// The floating-point operations of a Cholesky factorisation, square roots included: the sum
    /// of the squares of the [column counts](Self::column_counts).
    #[must_use]
    pub fn flops(&self) -> u128 {
        self.tree.cost.flops
    }

    /// The vertices on the longest path from a leaf of the elimination tree to a root: the columns
    /// that a parallel factorisation must finish one after another. Takes O(n).
    #[must_use]
    pub fn tree_height(&self) -> usize {
        let mut heights = vec![1; self.order.len()];
        for (position, parent) in self.tree().enumerate() {
            if let Some(parent) = parent {
                heights[parent] = heights[parent].max(heights[position] + 1);
            }
        }
        heights.into_iter().max().unwrap_or(0)
    }

    /// The figures by which orders are compared, together. Takes O(n).
    #[must_use]
    pub fn cost(&self) -> FactorCost {
        FactorCost {
            fill_edges: self.fill(),
            width: self.width(),
            factor_entries: self.factor_entries(),
            flops: self.flops(),
            tree_height: self.tree_height(),
        }
    }

    /// The edges that the elimination adds, each as (earlier end, later end), in the order of
    /// their later ends.
    ///
    /// They are found as you ask for them, in O(n) memory and O(n + m + fill) time in all.
    pub fn fill_edges(&self) -> impl Iterator<Item = (VertexId, VertexId)> {
        let mut met_by = vec![NONE; self.order.len()];
        self.pattern.vertices().flat_map(move |later| {
            // Its earlier neighbours in the filled graph lie on the tree paths from the original ones.
            let originals = self.pattern.split_neighbors(later).0;
            for &v in originals.iter().chain([&later]) {
                met_by[v as usize] = later;
            }
            let mut edges = Vec::new();
            for &start in originals {
                let mut v = self.tree.parents[start as usize] as usize;
                while std::mem::replace(&mut met_by[v], later) != later {
                    edges.push((self.order[v], self.order[later as usize]));
                    v = self.tree.parents[v] as usize;
                }
            }
            edges
        })
    }

    /// The tree decomposition whose bags are the maximal cliques of the filled graph. Takes O(n).
    #[must_use]
    pub fn tree_decomposition(&self) -> TreeDecomposition<'_> {
        TreeDecomposition::new(&self.order, &self.pattern, &self.tree)
    }
}
