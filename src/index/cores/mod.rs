//! [`CoreIndex`]: a core order, the snapshot that it describes, and the translation to ids.

mod order;

use std::{fmt, mem};

use rayon::prelude::*;

use self::order::{ABSENT, CoreOrder};
use super::advance::{Advance, CoreChange, IndexError};
use super::budget::{Budget, BuildCost};
use crate::snapshot::DenseChanges;
use crate::{Dense, Snapshot, Value, VertexId};

/// From this many changed pairs on, freeing the older snapshot's pages is worth a thread of its own.
const PARALLEL_PAIRS: usize = 64;

/// Core numbers, the degeneracy and a degeneracy order, kept current at the cost of what changed.
///
/// This is order-based core maintenance (Zhang, Yu, Zhang and Qin, ICDE 2017; simplified by Guo and
/// Sekerinski), applied to a whole difference at once. The index takes 28 bytes per vertex and
/// keeps its snapshot alive.
///
/// ```
/// use shardgraph::{Graph, index::CoreIndex};
///
/// let graph = Graph::new();
/// graph.insert_edge(1, 2)?;
/// graph.insert_edge(2, 3)?;
/// let mut cores = CoreIndex::new(&graph.snapshot());
/// assert_eq!(cores.degeneracy(), 1);
///
/// graph.insert_edge(3, 1)?;
/// let advance = cores.advance(&graph.snapshot())?;
/// assert_eq!(advance.changes.len(), 3);
/// assert_eq!(cores.get(2), Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct CoreIndex<V: Value = (), E: Value = ()> {
    snapshot: Snapshot<V, E>,
    order: CoreOrder,
}

impl<V: Value, E: Value> CoreIndex<V, E> {
    /// Builds the index of `snapshot` in O(n + m), on the caller's rayon pool.
    #[must_use]
    pub fn new(snapshot: &Snapshot<V, E>) -> Self {
        Self {
            snapshot: snapshot.clone(),
            order: CoreOrder::build(snapshot.dense()),
        }
    }

    /// Moves the index to another snapshot of its graph (an earlier one will do too), and tells
    /// which core numbers changed.
    ///
    /// It costs the difference between the snapshots, plus the degrees of the vertices that move in
    /// the order. Where that would be more than a new index costs, it builds one.
    ///
    /// # Errors
    ///
    /// [`IndexError::ForeignSnapshot`] if `newer` is of another graph.
    pub fn advance(&mut self, newer: &Snapshot<V, E>) -> Result<Advance, IndexError> {
        let changes = self.changes_until(newer)?;
        Ok(self.follow(newer, changes.as_ref()))
    }

    /// The core number of `vertex`, or `None` if the snapshot lacks it. O(1).
    #[must_use]
    pub fn get(&self, vertex: VertexId) -> Option<u32> {
        let index = self.snapshot.dense().index_of(vertex)?;
        Some(self.core_at(index))
    }

    /// The largest core number, or 0 for an empty graph. O(1).
    #[must_use]
    pub fn degeneracy(&self) -> u32 {
        self.order.degeneracy()
    }

    /// Every vertex in a degeneracy order, at O(1) each: core numbers never fall along it, and no
    /// vertex has more later neighbours than its core number.
    ///
    /// Which such order it is depends on the index's history.
    pub fn order(&self) -> impl Iterator<Item = VertexId> {
        self.k_core(0)
    }

    /// The vertices with a core number of at least `k`, which are the end of [`order`](Self::order).
    pub fn k_core(&self, k: u32) -> impl Iterator<Item = VertexId> {
        let dense = self.snapshot.dense();
        self.order.k_core(k).map(move |index| dense.id_at(index))
    }

    /// The snapshot that the index describes.
    #[must_use]
    pub fn snapshot(&self) -> &Snapshot<V, E> {
        &self.snapshot
    }

    pub(super) fn core_at(&self, index: u32) -> u32 {
        self.order.cores()[index as usize]
    }

    /// The indices of the `k`-core, rising. A scan beats following the order's links.
    pub(super) fn k_core_indices(&self, k: u32) -> Vec<u32> {
        let cores = (0..).zip(self.order.cores());
        cores
            .filter(|&(_, &core)| core != ABSENT && core >= k)
            .map(|(index, _)| index)
            .collect()
    }

    /// The difference to `newer`, or `None` if it is too large to be worth applying.
    pub(super) fn changes_until(
        &self,
        newer: &Snapshot<V, E>,
    ) -> Result<Option<DenseChanges>, IndexError> {
        let limit = build_cost(newer).pair_limit();
        // If the counts alone differ by too much, the search gives up at the first change it finds.
        let hopeless = newer.edge_count().abs_diff(self.snapshot.edge_count()) > limit;
        Ok(newer.dense_changes_since(&self.snapshot, if hopeless { 0 } else { limit })?)
    }

    /// Moves to `newer`, given what [`changes_until`](Self::changes_until) said of it.
    pub(super) fn follow(
        &mut self,
        newer: &Snapshot<V, E>,
        changes: Option<&DenseChanges>,
    ) -> Advance {
        let older = mem::replace(&mut self.snapshot, newer.clone());
        let departed = match changes {
            Some(changes) => self.depart(&older, &changes.removed_vertices),
            None => self.depart(&older, &vacated(older.dense(), newer.dense())),
        };
        let is_small = |changes: &DenseChanges| {
            changes.added_pairs.len() + changes.removed_pairs.len() < PARALLEL_PAIRS
        };
        let mut advance = if changes.is_some_and(is_small) {
            self.reorder(changes)
        } else {
            rayon::join(|| self.reorder(changes), || drop(older)).0
        };
        advance.changes.extend(departed);
        net(&mut advance.changes);
        advance
    }

    /// Reports the vertices that `older` has at `indices` as gone.
    fn depart(&mut self, older: &Snapshot<V, E>, indices: &[u32]) -> Vec<CoreChange> {
        let gone = |&index: &u32| CoreChange {
            vertex: older.dense().id_at(index),
            before: Some(self.order.disown(index)),
            after: None,
        };
        indices.iter().map(gone).collect()
    }

    /// Makes the order that of the snapshot, and reports on the vertices that are now in it.
    fn reorder(&mut self, changes: Option<&DenseChanges>) -> Advance {
        let dense = self.snapshot.dense();
        let mut advance = Advance::default();
        let mut budget = Budget::new(build_cost(&self.snapshot));
        let repaired = changes.map(|changes| self.order.repair(dense, changes, &mut budget));
        budget.add_to(&mut advance);

        let overwritten = self.order.take_overwritten();
        if let Some(Ok(())) = repaired {
            let compare = |(index, before)| self.compare(index, before);
            advance.changes = overwritten.into_iter().filter_map(compare).collect();
        } else {
            let mut before = mem::replace(&mut self.order, CoreOrder::build(dense)).into_cores();
            for (index, core) in overwritten {
                before[index as usize] = core;
            }
            before.resize(dense.bound(), ABSENT);
            advance.rebuilt = true;
            advance.changes = (before.into_par_iter().enumerate())
                .filter_map(|(index, before)| self.compare(index as u32, before))
                .collect();
        }
        advance
    }

    fn compare(&self, index: u32, before: u32) -> Option<CoreChange> {
        let after = self.core_at(index);
        (before != after).then(|| CoreChange {
            vertex: self.snapshot.dense().id_at(index),
            before: (before != ABSENT).then_some(before),
            after: Some(after),
        })
    }
}

fn build_cost<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> BuildCost {
    BuildCost::of_cores(snapshot.vertex_count(), snapshot.edge_count())
}

/// The indices whose vertex in `older` is not there in `newer`.
fn vacated<V: Value, E: Value>(older: Dense<'_, V, E>, newer: Dense<'_, V, E>) -> Vec<u32> {
    let is_vacated = |&index: &u32| {
        older
            .id_of(index)
            .is_some_and(|id| newer.id_of(index) != Some(id))
    };
    (0..older.bound() as u32)
        .into_par_iter()
        .filter(is_vacated)
        .collect()
}

/// Sorts by id, and joins the two reports of a vertex that left one index and came back at another.
fn net(changes: &mut Vec<CoreChange>) {
    changes.par_sort_unstable_by_key(|change| change.vertex);
    changes.dedup_by(|second, first| {
        let same = first.vertex == second.vertex;
        if same {
            first.before = first.before.or(second.before);
            first.after = first.after.or(second.after);
        }
        same
    });
    changes.retain(|change| change.before != change.after);
}

impl<V: Value, E: Value> fmt::Debug for CoreIndex<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CoreIndex")
            .field("epoch", &self.snapshot.epoch())
            .field("degeneracy", &self.degeneracy())
            .finish_non_exhaustive()
    }
}
