//! Removing a vertex in the middle of an epoch.
//!
//! Its neighbours' shards must drop their halves at the removal's position, but cannot wait to be
//! told who the neighbours are by then. So between the two passes the vertex's shard sends a notice
//! to everyone who *may* be one: its neighbours from before the epoch, at its first removal, and
//! every partner of an insert since its previous removal. A notice for a half that is not there
//! does nothing.

use rustc_hash::FxHashMap;

use super::batch::Batch;
use super::steps::{Resolved, Steps};
use crate::shard::{NONE, Partition, Step, Tag, View};
use crate::update::Op;

/// Asks a vertex to drop whatever joins it to a removed one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Notice {
    /// The removal's batch within the epoch, and its position there.
    pub(super) at: (u32, u32),
    slot: u32,
    removed: u32,
}

impl Notice {
    pub(super) fn step(&self) -> Step {
        let tag = Tag {
            position: self.at.1,
            route: 0,
            op: Op::Detach,
            first: false,
        };
        Step {
            slot: self.slot,
            other: self.removed,
            tag,
        }
    }
}

/// The notices that one shard sends, by receiving shard and in order. Empty if it sends none.
pub(super) fn notices<V, E>(
    view: &View<V, E>,
    me: usize,
    partition: &Partition,
    batches: &[Batch<V, E>],
    resolved: &[Resolved],
) -> Vec<Vec<Notice>> {
    let halves = batches.iter().flat_map(|batch| &batch.lanes[me]);
    let removed = halves
        .zip(resolved[me].slots())
        .filter(|&(half, &slot)| half.tag.op == Op::RemoveVertex && slot != NONE);
    let mut suspects: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for (_, &slot) in removed {
        suspects.entry(slot).or_insert_with(|| {
            let mut neighbors = Vec::new();
            if let Some(vertex) = view.vertex(slot) {
                neighbors.reserve(vertex.neighbor_count());
                vertex.neighbors().for_each(|other| neighbors.push(other));
            }
            neighbors
        });
    }
    if suspects.is_empty() {
        return Vec::new();
    }

    let mut notices = vec![Vec::new(); partition.shards()];
    let mut steps = Steps::new(resolved, me);
    for (index, batch) in (0..).zip(batches) {
        for step in steps.of(&batch.lanes[me]) {
            let Some(others) = suspects.get_mut(&step.slot) else {
                continue;
            };
            if step.tag.op == Op::RemoveVertex {
                let removed = partition.pack(me, step.slot);
                for (shard, slot) in others.drain(..).map(|other| partition.unpack(other)) {
                    notices[shard].push(Notice {
                        at: (index, step.tag.position),
                        slot,
                        removed,
                    });
                }
            } else if step.tag.op.is_insert() && !step.tag.op.is_on_vertex() && step.other != NONE {
                others.push(step.other);
            }
        }
    }
    notices
}

/// The notices for one shard, in order.
pub(super) fn received(sent: &[Vec<Vec<Notice>>], me: usize) -> Vec<Notice> {
    let mut notices: Vec<_> = sent
        .iter()
        .flat_map(|notices| &notices[me])
        .copied()
        .collect();
    // The stable sort merges the senders' runs.
    notices.sort_by_key(|notice| notice.at);
    notices
}
