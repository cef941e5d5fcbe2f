//! Raising the levels that new edges and new weight call for, after Sun et al. (SIGMOD 2026).
//!
//! The peel is [redone](Repeel) from the followers that have `k` later neighbours. A held vertex
//! settles behind the neighbour whose removal leaves it with fewer than `k`. If the peel reaches its
//! own rank first, it becomes the keynode of a new block. Either way it ends up before every
//! neighbour whose level is above its rank, so those neighbours need no visit.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::layer::{Entry, Layer};
use super::{rank::Rank, repair::Transition};
use crate::Value;
use crate::index::budget::{Budget, OverBudget};
use crate::index::repeel::Repeel;

impl Layer {
    /// Moves up those of the `suspects` that are followers with `k` later neighbours, and all that
    /// they hold up. A keynode whose rank grew is such a follower.
    pub(super) fn rise<V: Value, E: Value>(
        &mut self,
        transition: &Transition<'_, V, E>,
        suspects: &[u32],
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let rank = |entry: &Entry| transition.ranks[entry.index as usize];
        let mut repeel = Repeel::new(self.k);
        for &suspect in suspects {
            let entry = self.entry(suspect);
            if entry.later >= self.k && entry.level != rank(entry) {
                repeel.schedule(suspect, self.position(suspect));
            }
        }

        let mut by_rank = BinaryHeap::new();
        loop {
            // A held vertex whose own turn comes before the next visit becomes a keynode.
            while let Some(&Reverse((least, visit))) = by_rank.peek()
                && repeel
                    .next_position()
                    .is_none_or(|(level, _)| least < level)
            {
                by_rank.pop();
                if repeel.is_held(visit) {
                    repeel.force(visit);
                }
            }
            let Some((visit, visited, held_neighbors)) = repeel.next_visit() else {
                break;
            };
            budget.visit(held_neighbors)?;
            let entry = *self.entry(visited);
            let degree = entry.later + held_neighbors;
            if degree < self.k || entry.level == rank(&entry) {
                self.entry_mut(visited).later = degree;
                repeel.pass(visit);
                continue;
            }
            let (own, levels) = (self.position(visited), entry.level..=rank(&entry));
            let mut ahead = self.neighbors_at(transition.dense, visited, levels, budget)?;
            ahead.retain(|&neighbor| self.position(neighbor) > own);
            for &neighbor in &ahead {
                // `relink` gives this back if the two still end up in one block.
                let theirs = self.entry_mut(neighbor);
                theirs.support -= u32::from(theirs.level == entry.level);
            }
            repeel.hold(
                visit,
                degree,
                ahead.iter().map(|&next| (next, self.position(next))),
            );
            by_rank.push(Reverse((rank(&entry), visit)));
        }
        self.relink(&repeel, transition.ranks, budget);
        Ok(())
    }

    /// Moves the settled vertices. The repeel has seen every edge whose ends may have changed
    /// sides, so no adjacency is read again.
    fn relink(&mut self, repeel: &Repeel<(Rank, u64)>, ranks: &[Rank], budget: &mut Budget) {
        // All go out before any goes in: a new block may take the level of one that has drained.
        for settled in repeel.settled() {
            self.unlink(settled.item);
        }
        for settled in repeel.settled() {
            budget.count_move();
            let level = match settled.after {
                Some(after) => self.entry(after).level,
                None => ranks[self.entry(settled.item).index as usize],
            };
            let entry = self.entry_mut(settled.item);
            if level != entry.level {
                // It leaves the earlier neighbours in its old block behind.
                (entry.level, entry.support) = (level, entry.later);
            }
            entry.later = settled.later;
            self.link(settled.item, settled.after);
        }
        for (held, next) in repeel.edges() {
            let (held_level, next_level) = (self.entry(held).level, self.entry(next).level);
            self.entry_mut(held).support -= u32::from(next_level < held_level);
            self.entry_mut(next).support += u32::from(next_level <= held_level);
        }
    }
}
