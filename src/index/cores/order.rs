//! A degeneracy order over dense indices, and its repair.
//!
//! The order lists one chain of vertices per core number. Two invariants prove the numbers right:
//!
//! 1. `support >= core` everywhere, so the vertices numbered `k` or more lie within the `k`-core;
//! 2. `later <= core` everywhere, so peeling in this order leaves no higher core.
//!
//! A repair first counts all changed edges. Then vertices *sink* until 1 holds, and then they *rise*
//! until 2 does, which keeps 1. Both steps read only the newer graph.

use std::{cmp::Reverse, collections::BinaryHeap, mem};

use rayon::prelude::*;

use crate::csr::prefetched;
use crate::index::budget::{Budget, OverBudget};
use crate::index::chain::{Chain, Links};
use crate::index::repeel::Repeel;
use crate::index::warm::warm;
use crate::order::Peel;
use crate::snapshot::DenseChanges;
use crate::{Dense, Value};

/// The core number at an index that holds no vertex.
pub(super) const ABSENT: u32 = u32::MAX;
/// Vertices per parallel job of the build: few enough to spread the hubs over the threads.
const JOB: usize = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Counts {
    /// Neighbours later in the order.
    later: u32,
    /// Neighbours with the same core number or a higher one.
    support: u32,
}

#[derive(Clone, Debug)]
pub(super) struct CoreOrder {
    /// By index. On its own, because a scan of neighbours mostly needs nothing else.
    cores: Vec<u32>,
    counts: Vec<Counts>,
    links: Links,
    /// By core number. Between repairs, the last is not empty.
    chains: Vec<Chain>,
    /// Each core number that a repair overwrote, with its index, oldest first.
    overwritten: Vec<(u32, u32)>,
}

impl CoreOrder {
    pub(super) fn build<V: Value, E: Value>(dense: Dense<'_, V, E>) -> Self {
        let peel = Peel::all(dense);
        let mut order = Self {
            cores: vec![ABSENT; dense.bound()],
            counts: vec![Counts::default(); dense.bound()],
            links: Links::default(),
            chains: Vec::new(),
            overwritten: Vec::new(),
        };
        order.links.grow(dense.bound());
        // With places in the whole order at hand, one read per half gives both counts.
        let mut places = vec![0_u32; dense.bound()];
        let mut starts = Vec::new();
        let mut place = 0;
        for (core, round) in peel.rounds() {
            starts.resize(core as usize + 1, place);
            order.chains.resize(core as usize + 1, Chain::EMPTY);
            for &v in round {
                order.cores[v as usize] = core;
                order.links.push_back(&mut order.chains[core as usize], v);
                places[v as usize] = place;
                place += 1;
            }
        }
        let jobs = order
            .counts
            .par_chunks_mut(JOB)
            .zip(order.cores.par_chunks(JOB));
        jobs.enumerate().for_each(|(job, (counts, cores))| {
            let present = (0..cores.len()).filter(|&at| cores[at] != ABSENT);
            let indices: Vec<_> = present.map(|at| (job * JOB + at) as u32).collect();
            for v in prefetched(dense, &indices) {
                let at = v as usize % JOB;
                let (own, start) = (places[v as usize], starts[cores[at] as usize]);
                counts[at] = dense.neighbors(v).fold(Counts::default(), |sum, u| Counts {
                    later: sum.later + u32::from(places[u as usize] > own),
                    support: sum.support + u32::from(places[u as usize] >= start),
                });
            }
        });
        order
    }

    pub(super) fn cores(&self) -> &[u32] {
        &self.cores
    }

    pub(super) fn into_cores(self) -> Vec<u32> {
        self.cores
    }

    pub(super) fn degeneracy(&self) -> u32 {
        self.chains.len().saturating_sub(1) as u32
    }

    pub(super) fn k_core(&self, k: u32) -> impl Iterator<Item = u32> {
        let chains = self.chains.iter().skip(k as usize);
        chains.flat_map(|&chain| self.links.iter(chain))
    }

    /// Returns the core number at an index whose vertex is about to be removed. Whoever takes the
    /// index next counts as having had none.
    pub(super) fn disown(&mut self, index: u32) -> u32 {
        self.overwritten.push((index, ABSENT));
        self.cores[index as usize]
    }

    /// Each index that the last repair wrote to, finished or not, with the core number it had.
    pub(super) fn take_overwritten(&mut self) -> Vec<(u32, u32)> {
        let mut overwritten = mem::take(&mut self.overwritten);
        overwritten.sort_by_key(|&(index, _)| index);
        overwritten.dedup_by_key(|&mut (index, _)| index);
        overwritten
    }

    /// Makes this the order of `dense`, which differs from its graph by `changes`.
    pub(super) fn repair<V: Value, E: Value>(
        &mut self,
        dense: Dense<'_, V, E>,
        changes: &DenseChanges,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        if self.cores.len() < dense.bound() {
            self.cores.resize(dense.bound(), ABSENT);
            self.counts.resize(dense.bound(), Counts::default());
            self.links.grow(dense.bound());
        }
        for &(u, v) in &changes.removed_pairs {
            self.count_edge(u, v, -1);
        }
        for &v in &changes.removed_vertices {
            self.unlink(v);
            self.set_core(v, ABSENT);
        }
        for &v in &changes.added_vertices {
            self.append(v, 0);
        }
        for &(u, v) in &changes.added_pairs {
            self.count_edge(u, v, 1);
        }

        self.sink(dense, ends(&changes.removed_pairs), budget)?;
        self.rise(dense, ends(&changes.added_pairs), budget)?;
        while self.chains.pop_if(|chain| chain.is_empty()).is_some() {}
        Ok(())
    }

    fn count_edge(&mut self, u: u32, v: u32, change: i32) {
        let position = |v: u32| (self.cores[v as usize], self.links.label(v));
        let (first, second) = if position(u) < position(v) {
            (u, v)
        } else {
            (v, u)
        };
        let add = |count: &mut u32| *count = count.strict_add_signed(change);
        add(&mut self.counts[first as usize].later);
        add(&mut self.counts[first as usize].support);
        if self.cores[u as usize] == self.cores[v as usize] {
            add(&mut self.counts[second as usize].support);
        }
    }

    /// Restores invariant 1, which only `suspects` may break. A vertex that lacks support goes to
    /// the end of the highest chain in which it has enough, where invariant 2 holds for it too.
    fn sink<V: Value, E: Value>(
        &mut self,
        dense: Dense<'_, V, E>,
        suspects: impl Iterator<Item = u32>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let mut doomed: Vec<_> = suspects.filter(|&v| self.lacks_support(v)).collect();
        warm(dense, doomed.iter().copied());
        let mut near = Vec::new();
        while let Some(v) = doomed.pop() {
            if !self.lacks_support(v) {
                continue;
            }
            budget.visit(0)?;
            budget.read(dense.neighbor_count(v))?;
            budget.count_move();
            let (old, label) = (self.cores[v as usize], self.links.label(v));
            near.clear();
            dense
                .neighbors(v)
                .for_each(|u| near.push((self.cores[u as usize], u)));
            let new = supported_core(&mut near, old - 1);

            let mut counts = Counts::default();
            for &(core, u) in &near {
                counts.later += u32::from(core > new);
                counts.support += u32::from(core >= new);
                if new < core && core <= old {
                    let was_earlier = core < old || self.links.label(u) < label;
                    let theirs = &mut self.counts[u as usize];
                    theirs.later -= u32::from(was_earlier);
                    theirs.support -= 1;
                    if theirs.support + 1 == core {
                        doomed.push(u);
                    }
                }
            }
            self.counts[v as usize] = counts;
            self.unlink(v);
            self.append(v, new);
        }
        Ok(())
    }

    /// Restores invariant 2, which only `suspects` may break, one chain at a time from below.
    fn rise<V: Value, E: Value>(
        &mut self,
        dense: Dense<'_, V, E>,
        suspects: impl Iterator<Item = u32>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let mut starts: BinaryHeap<_> = suspects.filter_map(|v| self.as_start(v)).collect();
        warm(dense, starts.iter().map(|&Reverse((_, v))| v));
        while let Some(&Reverse((core, _))) = starts.peek() {
            let mut repeel = Repeel::new(core + 1);
            while let Some(&Reverse((next, v))) = starts.peek()
                && next == core
            {
                repeel.schedule(v, self.links.label(v));
                starts.pop();
            }
            self.repeel_chain(dense, core, &mut repeel, budget)?;
            // What the peel of this chain cannot remove belongs to the next core.
            self.promote(dense, core, repeel.still_held(), budget)?;
            starts.extend(repeel.still_held().filter_map(|v| self.as_start(v)));
        }
        Ok(())
    }

    fn repeel_chain<V: Value, E: Value>(
        &mut self,
        dense: Dense<'_, V, E>,
        core: u32,
        repeel: &mut Repeel<u64>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        while let Some((visit, v, held_neighbors)) = repeel.next_visit() {
            budget.visit(held_neighbors)?;
            let degree = self.counts[v as usize].later + held_neighbors;
            if degree > core {
                budget.read(dense.neighbor_count(v))?;
                let own = self.links.label(v);
                let later = (dense.neighbors(v))
                    .filter(|&u| self.cores[u as usize] == core)
                    .map(|u| (u, self.links.label(u)))
                    .filter(|&(_, label)| label > own);
                repeel.hold(visit, degree, later);
            } else {
                self.counts[v as usize].later = degree;
                repeel.pass(visit);
            }
        }
        let chain = &mut self.chains[core as usize];
        for settled in repeel.settled() {
            budget.count_move();
            self.links.remove(chain, settled.item);
            self.links.insert(chain, settled.after, settled.item);
            self.counts[settled.item as usize].later = settled.later;
        }
        Ok(())
    }

    /// Moves `risen` from the chain of `core` to the front of the next, keeping their order.
    fn promote<V: Value, E: Value>(
        &mut self,
        dense: Dense<'_, V, E>,
        core: u32,
        risen: impl Iterator<Item = u32>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let new = core + 1;
        // Last first, so that all that is in the next core by then is later.
        for v in risen.collect::<Vec<_>>().into_iter().rev() {
            budget.read(dense.neighbor_count(v))?;
            budget.count_move();
            let mut later = 0;
            dense.neighbors(v).for_each(|u| {
                later += u32::from(self.cores[u as usize] >= new);
                if self.cores[u as usize] == new {
                    self.counts[u as usize].support += 1;
                }
            });
            self.counts[v as usize] = Counts {
                later,
                support: later,
            };
            self.unlink(v);
            self.enter(v, new);
            self.links.insert(&mut self.chains[new as usize], None, v);
        }
        Ok(())
    }

    fn lacks_support(&self, v: u32) -> bool {
        let core = self.cores[v as usize];
        core != ABSENT && self.counts[v as usize].support < core
    }

    /// The key under which `v` starts a repeel, if it has too many later neighbours.
    fn as_start(&self, v: u32) -> Option<Reverse<(u32, u32)>> {
        let core = self.cores[v as usize];
        (self.counts[v as usize].later > core).then_some(Reverse((core, v)))
    }

    fn unlink(&mut self, v: u32) {
        self.links
            .remove(&mut self.chains[self.cores[v as usize] as usize], v);
    }

    fn append(&mut self, v: u32, core: u32) {
        self.enter(v, core);
        self.links.push_back(&mut self.chains[core as usize], v);
    }

    /// Numbers `v`, and sees that there is a chain to link it into.
    fn enter(&mut self, v: u32, core: u32) {
        self.set_core(v, core);
        if self.chains.len() == core as usize {
            self.chains.push(Chain::EMPTY);
        }
    }

    fn set_core(&mut self, v: u32, core: u32) {
        let old = mem::replace(&mut self.cores[v as usize], core);
        self.overwritten.push((v, old));
    }
}

fn ends(pairs: &[(u32, u32)]) -> impl Iterator<Item = u32> {
    pairs.iter().flat_map(|&(u, v)| [u, v])
}

/// The largest `k <= most` such that `k` of the `(core, index)` in `near` reach `k`.
fn supported_core(near: &mut [(u32, u32)], most: u32) -> u32 {
    if near.iter().filter(|&&(core, _)| core >= most).count() >= most as usize {
        return most;
    }
    near.sort_unstable_by_key(|&(core, _)| Reverse(core));
    (1..)
        .zip(near)
        .take_while(|(k, (core, _))| core >= k)
        .count() as u32
}
