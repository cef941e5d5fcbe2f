//! Induced subgraphs.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::csr::halves::{self, Direction};
use crate::{Graph, Receipt, Snapshot, StoreError, Update, Value, VertexId};

/// The vertices whose edges one parallel job lists.
const JOB: usize = 256;
/// The vertices whose edges are listed before any is sent, which bounds the memory held.
const ROUND: usize = 64 * JOB;

/// Inserts into `target` the given vertices and all edges among them, with their values and
/// directions. Vertices that are repeated, or that the snapshot lacks, are passed over.
///
/// The target is the caller's, so that it can have any settings; it is usually empty, and
/// otherwise the receipt tells what it refused. This takes time in the degrees of the vertices, and
/// returns when all is committed.
///
/// # Errors
/// If the target is closed or has failed.
///
/// # Examples
/// ```
/// use shardgraph::{Graph, algo, order};
///
/// let graph: Graph = [(1, 2), (2, 3), (3, 1), (3, 4)].into_iter().collect();
/// let (snapshot, core) = (graph.snapshot(), Graph::new());
/// algo::subgraph(&snapshot, order::k_core(&snapshot, 2), &core)?;
/// assert_eq!((core.summary().vertices, core.summary().edges), (3, 3));
/// # Ok::<(), shardgraph::StoreError>(())
/// ```
pub fn subgraph<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    vertices: impl IntoIterator<Item = VertexId>,
    target: &Graph<V, E>,
) -> Result<Receipt, StoreError> {
    let dense = snapshot.dense();
    let mut writer = target.writer();
    let (mut members, mut listed) = (FxHashSet::default(), Vec::new());
    for v in vertices {
        if let Some((index, value)) = dense.index_of(v).zip(snapshot.vertex_value(v))
            && members.insert(index)
        {
            writer.push(Update::insert_vertex_with(v, value.clone()))?;
            listed.push((v, index));
        }
    }
    let updates_under = |&(v, index): &(VertexId, u32)| {
        let members = &members;
        let directions = [&Direction::Undirected, &Direction::Outgoing].into_iter();
        directions.flat_map(move |direction| {
            let is_arc = *direction == Direction::Outgoing;
            halves::entries(dense, index, direction)
                .filter(move |&(other, _)| (is_arc || other < index) && members.contains(&other))
                .filter_map(move |(other, value)| {
                    let insert = if is_arc {
                        Update::insert_directed_edge_with
                    } else {
                        Update::insert_edge_with
                    };
                    Some(insert(v, dense.id_of(other)?, value.clone()))
                })
        })
    };
    // Only the caller's thread writes: a rayon worker must not wait for room in the queue.
    for round in listed.chunks(ROUND) {
        let parts: Vec<Vec<_>> = (round.par_chunks(JOB))
            .map(|part| part.iter().flat_map(updates_under).collect())
            .collect();
        (parts.into_iter().flatten()).try_for_each(|update| writer.push(update))?;
    }
    writer.flush()
}
