//! Bringing a layer from one snapshot to the next.
//!
//! The core numbers are current already, so the repair knows who leaves the k-core and who enters.
//! It counts all changes of edges and members, with newcomers in a block at [`Rank::BOTTOM`]. Then
//! vertices sink until all above that block rank no lower than their level and have support, and
//! then they rise until no follower has `k` later neighbours. That empties the bottom block, since
//! nothing in a k-core can be peeled before the first keynode.

use super::layer::{Entry, Layer};
use super::rank::Rank;
use crate::index::budget::{Budget, OverBudget};
use crate::index::warm::warm;
use crate::snapshot::DenseChanges;
use crate::{Dense, Value};

/// The newer snapshot and how it differs, as all layers need it.
pub(super) struct Transition<'a, V, E> {
    pub(super) dense: Dense<'a, V, E>,
    pub(super) changes: &'a DenseChanges,
    /// By index, the newer ranks.
    pub(super) ranks: &'a [Rank],
    /// The indices whose rank changed.
    pub(super) reranked: &'a [u32],
    /// The indices that are new or changed core number, with the newer number.
    pub(super) renumbered: &'a [(u32, u32)],
}

impl Layer {
    pub(super) fn repair<V: Value, E: Value>(
        &mut self,
        transition: &Transition<'_, V, E>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        // The indices of vertices that may break an invariant.
        let mut suspects = transition.reranked.to_vec();
        for &pair in &transition.changes.removed_pairs {
            self.count_pair(pair, -1, &mut suspects);
        }
        for &index in &transition.changes.removed_vertices {
            if let Some(entry) = self.members.get(index) {
                self.vacate(entry);
            }
        }
        for &pair in &transition.changes.added_pairs {
            self.count_pair(pair, 1, &mut suspects);
        }
        self.members.fit(self.len(), transition.dense.bound());
        for &(index, core) in transition.renumbered {
            match self.members.get(index) {
                Some(entry) if core < self.k => {
                    self.leave(transition, entry, &mut suspects, budget)?
                }
                None if core >= self.k => self.enter(transition, index, &mut suspects, budget)?,
                _ => {}
            }
        }

        let mut suspects: Vec<_> = suspects
            .iter()
            .filter_map(|&i| self.members.get(i))
            .collect();
        suspects.sort_unstable();
        suspects.dedup();
        let unsettled = suspects
            .iter()
            .map(|&suspect| self.entry(suspect))
            .filter(|entry| {
                let is_keynode = entry.level == transition.ranks[entry.index as usize];
                entry.support < self.k || (entry.later >= self.k && !is_keynode)
            });
        warm(transition.dense, unsettled.map(|entry| entry.index));
        self.sink(transition, &suspects, budget)?;
        self.rise(transition, &suspects, budget)
    }

    fn count_pair(&mut self, (u, v): (u32, u32), change: i32, suspects: &mut Vec<u32>) {
        let ends = [u, v].map(|index| self.members.get(index));
        let members = ends.iter().flatten().count() as isize;
        self.halves = self.halves.strict_add_signed(members * change as isize);
        if let [Some(a), Some(b)] = ends {
            self.count_edge(a, b, change);
            suspects.extend([u, v]);
        }
    }

    fn count_edge(&mut self, a: u32, b: u32, change: i32) {
        let (first, second) = if self.position(a) < self.position(b) {
            (a, b)
        } else {
            (b, a)
        };
        let add = |count: &mut u32| *count = count.strict_add_signed(change);
        add(&mut self.entry_mut(first).later);
        add(&mut self.entry_mut(first).support);
        if self.entry(a).level == self.entry(b).level {
            add(&mut self.entry_mut(second).support);
        }
    }

    fn leave<V: Value, E: Value>(
        &mut self,
        transition: &Transition<'_, V, E>,
        entry: u32,
        suspects: &mut Vec<u32>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        budget.visit(0)?;
        budget.count_move();
        for neighbor in self.read_neighbors(transition.dense, entry, budget)? {
            self.count_edge(entry, neighbor, -1);
            if self.entry(neighbor).support < self.k {
                suspects.push(self.entry(neighbor).index);
            }
        }
        self.halves -= transition.dense.neighbor_count(self.entry(entry).index);
        self.vacate(entry);
        Ok(())
    }

    /// Puts a newcomer before all others, so that nobody else gains a later neighbour.
    fn enter<V: Value, E: Value>(
        &mut self,
        transition: &Transition<'_, V, E>,
        index: u32,
        suspects: &mut Vec<u32>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let fresh = Entry {
            level: Rank::BOTTOM,
            index,
            later: 0,
            support: 0,
        };
        let entry = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(fresh);
            self.links.grow(self.entries.len());
            self.entries.len() as u32 - 1
        });
        *self.entry_mut(entry) = fresh;
        self.members.insert(index, entry);
        self.link(entry, None);
        self.halves += transition.dense.neighbor_count(index);
        for neighbor in self.read_neighbors(transition.dense, entry, budget)? {
            self.count_edge(entry, neighbor, 1);
        }
        suspects.push(index);
        Ok(())
    }

    fn vacate(&mut self, entry: u32) {
        self.unlink(entry);
        self.members.remove(self.entry(entry).index);
        self.vacant.push(entry);
    }
}
