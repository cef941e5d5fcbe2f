//! The contenders, behind one interface.

use std::thread;

use dashmap::DashMap;
use parking_lot::RwLock;
use petgraph::graphmap::UnGraphMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use shardgraph::{Graph, GraphBuilder, Update, Value};

use crate::workload::{Change, Pair, Workload};

pub(crate) trait Store: Sync {
    /// Applies one producer's share, and returns the number of updates once all are in.
    fn produce(&self, workload: Workload, pairs: &[Pair]) -> usize;

    fn edges(&self) -> usize;

    /// Applies all pairs from so many threads, and returns the number of updates.
    fn ingest(&self, workload: Workload, pairs: &[Pair], producers: usize) -> usize {
        thread::scope(|scope| {
            let shares = pairs.chunks(pairs.len().div_ceil(producers));
            let threads: Vec<_> = shares
                .map(|share| scope.spawn(move || self.produce(workload, share)))
                .collect();
            threads
                .into_iter()
                .map(|thread| thread.join().unwrap())
                .sum()
        })
    }
}

/// The store with these pairs in it.
pub(crate) fn filled<S: Store>(store: S, pairs: &[Pair]) -> S {
    store.ingest(Workload::Rmat, pairs, 2);
    store
}

/// The default settings, but for the shards if they are given.
pub(crate) fn builder(shards: Option<usize>) -> GraphBuilder {
    (shards.into_iter()).fold(Graph::builder(), GraphBuilder::shards)
}

impl Change {
    #[inline]
    fn update<E: Default>(self) -> Update<(), E> {
        match self {
            Self::Insert(u, v) => Update::insert_edge(u, v),
            Self::Remove(u, v) => Update::remove_edge(u, v),
            Self::RemoveVertex(v) => Update::remove_vertex(v),
        }
    }
}

impl<E: Value + Default> Store for Graph<(), E> {
    fn produce(&self, workload: Workload, pairs: &[Pair]) -> usize {
        let mut writer = self.writer();
        let updates = workload.play(pairs, |change| writer.push(change.update()).unwrap());
        writer.flush().unwrap();
        updates
    }

    fn edges(&self) -> usize {
        self.edge_count()
    }
}

/// What a Rust user would write. The second half is skipped when the first changed nothing.
#[derive(Default)]
pub(crate) struct Baseline(pub(crate) DashMap<u64, FxHashSet<u64>, FxBuildHasher>);

impl Store for Baseline {
    fn produce(&self, workload: Workload, pairs: &[Pair]) -> usize {
        let insert = |u, v| self.0.entry(u).or_default().insert(v);
        let remove = |u, v| self.0.get_mut(&u).is_some_and(|mut set| set.remove(&v));
        workload.play(pairs, |change| match change {
            Change::Insert(u, v) => _ = u != v && insert(u, v) && insert(v, u),
            Change::Remove(u, v) => _ = remove(u, v) && remove(v, u),
            Change::RemoveVertex(v) => {
                let neighbors = self.0.remove(&v).into_iter().flat_map(|(_, set)| set);
                neighbors.for_each(|u| _ = remove(u, v));
            }
        })
    }

    fn edges(&self) -> usize {
        self.0.iter().map(|entry| entry.len()).sum::<usize>() / 2
    }
}

#[derive(Default)]
pub(crate) struct LockedPetgraph(RwLock<UnGraphMap<u64, (), FxBuildHasher>>);

impl Store for LockedPetgraph {
    fn produce(&self, workload: Workload, pairs: &[Pair]) -> usize {
        workload.play(pairs, |change| match change {
            Change::Insert(u, v) if u == v => {}
            Change::Insert(u, v) => _ = self.0.write().add_edge(u, v, ()),
            Change::Remove(u, v) => _ = self.0.write().remove_edge(u, v),
            Change::RemoveVertex(v) => _ = self.0.write().remove_node(v),
        })
    }

    fn edges(&self) -> usize {
        self.0.read().edge_count()
    }
}
