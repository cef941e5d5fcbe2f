//! The contenders on a service's load, one call at a time.

use dashmap::DashMap;
use parking_lot::RwLock;
use rustc_hash::{FxBuildHasher, FxHashSet};
use shardgraph::Graph;

use crate::stores::{Baseline, Store};
use crate::workload::{Change, Pair, Workload};

pub(crate) trait Peer: Store {
    fn has_edge(&self, u: u64, v: u64) -> bool;

    fn insert_edge(&self, u: u64, v: u64) {
        self.produce(Workload::Rmat, &[(u, v)]);
    }

    /// How many of the pairs are edges, asked one by one.
    ///
    /// A plain loop, with each store's call in it as a user's would have it. A call of our own in between would
    /// add an eighth to the instructions, which decide how far one read overlaps the next.
    fn count_edges(&self, pairs: &[Pair]) -> usize {
        let mut count = 0;
        for &(u, v) in pairs {
            count += usize::from(self.has_edge(u, v));
        }
        count
    }
}

impl Peer for Graph {
    #[inline(always)]
    fn has_edge(&self, u: u64, v: u64) -> bool {
        Self::has_edge(self, u, v)
    }

    fn insert_edge(&self, u: u64, v: u64) {
        // Self loops are refused.
        _ = Self::insert_edge(self, u, v);
    }
}

impl Peer for Baseline {
    #[inline(always)]
    fn has_edge(&self, u: u64, v: u64) -> bool {
        DashMap::get(&self.0, &u).is_some_and(|set| set.contains(&v))
    }
}

/// A lock-free map, with a lock around each set.
#[derive(Default)]
pub(crate) struct Papaya(papaya::HashMap<u64, RwLock<FxHashSet<u64>>, FxBuildHasher>);

impl Store for Papaya {
    fn produce(&self, workload: Workload, pairs: &[Pair]) -> usize {
        workload.play(pairs, |change| {
            let Change::Insert(u, v) = change else {
                unreachable!("a service's load only inserts")
            };
            let map = self.0.pin();
            let insert = |u, v| map.get_or_insert_with(u, RwLock::default).write().insert(v);
            _ = u != v && insert(u, v) && insert(v, u);
        })
    }

    fn edges(&self) -> usize {
        self.0
            .pin()
            .values()
            .map(|set| set.read().len())
            .sum::<usize>()
            / 2
    }
}

impl Peer for Papaya {
    #[inline(always)]
    fn has_edge(&self, u: u64, v: u64) -> bool {
        self.0
            .pin()
            .get(&u)
            .is_some_and(|set| set.read().contains(&v))
    }
}
