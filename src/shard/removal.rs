//! The notify pass: removing a vertex in the middle of an epoch.
//!
//! Its neighbours' shards must drop their halves at the removal's position, but cannot wait to be
//! told who the neighbours are by then. So before any step is applied, the vertex's shard sends a
//! notice to everyone who *may* be one: its neighbours so far, at its first removal, and every
//! partner of an insert since its previous removal. A notice for a half that is not there does
//! nothing.

use rustc_hash::FxHashMap;

use super::numbers::{DenseIndex, ShardId, Slot};
use super::state::Shard;
use super::step::Step;
use crate::update::UpdateKind;

impl<V, E> Shard<V, E> {
    /// The steps that the removals among these ask of other vertices, by shard and then by position.
    pub(crate) fn notices(&self, steps: &[Step]) -> Vec<(ShardId, Step)> {
        let is_removal =
            |step: &Step| step.kind == UpdateKind::RemoveVertex && step.slot != Slot::NONE;
        let mut suspects: FxHashMap<Slot, Vec<DenseIndex>> = FxHashMap::default();
        for step in steps.iter().filter(|step| is_removal(step)) {
            suspects.entry(step.slot).or_insert_with(|| {
                let mut neighbors = Vec::new();
                if let Some(vertex) = self.view.vertex(step.slot) {
                    neighbors.reserve(vertex.neighbor_count());
                    vertex.neighbors().for_each(|other| neighbors.push(other));
                }
                neighbors
            });
        }
        if suspects.is_empty() {
            return Vec::new();
        }

        let mut notices = Vec::new();
        for step in steps {
            let Some(others) = suspects.get_mut(&step.slot) else {
                continue;
            };
            if is_removal(step) {
                let other = self.partition.pack(self.me, step.slot);
                let places = others.drain(..).map(|it| self.partition.unpack(it));
                let first = false;
                notices.extend(places.map(|(shard, slot)| {
                    (
                        shard,
                        Step {
                            slot,
                            other,
                            first,
                            ..*step
                        },
                    )
                }));
            } else if step.kind.is_insert()
                && !step.kind.is_on_vertex()
                && step.other != DenseIndex::NONE
            {
                others.push(step.other);
            }
        }
        notices.sort_by_key(|notice| notice.0);
        notices
    }
}
