//! What advancing an index reports, and the budget that decides between repairing and rebuilding.

use crate::{ForeignSnapshot, VertexId};

/// What one `advance` did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Advance {
    /// The vertices that appeared, disappeared or changed core number, by rising id.
    pub changes: Vec<CoreChange>,
    /// Whether the index, or its part for some `k`, was built anew because that was cheaper.
    pub rebuilt: bool,
    /// How often the repair examined a vertex's place in an order. A rebuild adds nothing.
    pub visited: usize,
    /// How often the repair gave a vertex a new place in an order. A rebuild adds nothing.
    pub moved: usize,
}

/// A vertex whose core number differs between two snapshots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CoreChange {
    /// The vertex.
    pub vertex: VertexId,
    /// Its core number before, or `None` if it is new.
    pub before: Option<u32>,
    /// Its core number now, or `None` if it is gone.
    pub after: Option<u32>,
}

/// Why an index could not be built, advanced or asked. A failed call leaves the index as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IndexError {
    /// The snapshot is of another graph than the index.
    #[error("the snapshot is of another graph than the index")]
    ForeignSnapshot,
    /// The weight function returned NaN.
    #[error("the weight of vertex {vertex} is NaN")]
    NanWeight {
        /// The least id with such a weight.
        vertex: VertexId,
    },
    /// Communities were asked for with `k` = 0.
    #[error("communities need k of at least 1")]
    ZeroK,
    /// The index was built for other values of `k`.
    #[error("the index does not cover k = {k}")]
    NotIndexed {
        /// The value that was asked for.
        k: u32,
    },
}

impl From<ForeignSnapshot> for IndexError {
    fn from(_: ForeignSnapshot) -> Self {
        Self::ForeignSnapshot
    }
}

/// A repair may always cost this much: below it, either way takes microseconds.
const MIN_BUDGET: usize = 1 << 14;
/// Examining or moving a vertex costs about as much as reading this many halves.
const VERTEX_COST: usize = 24;
/// A repair reads a half about this many times as slowly as a build does.
const REPAIR_SLOWDOWN: usize = 2;
/// Finding and counting one changed pair costs about as much as a build spends on this many halves.
const PAIR_COST: usize = 64;

/// The work of one repair, counted in halves read.
///
/// One edge can move every vertex, and nothing tells beforehand. So a repair gives up once it has
/// spent about what a build would take, which bounds the total at about two builds.
#[derive(Debug)]
pub(super) struct Effort {
    left: usize,
    visited: usize,
    moved: usize,
}

/// The repair gave up half-way, and what it worked on must be built anew.
#[derive(Debug)]
pub(super) struct OverBudget;

impl Effort {
    /// A budget for repairing a structure whose build reads so many `vertices` and `halves`.
    pub(super) fn new(vertices: usize, halves: usize) -> Self {
        Self {
            left: (build_cost(vertices, halves) / REPAIR_SLOWDOWN).max(MIN_BUDGET),
            visited: 0,
            moved: 0,
        }
    }

    /// Pays for reading a vertex's `neighbors`.
    pub(super) fn read(&mut self, neighbors: usize) -> Result<(), OverBudget> {
        let left = self.left.checked_sub(neighbors + VERTEX_COST);
        self.left = left.ok_or(OverBudget)?;
        Ok(())
    }

    /// Pays for examining a vertex's place.
    pub(super) fn visit(&mut self) -> Result<(), OverBudget> {
        self.visited += 1;
        self.read(0)
    }

    pub(super) fn count_move(&mut self) {
        self.moved += 1;
    }

    pub(super) fn add_to(&self, advance: &mut Advance) {
        advance.visited += self.visited;
        advance.moved += self.moved;
    }
}

/// How many changed pairs are worth listing before a graph of this size is better read anew.
pub(super) fn pair_limit(vertices: usize, halves: usize) -> usize {
    build_cost(vertices, halves).max(MIN_BUDGET) / PAIR_COST
}

/// The time of a build, in halves. Threads speed up only part of it, hence the root.
fn build_cost(vertices: usize, halves: usize) -> usize {
    (halves + VERTEX_COST * vertices) / (2 * rayon::current_num_threads()).isqrt()
}
