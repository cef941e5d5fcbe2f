//! The budget that decides between repairing and rebuilding.
//!
//! One edge can move every vertex, and nothing tells beforehand. So a repair gives up once it has
//! spent half of what a build would take, which bounds the total. Costs are estimates, in units of
//! the time that a scan takes per half. No clock is read, so a busy machine changes no decision.

use super::advance::Advance;

/// Any repair may cost this much: below it, either way takes a fraction of a millisecond.
const MIN_BUDGET: usize = 1 << 16;
/// Finding a vertex's adjacency and relinking it: several cache misses in a row.
const READ_COST: usize = 80;
/// Examining a vertex's place: a table lookup, a heap operation and a miss.
const VISIT_COST: usize = 20;
/// Noting one edge in a repeel.
const WAIT_COST: usize = 6;
/// Finding a changed pair in two snapshots, counting it, and the move that it typically causes.
const PAIR_COST: usize = 512;
/// So many pairs are always worth listing.
const MIN_PAIRS: usize = 256;

/// The estimated time of a build.
#[derive(Clone, Copy, Debug)]
pub(super) struct BuildCost(usize);

impl BuildCost {
    /// Of a core order. Threads speed up only part of the build, so the cost falls with the square
    /// root of their number.
    pub(super) fn of_cores(vertices: usize, edges: usize) -> Self {
        Self((4 * edges + 32 * vertices) / (2 * rayon::current_num_threads()).isqrt())
    }

    /// Of one layer of communities, which reads its members' `halves` twice and clears arrays over
    /// all indices below `bound`.
    pub(super) fn of_layer(members: usize, halves: usize, bound: usize) -> Self {
        Self(2 * halves + 32 * members + bound / 2)
    }

    /// How many changed pairs are worth listing before the graph is better read anew.
    pub(super) fn pair_limit(self) -> usize {
        (self.0 / PAIR_COST).max(MIN_PAIRS)
    }
}

/// What one repair may still spend, and what it has done.
#[derive(Debug)]
pub(super) struct Budget {
    left: usize,
    visited: usize,
    moved: usize,
}

/// The repair gave up half-way, and what it worked on must be built anew.
#[derive(Debug)]
pub(super) struct OverBudget;

impl Budget {
    pub(super) fn new(alternative: BuildCost) -> Self {
        Self {
            left: (alternative.0 / 2).max(MIN_BUDGET),
            visited: 0,
            moved: 0,
        }
    }

    /// Pays for reading a vertex's `neighbors`.
    pub(super) fn read(&mut self, neighbors: usize) -> Result<(), OverBudget> {
        self.pay(READ_COST + neighbors)
    }

    /// Pays for examining the place of a vertex, to which a repeel has noted so many `edges`.
    pub(super) fn visit(&mut self, edges: u32) -> Result<(), OverBudget> {
        self.visited += 1;
        self.pay(VISIT_COST + WAIT_COST * edges as usize)
    }

    pub(super) fn count_move(&mut self) {
        self.moved += 1;
    }

    pub(super) fn add_to(&self, advance: &mut Advance) {
        advance.visited += self.visited;
        advance.moved += self.moved;
    }

    fn pay(&mut self, cost: usize) -> Result<(), OverBudget> {
        self.left = self.left.checked_sub(cost).ok_or(OverBudget)?;
        Ok(())
    }
}
