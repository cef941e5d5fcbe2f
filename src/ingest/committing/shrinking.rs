//! Replacing all shards at once, and rebuilding them without the room that removals have left.

use super::bulletin::Tally;
use super::shared::{Locked, Shared};
use crate::error::StoreError;
use crate::memory::trim_allocator;
use crate::shard::{DenseIndex, Direction, LiveViews, Shard, ShardId, Slot};
use crate::update::Value;

impl<V: Value, E: Value> Shared<V, E> {
    /// Commits new, filled shards as an epoch of so many batches. The old ones are dropped on this
    /// thread, after the commit lock is released and their readers have left.
    pub(super) fn replace_shards(
        &self,
        mut state: Locked<'_, V, E>,
        (views, mut shards): (LiveViews<V, E>, Vec<Shard<V, E>>),
        batches: usize,
    ) {
        let digests: Vec<_> = shards.iter_mut().map(Shard::settle).collect();
        let old = std::mem::replace(&mut state.shards.all, shards);
        for (at, digest) in digests.iter().enumerate() {
            state.shards.report(ShardId::new(at), digest);
        }
        state.keeper.give_up(&self.live, &self.notes);
        let superseded = self.live.supersede(views, old);
        self.publish(&mut state, batches, Tally::default());
        if let Some(journal) = self.journal() {
            match journal.append(self.bulletin.epoch(), &mut std::iter::empty()) {
                // Nothing has changed, so nobody waits; and the next epoch meets any failure again.
                Ok(()) => journal.when_durable(self.bulletin.epoch(), Box::new(drop)),
                Err(cause) => drop(self.live.health.fail(cause)),
            }
        }
        self.unlock(state, drop);
        drop(superseded);
        self.free_shortcuts();
    }

    /// The work is done on this thread, since a rayon job that waited for the commit lock could be
    /// stolen by its holder. If a value's `Clone` panics, the store stays as it was.
    pub(crate) fn shrink(&self) -> Result<(), StoreError> {
        let (partition, mut state) = (self.live.partition, self.lock_open()?);
        state.rounds = Default::default();
        let (views, mut shards) = Shard::all(&self.shard_settings);
        let old = || state.shards.all.iter().map(Shard::view);
        let place = |(shard, view): (&mut Shard<V, E>, &crate::shard::View<V, E>)| {
            let add =
                |slot| shard.add_vertex(view.id_at(slot), view.vertex(slot)?.value()?.clone());
            let slots = (0..view.slots()).map(Slot).map(add);
            slots
                .map(|slot| slot.unwrap_or(Slot::NONE))
                .collect::<Vec<_>>()
        };
        let new_slots: Vec<_> = shards.iter_mut().zip(old()).map(place).collect();
        let renumber = |index: DenseIndex| {
            let (shard, slot) = partition.unpack(index);
            partition.pack(shard, new_slots[shard.get()][slot.0 as usize])
        };
        for ((shard, view), new_slots) in shards.iter_mut().zip(old()).zip(&new_slots) {
            for (slot, &new_slot) in (0..).map(Slot).zip(new_slots) {
                for direction in Direction::ALL {
                    if let Some(set) = view.vertex(slot).and_then(|vertex| vertex.set(direction)) {
                        let halves = set
                            .entries()
                            .map(|(other, value)| (renumber(other), value.clone()));
                        shard.add_halves(new_slot, direction, set.len(), halves);
                    }
                }
            }
        }
        drop(new_slots);
        // Now too, while the old shards still stand between the gaps. glibc does not return the free
        // end of another thread's heap, which the gaps are about to join.
        trim_allocator();
        self.replace_shards(state, (views, shards), 0);
        trim_allocator();
        self.live.health.check_not_failed()
    }
}
