//! [`CoreIndex`]: a core order, the snapshot that it describes, and the translation to ids.

mod order;

use std::fmt;

use rayon::prelude::*;

use self::order::{ABSENT, CoreOrder};
use super::advance::{Advance, CoreChange, Effort, IndexError, pair_limit};
use crate::merge::DenseChanges;
use crate::{Snapshot, Value, VertexId};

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
        let limit = pair_limit(newer.vertex_count(), 2 * newer.edge_count());
        Ok(newer.dense_changes_since(&self.snapshot, limit)?)
    }

    /// Moves to `newer`, given what [`changes_until`](Self::changes_until) said of it.
    pub(super) fn follow(
        &mut self,
        newer: &Snapshot<V, E>,
        changes: Option<&DenseChanges>,
    ) -> Advance {
        let dense = newer.dense();
        let mut advance = Advance::default();
        let mut effort = Effort::new(newer.vertex_count(), 2 * newer.edge_count());
        let repaired = changes.map(|changes| self.order.repair(dense, changes, &mut effort));
        effort.add_to(&mut advance);

        let overwritten = self.order.take_overwritten();
        if let Some(Ok(())) = repaired {
            let compare = |(index, before)| self.compare(newer, index, before);
            advance.changes = overwritten.into_iter().flat_map(compare).collect();
        } else {
            let spoilt = std::mem::replace(&mut self.order, CoreOrder::build(dense));
            let mut before = spoilt.into_cores();
            for (index, core) in overwritten {
                before[index as usize] = core;
            }
            before.resize(before.len().max(dense.bound()), ABSENT);
            advance.rebuilt = true;
            advance.changes = (before.into_par_iter().enumerate())
                .flat_map_iter(|(index, before)| self.compare(newer, index as u32, before))
                .collect();
        }
        net(&mut advance.changes);
        self.snapshot = newer.clone();
        advance
    }

    /// What happened at one index, when the order is that of `newer` and the snapshot is not yet.
    fn compare(
        &self,
        newer: &Snapshot<V, E>,
        index: u32,
        before: u32,
    ) -> impl Iterator<Item = CoreChange> + use<V, E> {
        let after = self
            .order
            .cores()
            .get(index as usize)
            .copied()
            .unwrap_or(ABSENT);
        let holder = |snapshot: &Snapshot<V, E>, core| {
            (core != ABSENT).then(|| (snapshot.dense().id_at(index), core))
        };
        let (old, new) = (holder(&self.snapshot, before), holder(newer, after));
        let change = |vertex, before, after| CoreChange {
            vertex,
            before,
            after,
        };
        let changes = match (old, new) {
            _ if old == new => [None, None],
            (Some((was, _)), Some((is, _))) if was == is => {
                [Some(change(is, Some(before), Some(after))), None]
            }
            _ => [
                old.map(|(vertex, core)| change(vertex, Some(core), None)),
                new.map(|(vertex, core)| change(vertex, None, Some(core))),
            ],
        };
        changes.into_iter().flatten()
    }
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
