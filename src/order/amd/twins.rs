//! Finds the vertices of a new element whose lists may be equal, by a checksum of each list.

use crate::shard::NONE;

/// Spreads checksums, which are sums of nearby numbers, over the table: 2³² over the golden ratio.
const SPREAD: u32 = 0x9e37_79b9;

/// Sparse enough that most vertices without a twin have a cell to themselves.
const CELLS_PER_VERTEX: usize = 4;

#[derive(Clone, Copy)]
struct Candidate {
    vertex: u32,
    checksum: u32,
    /// The candidate before this one in the same cell of the table.
    previous: u32,
}

/// A chained hash table, sized anew for each element so that it stays in the cache.
pub(super) struct Twins {
    cells: Vec<u32>,
    candidates: Vec<Candidate>,
}

impl Twins {
    /// A table with room for any element of a graph of `len` vertices.
    pub(super) fn new(len: usize) -> Self {
        Self {
            cells: Vec::with_capacity(CELLS_PER_VERTEX * len),
            candidates: Vec::with_capacity(len),
        }
    }

    /// Empties the table, for up to `len` vertices.
    #[inline]
    pub(super) fn reset(&mut self, len: usize) {
        self.candidates.clear();
        self.cells.clear();
        self.cells.resize(CELLS_PER_VERTEX * len, NONE);
    }

    #[inline]
    pub(super) fn insert(&mut self, vertex: u32, checksum: u32) {
        let cell = (u64::from(checksum.wrapping_mul(SPREAD)) * self.cells.len() as u64) >> 32;
        let index = self.candidates.len() as u32;
        let previous = std::mem::replace(&mut self.cells[cell as usize], index);
        self.candidates.push(Candidate {
            vertex,
            checksum,
            previous,
        });
    }

    /// Calls `merge(keeper, other)` on pairs with equal checksums, the keeper being the one
    /// inserted later. Once that returns true, `other` is offered no more.
    #[inline]
    pub(super) fn offer_pairs(&mut self, mut merge: impl FnMut(u32, u32) -> bool) {
        for index in (0..self.candidates.len()).rev() {
            let keeper = self.candidates[index];
            if keeper.vertex == NONE {
                continue;
            }
            let mut at = keeper.previous;
            while let Some(other) = self.candidates.get_mut(at as usize) {
                if other.checksum == keeper.checksum
                    && other.vertex != NONE
                    && merge(keeper.vertex, other.vertex)
                {
                    other.vertex = NONE;
                }
                at = other.previous;
            }
        }
    }
}
