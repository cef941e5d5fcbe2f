//! Core numbers, k-cores and the degeneracy order.
//!
//! All three are read off one [`Peel`] of the neighbour graph, in which directions are ignored and
//! opposite arcs count once.

mod numbers;
mod peel;

use rayon::prelude::*;

pub use numbers::CoreNumbers;
pub(crate) use peel::{Peel, keep_if};

use crate::csr::by_id;
use crate::{Dense, Snapshot, Value, VertexId};

/// The core number of every vertex: the largest `k` whose [`k_core`] holds it.
///
/// Takes O(m + n log n) work, on the caller's rayon pool. To keep the numbers current while the
/// graph changes, use a [`CoreIndex`](crate::index::CoreIndex).
///
/// ```
/// use shardgraph::{Graph, order};
///
/// let graph = Graph::new();
/// for (u, v) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     graph.insert_edge(u, v)?;
/// }
/// let cores = order::core_numbers(&graph.snapshot());
/// assert_eq!(cores.degeneracy(), 2);
/// assert_eq!((cores.get(3), cores.get(4), cores.get(5)), (Some(2), Some(1), None));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub fn core_numbers<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> CoreNumbers {
    let dense = snapshot.dense();
    // The sort needs nothing from the peel, so it fills the gaps that small rounds leave.
    let (cores, mut entries) = rayon::join(
        || {
            let mut cores = vec![0; dense.bound()];
            for (core, round) in Peel::all(dense).rounds() {
                for &index in round {
                    cores[index as usize] = core;
                }
            }
            cores
        },
        || by_id(dense),
    );
    for (_, index_then_core) in &mut entries {
        *index_then_core = cores[*index_then_core as usize];
    }
    CoreNumbers::from_sorted(entries)
}

/// The vertices of the `k`-core, by rising id: the largest set in which every vertex has at least
/// `k` neighbours. It need not be connected, and is empty above the degeneracy.
///
/// Takes O(m + n log n) work at most, on the caller's rayon pool.
///
/// ```
/// use shardgraph::{Graph, order};
///
/// let graph = Graph::new();
/// for (u, v) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     graph.insert_edge(u, v)?;
/// }
/// assert_eq!(order::k_core(&graph.snapshot(), 2), [1, 2, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub fn k_core<V: Value, E: Value>(snapshot: &Snapshot<V, E>, k: u32) -> Vec<VertexId> {
    let dense = snapshot.dense();
    let mut members = ids_at(dense, &Peel::k_core(dense, k));
    members.par_sort_unstable();
    members
}

/// Every vertex in a degeneracy elimination order, first eliminated first.
///
/// Along the order core numbers never fall, and no vertex has more later neighbours than its core
/// number. Vertices go in rounds: each round takes, by rising id, all that have at most `k`
/// neighbours left, and `k` rises only when there are none. So the order depends on nothing but
/// the graph and its ids.
///
/// Takes O(m + n log n) work, on the caller's rayon pool.
///
/// ```
/// use shardgraph::{Graph, order};
///
/// let graph = Graph::new();
/// for (u, v) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     graph.insert_edge(u, v)?;
/// }
/// assert_eq!(order::degeneracy_order(&graph.snapshot()), [4, 1, 2, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub fn degeneracy_order<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> Vec<VertexId> {
    let dense = snapshot.dense();
    let peel = Peel::all(dense);
    let mut order = ids_at(dense, peel.order());
    let mut start = 0;
    for (_, round) in peel.rounds() {
        order[start..][..round.len()].par_sort_unstable();
        start += round.len();
    }
    order
}

fn ids_at<V: Value, E: Value>(dense: Dense<'_, V, E>, indices: &[u32]) -> Vec<VertexId> {
    indices
        .par_iter()
        .map(|&index| dense.id_at(index))
        .collect()
}
