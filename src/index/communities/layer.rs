//! The decomposition order of one k-core, and how it is built.
//!
//! Remove the vertex of least rank, a *keynode*, and then its *followers*: all that this leaves with
//! fewer than `k` neighbours. Together they are a *block*, whose *level* is the keynode's rank.
//! Repeating this lists the k-core by rising level. Three invariants determine every level:
//!
//! 1. a block starts with the vertex whose rank is its level, and the others rank higher;
//! 2. keynodes have `later >= k`, followers have `later < k`;
//! 3. every vertex has `support >= k`.

use std::collections::{BTreeMap, btree_map};
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::{members::Members, rank::Rank};
use crate::csr::prefetched;
use crate::index::budget::{Budget, OverBudget};
use crate::index::chain::{Chain, Links};
use crate::order::keep_if;
use crate::{Dense, Value};

/// Vertices per parallel job of the build: few enough to spread the hubs over the threads.
const JOB: usize = 512;
/// Below this many neighbours, reading them all is as cheap as finding a range of blocks.
const HUB: usize = 64;
/// Asking whether two vertices are adjacent costs about as much as reading this many halves.
const PROBE_COST: usize = 4;

/// One vertex of the k-core. Neighbours outside it count for nothing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// A copy, which during a repair may differ from what the keynode ranks now.
    pub(super) level: Rank,
    /// The vertex's dense index.
    pub(super) index: u32,
    /// Neighbours later in the order.
    pub(super) later: u32,
    /// Neighbours of the same level or a higher one.
    pub(super) support: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub(super) k: u32,
    pub(super) members: Members,
    pub(super) entries: Vec<Entry>,
    /// Entries that no vertex uses.
    pub(super) vacant: Vec<u32>,
    pub(super) links: Links,
    /// The entries of each level. None is empty.
    pub(super) blocks: BTreeMap<Rank, Chain>,
    /// The sum of the members' degrees in the whole graph, which is what a build reads.
    pub(super) halves: usize,
}

/// A vertex during the build.
#[derive(Clone, Copy, Default)]
struct Peeled {
    /// Neighbours left. It is set to zero for a vertex outside the core and for a keynode, whose
    /// counts then wrap round to huge numbers. So only a follower's count ever falls from `k` to
    /// `k - 1`, and the inner loop needs no other test.
    degree: u32,
    /// The block that removed it, counted from 1.
    block: u32,
}

impl Layer {
    pub(super) fn empty(k: u32) -> Self {
        Self {
            k,
            members: Members::new(0, 0),
            entries: Vec::new(),
            vacant: Vec::new(),
            links: Links::default(),
            blocks: BTreeMap::new(),
            halves: 0,
        }
    }

    /// Decomposes the `k`-core, whose indices are `core`.
    pub(super) fn build<V: Value, E: Value>(
        dense: Dense<'_, V, E>,
        ranks: &[Rank],
        k: u32,
        core: Vec<u32>,
    ) -> Self {
        let mut layer = Self::empty(k);
        if core.is_empty() {
            return layer;
        }
        let (mut peeled, by_rank) = rayon::join(
            || degrees_within(dense, &core),
            || sorted_by_rank(&core, ranks),
        );
        layer.members = Members::new(core.len(), dense.bound());
        layer.entries.reserve_exact(core.len());
        layer.links.grow(core.len());

        let mut blocks = Vec::new();
        let mut queue = Vec::new();
        for keynode in prefetched(dense, &by_rank) {
            if peeled[keynode as usize].block != 0 {
                continue;
            }
            let (level, block) = (ranks[keynode as usize], blocks.len() as u32 + 1);
            let mut chain = Chain::EMPTY;
            queue.clear();
            queue.push(keynode);
            let mut done = 0;
            while let Some(&index) = queue.get(done) {
                done += 1;
                let (later, queued) = (peeled[index as usize].degree, queue.len());
                peeled[index as usize] = Peeled { degree: 0, block };
                let support = dense.neighbors(index).fold(later, |support, u| {
                    let neighbor = &mut peeled[u as usize];
                    if neighbor.degree == k {
                        dense.prefetch_vertex(u);
                        queue.push(u);
                    }
                    neighbor.degree = neighbor.degree.wrapping_sub(1);
                    support + u32::from(neighbor.block == block)
                });
                // Neighbours come in no fixed order, and the result must not depend on it.
                queue[queued..].sort_unstable_by_key(|&u| ranks[u as usize]);
                let entry = layer.entries.len() as u32;
                layer.entries.push(Entry {
                    level,
                    index,
                    later,
                    support,
                });
                layer.members.insert(index, entry);
                layer.links.push_back(&mut chain, entry);
                layer.halves += dense.neighbor_count(index);
            }
            blocks.push((level, chain));
        }
        layer.blocks = blocks.into_iter().collect();
        layer
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len() - self.vacant.len()
    }

    /// Whether the k-core has shrunk so far that its memory is worth a build.
    pub(super) fn is_mostly_vacant(&self) -> bool {
        self.vacant.len() > 3 * self.len() + JOB
    }

    #[inline]
    pub(super) fn entry(&self, entry: u32) -> &Entry {
        &self.entries[entry as usize]
    }

    #[inline]
    pub(super) fn entry_mut(&mut self, entry: u32) -> &mut Entry {
        &mut self.entries[entry as usize]
    }

    #[inline]
    pub(super) fn position(&self, entry: u32) -> (Rank, u64) {
        (self.entry(entry).level, self.links.label(entry))
    }

    /// The entries of the neighbours that `entry` has in the k-core.
    pub(super) fn neighbors<V: Value, E: Value>(
        &self,
        dense: Dense<'_, V, E>,
        entry: u32,
    ) -> impl Iterator<Item = u32> {
        let neighbors = dense.neighbors(self.entry(entry).index);
        neighbors.filter_map(|index| self.members.get(index))
    }

    /// The neighbours of `entry` whose level lies in `levels`.
    ///
    /// A small change of weight takes a hub past few vertices, and then it is cheaper to ask each
    /// of those whether it is a neighbour than to read the hub's adjacency.
    pub(super) fn neighbors_at<V: Value, E: Value>(
        &self,
        dense: Dense<'_, V, E>,
        entry: u32,
        levels: RangeInclusive<Rank>,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, OverBudget> {
        let index = self.entry(entry).index;
        let count = dense.neighbor_count(index);
        if count >= HUB {
            let blocks = self.blocks.range(levels.clone());
            let mut within = blocks.flat_map(|(_, &chain)| self.links.iter(chain));
            let mut found: Vec<_> = within.by_ref().take(count / PROBE_COST).collect();
            if within.next().is_none() {
                budget.read(found.len() * PROBE_COST)?;
                found.retain(|&other| dense.are_adjacent(index, self.entry(other).index));
                return Ok(found);
            }
        }
        let mut found = self.read_neighbors(dense, entry, budget)?;
        keep_if(&mut found, |other| {
            let level = self.entry(other).level;
            (*levels.start() <= level) & (level <= *levels.end())
        });
        Ok(found)
    }

    /// Lists the neighbours first, so that the misses on their entries overlap afterwards.
    pub(super) fn read_neighbors<V: Value, E: Value>(
        &self,
        dense: Dense<'_, V, E>,
        entry: u32,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, OverBudget> {
        let index = self.entry(entry).index;
        let count = dense.neighbor_count(index);
        budget.read(count)?;
        let mut neighbors = vec![0; count];
        dense.neighbors(index).fold(0, |at, neighbor| {
            neighbors[at] = neighbor;
            at + 1
        });
        self.members.translate(&mut neighbors);
        Ok(neighbors)
    }

    /// Takes `entry` out of its block, and drops the block if that empties it.
    pub(super) fn unlink(&mut self, entry: u32) {
        let level = self.entry(entry).level;
        let btree_map::Entry::Occupied(mut block) = self.blocks.entry(level) else {
            unreachable!("an entry's level has a block");
        };
        self.links.remove(block.get_mut(), entry);
        if block.get().is_empty() {
            block.remove();
        }
    }

    /// Links `entry` into the block of its level, behind `after` or else at the front.
    pub(super) fn link(&mut self, entry: u32, after: Option<u32>) {
        let chain = self
            .blocks
            .entry(self.entry(entry).level)
            .or_insert(Chain::EMPTY);
        self.links.insert(chain, after, entry);
    }

    /// Links `entry` to the end of the block of its level.
    pub(super) fn link_last(&mut self, entry: u32) {
        let chain = self
            .blocks
            .entry(self.entry(entry).level)
            .or_insert(Chain::EMPTY);
        self.links.push_back(chain, entry);
    }
}

fn degrees_within<V: Value, E: Value>(dense: Dense<'_, V, E>, core: &[u32]) -> Vec<Peeled> {
    let mut inside = vec![false; dense.bound()];
    for &index in core {
        inside[index as usize] = true;
    }
    let mut degrees = vec![0; core.len()];
    (degrees.par_chunks_mut(JOB).zip(core.par_chunks(JOB))).for_each(|(degrees, job)| {
        for (degree, index) in degrees.iter_mut().zip(prefetched(dense, job)) {
            *degree = dense
                .neighbors(index)
                .map(|u| u32::from(inside[u as usize]))
                .sum();
        }
    });
    let mut peeled = vec![Peeled::default(); dense.bound()];
    for (&index, degree) in core.iter().zip(degrees) {
        peeled[index as usize].degree = degree;
    }
    peeled
}

fn sorted_by_rank(core: &[u32], ranks: &[Rank]) -> Vec<u32> {
    let mut ranked: Vec<_> = core
        .iter()
        .map(|&index| (ranks[index as usize], index))
        .collect();
    ranked.par_sort_unstable_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, index)| index).collect()
}
