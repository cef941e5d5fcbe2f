//! [`CommunityIndex`]: core numbers, ranks, and one [`Layer`] for each value of `k`.
//!
//! Invariant: between calls, all three describe the snapshot of the core index. Whatever can fail,
//! the weight function included, runs before anything is changed.

mod community;
mod forest;
mod layer;
mod members;
mod nesting;
mod query;
mod rank;
mod repair;
mod rise;
mod search;
mod sink;

use std::{borrow::Cow, collections::BTreeMap, fmt, mem, sync::Arc};

use rayon::prelude::*;

pub use self::community::Community;
pub use self::nesting::{Nested, Nesting};
pub use self::query::{Block, Cancellable, Communities, communities};
pub use self::rank::VertexInfo;
pub use self::search::Cancelled;

use self::layer::Layer;
use self::rank::{Rank, WeightFn, rank_all, rank_some};
use self::repair::Transition;
use super::advance::{Advance, IndexError, positive};
use super::budget::{Budget, BuildCost};
use super::cores::CoreIndex;
use crate::snapshot::DenseChanges;
use crate::{Snapshot, Value};

/// From this many changes on, repairing the layers side by side repays waking the threads.
const PARALLEL_CHANGES: usize = 32;

/// The k-influential [`Communities`] of a changing graph, for chosen values of `k` or for all.
///
/// For each `k` it keeps the order in which the k-core falls apart when vertices are removed by
/// rising weight, and repairs that order where edges, vertices or weights change. It takes 44 bytes
/// per vertex and about 100 per member of each k-core, and keeps its snapshot alive.
///
/// The weight function must depend on nothing but the [`VertexInfo`] it is given: it is asked again
/// only about vertices whose value or degree may have changed.
///
/// ```
/// use shardgraph::{Graph, index::CommunityIndex};
///
/// let graph = Graph::builder().values::<f64, ()>().build()?;
/// for (u, v) in [(1, 2), (2, 3), (3, 1), (4, 5), (5, 6), (6, 4)] {
///     graph.insert_edge(u, v)?;
///     graph.set_vertex_value(u, u as f64)?;
/// }
/// let mut index = CommunityIndex::new(&graph.snapshot(), [2], |vertex| *vertex.value)?;
/// assert_eq!(index.communities(2)?.top(1)[0].members, [4, 5, 6]);
///
/// graph.set_vertex_value(5, 0.5)?;
/// index.advance(&graph.snapshot())?;
/// assert_eq!(index.communities(2)?.top(1)[0].members, [1, 2, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct CommunityIndex<V: Value = (), E: Value = ()> {
    cores: CoreIndex<V, E>,
    weight: Arc<WeightFn<'static, V>>,
    /// By dense index.
    ranks: Vec<Rank>,
    /// By `k`. With `every_k`, the keys are 1 to the degeneracy.
    layers: BTreeMap<u32, Layer>,
    every_k: bool,
}

impl<V: Value, E: Value> CommunityIndex<V, E> {
    /// Builds the index of `snapshot` for each of `ks`, on the caller's rayon pool. That takes
    /// O(m + n log n) for each.
    ///
    /// # Errors
    ///
    /// [`IndexError::ZeroK`] if `ks` holds 0, and [`IndexError::NanWeight`].
    pub fn new(
        snapshot: &Snapshot<V, E>,
        ks: impl IntoIterator<Item = u32>,
        weight: impl Fn(VertexInfo<'_, V>) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, IndexError> {
        let layers = ks.into_iter().map(|k| Ok((positive(k)?, Layer::empty(k))));
        let layers = layers.collect::<Result<_, IndexError>>()?;
        Self::build(snapshot, Arc::new(weight), layers, false)
    }

    /// Builds the index of `snapshot` for every `k`, however far the degeneracy rises later.
    ///
    /// A vertex has as many entries as its core number, which makes at most 2m in all. The build
    /// reads the adjacency of each k-core, so it takes O(m) times the degeneracy at most.
    ///
    /// # Errors
    ///
    /// [`IndexError::NanWeight`].
    pub fn for_every_k(
        snapshot: &Snapshot<V, E>,
        weight: impl Fn(VertexInfo<'_, V>) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, IndexError> {
        Self::build(snapshot, Arc::new(weight), BTreeMap::new(), true)
    }

    /// Moves the index to another snapshot of its graph (an earlier one will do too), and tells
    /// which core numbers changed.
    ///
    /// It costs what [`CoreIndex::advance`] does, and for each `k` the difference plus the degrees
    /// of the vertices that move, times log n. A `k` that would cost more than a build is built anew.
    ///
    /// # Errors
    ///
    /// [`IndexError::ForeignSnapshot`] and [`IndexError::NanWeight`]. The index is then unchanged.
    pub fn advance(&mut self, newer: &Snapshot<V, E>) -> Result<Advance, IndexError> {
        let Some(changes) = self.cores.changes_until(newer)? else {
            self.ranks = rank_all(newer.dense(), &*self.weight)?;
            let advance = self.cores.follow(newer, None);
            self.build_layers();
            return Ok(advance);
        };
        let reranked = self.rerank(newer, &changes)?;
        let mut advance = self.cores.follow(newer, Some(&changes));
        self.repair_layers(&changes, &reranked, &mut advance);
        Ok(advance)
    }

    /// The communities for `k`, ready for queries. O(log k).
    ///
    /// # Errors
    ///
    /// [`IndexError::ZeroK`], and [`IndexError::NotIndexed`] for a `k` that was not chosen.
    pub fn communities(&self, k: u32) -> Result<Communities<'_, V, E>, IndexError> {
        let layer = match self.layers.get(&positive(k)?) {
            Some(layer) => Cow::Borrowed(layer),
            None if self.every_k => Cow::Owned(Layer::empty(k)),
            None => return Err(IndexError::NotIndexed { k }),
        };
        Ok(Communities::new(self.cores.snapshot().dense(), layer))
    }

    /// The core numbers, which the index keeps anyway, and through them its snapshot.
    #[must_use]
    pub fn cores(&self) -> &CoreIndex<V, E> {
        &self.cores
    }

    /// The chosen values of `k`, rising. For an index over every `k`, 1 to the degeneracy.
    pub fn ks(&self) -> impl Iterator<Item = u32> {
        self.layers.keys().copied()
    }

    /// Covers `k` from now on, at the cost of reading the k-core. Answers false if it was covered.
    ///
    /// # Errors
    ///
    /// [`IndexError::ZeroK`].
    pub fn insert_k(&mut self, k: u32) -> Result<bool, IndexError> {
        let missing = !self.layers.contains_key(&positive(k)?) && !self.every_k;
        if missing {
            self.layers
                .insert(k, build_layer(&self.cores, &self.ranks, k));
        }
        Ok(missing)
    }

    /// Stops covering a chosen `k`. Answers false if it was not chosen, as in an index over every
    /// `k`, which stays whole.
    pub fn remove_k(&mut self, k: u32) -> bool {
        !self.every_k && self.layers.remove(&k).is_some()
    }

    fn build(
        snapshot: &Snapshot<V, E>,
        weight: Arc<WeightFn<'static, V>>,
        layers: BTreeMap<u32, Layer>,
        every_k: bool,
    ) -> Result<Self, IndexError> {
        let ranks = rank_all(snapshot.dense(), &*weight)?;
        let mut index = Self {
            cores: CoreIndex::new(snapshot),
            weight,
            ranks,
            layers,
            every_k,
        };
        index.build_layers();
        Ok(index)
    }

    fn build_layers(&mut self) {
        self.follow_degeneracy();
        self.layers.par_iter_mut().for_each(|(&k, layer)| {
            *layer = build_layer(&self.cores, &self.ranks, k);
        });
    }

    /// In an index over every `k`, drops the layers above the degeneracy, or adds empty ones below.
    fn follow_degeneracy(&mut self) {
        if self.every_k {
            let degeneracy = self.cores.degeneracy();
            while self.layers.len() > degeneracy as usize {
                self.layers.pop_last();
            }
            let missing = self.layers.len() as u32 + 1..=degeneracy;
            self.layers.extend(missing.map(|k| (k, Layer::empty(k))));
        }
    }

    /// Brings the ranks up to `newer`, and returns the indices at which they changed.
    fn rerank(
        &mut self,
        newer: &Snapshot<V, E>,
        changes: &DenseChanges,
    ) -> Result<Vec<u32>, IndexError> {
        let dense = newer.dense();
        let candidates = changes.added_vertices.iter().chain(&changes.revalued);
        let fresh = rank_some(dense, candidates.copied(), &*self.weight)?;
        self.ranks
            .resize(self.ranks.len().max(dense.bound()), Rank::BOTTOM);
        let changed = fresh.into_iter().filter_map(|(index, rank)| {
            (mem::replace(&mut self.ranks[index as usize], rank) != rank).then_some(index)
        });
        Ok(changed.collect())
    }

    /// Repairs each layer or builds it anew, once the cores have taken the step in `advance`.
    fn repair_layers(&mut self, changes: &DenseChanges, reranked: &[u32], advance: &mut Advance) {
        self.follow_degeneracy();
        let Self {
            cores,
            ranks,
            layers,
            ..
        } = self;
        let dense = cores.snapshot().dense();
        // A vertex that only moved to another index has no change of core number, but is new here.
        let renumbered: Vec<_> = (advance.changes.iter())
            .filter(|change| change.before.is_some())
            .filter_map(|change| dense.index_of(change.vertex))
            .chain(changes.added_vertices.iter().copied())
            .map(|index| (index, cores.core_at(index)))
            .collect();
        let transition = Transition {
            dense,
            changes,
            ranks,
            reranked,
            renumbered: &renumbered,
        };

        let repair = |layer: &mut Layer| {
            let mut budget =
                Budget::new(BuildCost::of_layer(layer.len(), layer.halves, ranks.len()));
            let rebuilt =
                layer.repair(&transition, &mut budget).is_err() || layer.is_mostly_vacant();
            if rebuilt {
                *layer = build_layer(cores, ranks, layer.k);
            }
            (budget, rebuilt)
        };
        let size = changes.added_pairs.len() + changes.removed_pairs.len() + reranked.len();
        let outcomes: Vec<_> = if size >= PARALLEL_CHANGES && layers.len() > 1 {
            layers
                .par_iter_mut()
                .map(|(_, layer)| repair(layer))
                .collect()
        } else {
            layers.values_mut().map(repair).collect()
        };
        for (budget, rebuilt) in outcomes {
            budget.add_to(advance);
            advance.rebuilt |= rebuilt;
        }
    }
}

fn build_layer<V: Value, E: Value>(cores: &CoreIndex<V, E>, ranks: &[Rank], k: u32) -> Layer {
    Layer::build(cores.snapshot().dense(), ranks, k, cores.k_core_indices(k))
}

impl<V: Value, E: Value> fmt::Debug for CommunityIndex<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CommunityIndex")
            .field("cores", &self.cores)
            .field("ks", &self.layers.keys())
            .finish_non_exhaustive()
    }
}
