//! Filling a new shard in bulk, with each set built once at its final size.
//!
//! Vertices get their slots, then their halves, and [`Shard::settle`] ends it as it ends an epoch.

use super::direction::Direction;
use super::numbers::{DenseIndex, Slot};
use super::state::Shard;
use super::vertex::Vertex;
use crate::update::{Value, VertexId};

impl<V: Value, E: Value> Shard<V, E> {
    /// Adds a vertex that is new, and returns its slot unless the shard is at its limit.
    pub(crate) fn add_vertex(&mut self, id: VertexId, value: V) -> Option<Slot> {
        let slot = self.resolve(self.partition.hash(id), true);
        (slot != Slot::NONE).then(|| {
            (self.view).change(slot, &mut self.builder, |mut vertex, _| {
                vertex.create(value)
            });
            self.note_degree(slot, None, Some(0));
            slot
        })
    }

    /// Gives a vertex all its `len` halves in one direction, each to a different vertex. Directions
    /// come in the order of [`Direction::ALL`], and at most once.
    pub(crate) fn add_halves(
        &mut self,
        slot: Slot,
        direction: Direction,
        len: usize,
        halves: impl Iterator<Item = (DenseIndex, E)>,
    ) {
        if len == 0 {
            return;
        }
        let set = self.builder.build(len, halves);
        let record = self.view.vertex(slot).expect("the vertex was added");
        let (before, had_arcs) = (record.degree(), record.may_have_arcs());
        let is_mutual = |&other: &DenseIndex| record.contains(Direction::Outgoing, other);
        let mutual =
            (direction == Direction::Incoming).then(|| set.keys().filter(is_mutual).count());
        self.view
            .change(slot, &mut self.builder, |mut vertex, builder| {
                vertex.set(direction).replace(set, &mut builder.garbage);
                if let Some(mutual) = mutual {
                    vertex.count_mutual(|_| mutual);
                }
            });
        self.arc_pages += usize::from(!had_arcs && direction != Direction::Undirected);
        let after = self.view.vertex(slot).map(Vertex::degree);
        self.note_degree(slot, Some(before), after);
    }
}
