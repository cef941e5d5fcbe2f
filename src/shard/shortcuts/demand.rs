//! When shortcuts are worth their memory, their filling and their upkeep.
//!
//! Reads pay into a balance, and updates draw on it. Shortcuts are made once it holds a read for each vertex,
//! which would have paid for them, and given up when it is overdrawn. No answer depends on any of this, so the
//! count is rough.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crossbeam::utils::CachePadded;

/// For each core. An update renews two shortcuts, and takes their version out of every reader's cache. On two
/// cores, ten reads just make up for that.
const READS_PER_UPDATE: u64 = 8;

/// A smaller graph stays in the cache.
const MIN_VERTICES: usize = 1 << 14;

/// With fewer, shortcuts would add over two fifths to a graph's memory, and most sets have no table.
const MIN_EDGES_PER_VERTEX: usize = 8;

/// When a graph and its snapshots make shortcuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Policy {
    Never,
    OnDemand {
        cores: usize,
    },
    /// At the first sign of reads, and whatever the updates cost. It is for checking them.
    #[cfg_attr(not(any(test, feature = "stress")), allow(dead_code))]
    Always,
}

pub(crate) struct Demand {
    policy: Policy,
    /// The balance, and what all updates so far have drawn.
    paid: CachePadded<AtomicU64>,
}

impl Demand {
    pub(crate) fn new(policy: Policy) -> Self {
        Self {
            policy,
            paid: CachePadded::default(),
        }
    }

    /// Pays in so many reads of a graph of this size, which has taken so many updates in all. Tells whether it
    /// should have shortcuts.
    pub(crate) fn pay(&self, reads: usize, updates: u64, size: [usize; 2]) -> bool {
        let Policy::OnDemand { cores } = self.policy else {
            return self.policy == Policy::Always;
        };
        let drawn = updates * READS_PER_UPDATE * cores as u64;
        let (before, full) = (self.paid.load(Relaxed), drawn + size[0] as u64);
        let paid = full.min(before.max(drawn) + reads as u64);
        if paid != before {
            self.paid.store(paid, Relaxed);
        }
        paid == full && self.suits(size)
    }

    /// Whether shortcuts that were due should still be begun, now that the graph has moved on.
    pub(crate) fn still_holds(&self, updates: u64, size: [usize; 2]) -> bool {
        self.allowance(updates) > 0 && self.suits(size)
    }

    fn suits(&self, [vertices, edges]: [usize; 2]) -> bool {
        self.policy == Policy::Always
            || vertices >= MIN_VERTICES && edges / MIN_EDGES_PER_VERTEX >= vertices
    }

    /// How many shortcuts the balance lets a graph renew that has taken so many updates.
    #[inline]
    pub(crate) fn allowance(&self, updates: u64) -> usize {
        let Policy::OnDemand { cores } = self.policy else {
            return usize::MAX;
        };
        let paid_for = self.paid.load(Relaxed) / (READS_PER_UPDATE * cores as u64);
        2 * paid_for.saturating_sub(updates) as usize
    }

    /// Empties the balance, so that shortcuts that were given up are not made again at once.
    pub(crate) fn reset(&self) {
        self.paid.store(0, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: [usize; 2] = [MIN_VERTICES, MIN_VERTICES * MIN_EDGES_PER_VERTEX];

    #[test]
    fn the_balance_fills_with_reads_and_empties_with_updates() {
        let demand = Demand::new(Policy::OnDemand { cores: 2 });
        assert!(!demand.pay(MIN_VERTICES - 1, 1000, SIZE));
        assert!(demand.pay(1, 1000, SIZE) && demand.pay(1 << 30, 1000, SIZE));
        let paid_for = MIN_VERTICES as u64 / 16;
        assert_eq!(demand.allowance(1000 + paid_for - 1), 2);
        assert_eq!(demand.allowance(2000 + paid_for), 0);
        assert!(!demand.pay(15, 1001, SIZE) && demand.pay(1, 1001, SIZE));
        demand.reset();
        assert!(!demand.pay(MIN_VERTICES - 1, 1001, SIZE));
    }

    #[test]
    fn a_small_or_sparse_graph_gets_none() {
        let [vertices, edges] = SIZE;
        for size in [[vertices - 1, edges], [vertices, edges - 1]] {
            assert!(!Demand::new(Policy::OnDemand { cores: 2 }).pay(1 << 30, 0, size));
        }
    }
}
