//! Lowering the levels that lost edges and lost weight no longer justify.
//!
//! A vertex that ranks below its level first opens a block at its rank. After that, a vertex is
//! *doomed* if it lacks support, and its *target* is the `k`-th highest level among its neighbours.
//! The lowest target moves first, to the end of that block. A move cannot pull another target below
//! its own, so targets come out in rising order and each vertex moves straight to where it belongs.

use std::{cmp::Reverse, collections::BinaryHeap};

use rustc_hash::FxHashMap;

use super::layer::{Entry, Layer};
use super::{rank::Rank, repair::Transition};
use crate::Value;
use crate::index::budget::{Budget, OverBudget};

/// A doomed vertex's search for the `k`-th highest level around it.
struct Doomed {
    /// The highest level that `k` neighbours reach: the target.
    reach: Rank,
    /// The neighbours that reach it.
    support: u32,
    /// The others, under the levels that they had when the vertex was doomed.
    below: BinaryHeap<(Rank, u32)>,
    neighbors: Vec<u32>,
}

impl Doomed {
    /// Lowers `reach` until `k` neighbours are at that level or above.
    ///
    /// `floor` is the target of the latest move. The neighbours that have moved are at or below it,
    /// and no later target is below it. So only unmoved neighbours are counted, and if they are too
    /// few the target is `floor`.
    fn lower(&mut self, layer: &Layer, floor: Rank) {
        while let Some(&(level, neighbor)) = self.below.peek()
            && level > floor
            && (self.support < layer.k || level == self.reach)
        {
            self.below.pop();
            if layer.entry(neighbor).level == level {
                self.reach = level;
                self.support += 1;
            }
        }
        if self.support < layer.k {
            self.reach = floor;
        }
    }
}

#[derive(Default)]
struct Sinking {
    doomed: FxHashMap<u32, Doomed>,
    /// Doomed entries by target. A target only falls, so an entry's first appearance is current.
    targets: BinaryHeap<Reverse<(Rank, u32)>>,
}

impl Layer {
    /// Moves down those of the `suspects` that stand too high, and all that this dooms.
    pub(super) fn sink<V: Value, E: Value>(
        &mut self,
        transition: &Transition<'_, V, E>,
        suspects: &[u32],
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let mut weakened = Vec::new();
        for &suspect in suspects {
            let Entry { level, index, .. } = *self.entry(suspect);
            let rank = transition.ranks[index as usize];
            if rank < level {
                budget.visit(0)?;
                budget.count_move();
                let passed = self.neighbors_at(transition.dense, suspect, rank..=level, budget)?;
                self.drop_to(suspect, rank, &passed, &mut weakened);
            }
        }

        let mut sinking = Sinking::default();
        for suspect in weakened.drain(..).chain(suspects.iter().copied()) {
            let entry = self.entry(suspect);
            if entry.support < self.k
                && entry.level > Rank::BOTTOM
                && !sinking.doomed.contains_key(&suspect)
            {
                self.doom(transition, suspect, Rank::BOTTOM, &mut sinking, budget)?;
            }
        }

        while let Some(Reverse((target, entry))) = sinking.targets.pop() {
            let Some(doomed) = sinking.doomed.remove(&entry) else {
                continue;
            };
            budget.read(doomed.neighbors.len())?;
            budget.count_move();
            let old = self.entry(entry).level;
            self.drop_to(entry, target, &doomed.neighbors, &mut weakened);
            for neighbor in weakened.drain(..) {
                match sinking.doomed.get_mut(&neighbor) {
                    Some(other) if target < other.reach && other.reach <= old => {
                        other.support -= 1;
                        if other.support < self.k {
                            other.lower(self, target);
                            sinking.targets.push(Reverse((other.reach, neighbor)));
                        }
                    }
                    None if self.entry(neighbor).support < self.k => {
                        self.doom(transition, neighbor, target, &mut sinking, budget)?;
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn doom<V: Value, E: Value>(
        &self,
        transition: &Transition<'_, V, E>,
        entry: u32,
        floor: Rank,
        sinking: &mut Sinking,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        budget.visit(0)?;
        let own = self.entry(entry);
        let neighbors = self.read_neighbors(transition.dense, entry, budget)?;
        let below = (neighbors.iter())
            .map(|&neighbor| (self.entry(neighbor).level, neighbor))
            .filter(|&(level, _)| floor < level && level < own.level)
            .collect();
        let mut doomed = Doomed {
            reach: own.level,
            support: own.support,
            below,
            neighbors,
        };
        doomed.lower(self, floor);
        sinking.targets.push(Reverse((doomed.reach, entry)));
        sinking.doomed.insert(entry, doomed);
        Ok(())
    }

    /// Moves `entry` to the end of the block at `target`, keeping all counts exact. `neighbors` must
    /// hold those from that level up to its own. The ones left without support go in `weakened`.
    fn drop_to(&mut self, entry: u32, target: Rank, neighbors: &[u32], weakened: &mut Vec<u32>) {
        let (old, label) = self.position(entry);
        let (mut support, mut alongside) = (self.entry(entry).support, 0);
        for &neighbor in neighbors {
            let level = self.entry(neighbor).level;
            if level < target {
                continue;
            }
            support += u32::from(level < old);
            if level == target {
                alongside += 1;
                continue;
            }
            if level <= old {
                let was_earlier = level < old || self.links.label(neighbor) < label;
                let theirs = self.entry_mut(neighbor);
                theirs.later -= u32::from(was_earlier);
                theirs.support -= 1;
            }
            if self.entry(neighbor).support < self.k {
                weakened.push(neighbor);
            }
        }
        self.unlink(entry);
        let moved = self.entry_mut(entry);
        (moved.level, moved.later, moved.support) = (target, support - alongside, support);
        self.link_last(entry);
    }
}
