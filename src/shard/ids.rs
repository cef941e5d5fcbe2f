//! The map from a shard's vertex ids to its slots: a paged hash table whose buckets are cache lines.
//!
//! An id lives in its home bucket or in a later one. Each bucket counts the ids that passed over
//! it, so a search ends at the first bucket that none passed, and a removal needs no tombstone.

use super::{NONE, Partition};
use crate::memory::{Paged, prefetch};
use crate::update::VertexId;

const ENTRIES: usize = 5;
const PAGE_BUCKETS: usize = 32;

/// Ids per page at which the map grows by half. At this load, one id in twelve is not at home.
const PAGE_LOAD: usize = PAGE_BUCKETS * ENTRIES * 7 / 10;

/// An entry whose slot is [`NONE`] is free, whatever its id.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Bucket {
    ids: [VertexId; ENTRIES],
    slots: [u32; ENTRIES],
    passed: u32,
}

impl Bucket {
    const VACANT: Self = Self {
        ids: [0; ENTRIES],
        slots: [NONE; ENTRIES],
        passed: 0,
    };

    /// Free of branches, since the entry that matches cannot be predicted.
    #[inline]
    fn slot_of(&self, id: VertexId) -> u32 {
        let entries = self.ids.iter().zip(self.slots);
        entries.fold(NONE, |found, (&held, slot)| {
            found & (slot | u32::from(held == id).wrapping_sub(1))
        })
    }
}

#[derive(Clone)]
pub(super) struct IdMap {
    partition: Partition,
    pages: Paged<[Bucket; PAGE_BUCKETS]>,
    len: usize,
}

impl IdMap {
    pub(super) fn new(partition: Partition) -> Self {
        Self {
            partition,
            pages: Paged::default(),
            len: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.buckets() * size_of::<Bucket>()
    }

    #[inline]
    fn buckets(&self) -> usize {
        self.pages.len() * PAGE_BUCKETS
    }

    #[inline]
    fn home(&self, id: VertexId) -> usize {
        (((self.partition.hash(id) >> u32::BITS) * self.buckets() as u64) >> u32::BITS) as usize
    }

    /// Every bucket once, from the home of `id` on.
    #[inline]
    fn path(&self, id: VertexId) -> impl Iterator<Item = usize> + use<> {
        let (home, buckets) = (self.home(id), self.buckets());
        (home..home + buckets).map(move |index| {
            if index < buckets {
                index
            } else {
                index - buckets
            }
        })
    }

    #[inline]
    fn bucket(&self, index: usize) -> Option<&Bucket> {
        Some(&self.pages.get(index / PAGE_BUCKETS)?[index % PAGE_BUCKETS])
    }

    #[inline]
    fn bucket_mut(&mut self, index: usize) -> &mut Bucket {
        &mut self.pages.get_mut(index / PAGE_BUCKETS)[index % PAGE_BUCKETS]
    }

    #[inline]
    pub(super) fn prefetch(&self, id: VertexId) {
        if let Some(bucket) = self.bucket(self.home(id)) {
            prefetch(bucket);
        }
    }

    #[inline]
    pub(super) fn get(&self, id: VertexId) -> Option<u32> {
        for index in self.path(id) {
            let bucket = self.bucket(index)?;
            match bucket.slot_of(id) {
                NONE if bucket.passed == 0 => break,
                NONE => {}
                slot => return Some(slot),
            }
        }
        None
    }

    /// Adds an id that is not in the map.
    pub(super) fn insert(&mut self, id: VertexId, slot: u32) {
        if self.len == self.pages.len() * PAGE_LOAD {
            self.grow();
        }
        self.place(id, slot);
        self.len += 1;
    }

    #[inline]
    fn place(&mut self, id: VertexId, slot: u32) {
        for index in self.path(id) {
            let bucket = self.bucket_mut(index);
            let free = (0..ENTRIES).fold(0_u32, |free, entry| {
                free | u32::from(bucket.slots[entry] == NONE) << entry
            });
            if free != 0 {
                let entry = free.trailing_zeros() as usize;
                (bucket.ids[entry], bucket.slots[entry]) = (id, slot);
                return;
            }
            bucket.passed += 1;
        }
    }

    /// Homes keep their order as the map grows, so this reads and writes memory in sequence.
    #[cold]
    fn grow(&mut self) {
        let old = std::mem::take(&mut self.pages);
        for _ in 0..=old.len() * 3 / 2 {
            self.pages.push([Bucket::VACANT; PAGE_BUCKETS]);
        }
        let mut entries = [(0, NONE); PAGE_BUCKETS * ENTRIES];
        for page in (0..old.len()).filter_map(|index| old.get(index)) {
            let mut len = 0;
            for entry in page
                .iter()
                .flat_map(|bucket| bucket.ids.into_iter().zip(bucket.slots))
            {
                entries[len] = entry;
                len += usize::from(entry.1 != NONE);
            }
            entries[..len]
                .iter()
                .for_each(|&(id, slot)| self.place(id, slot));
        }
    }

    /// Removes the id that has this slot.
    pub(super) fn remove(&mut self, id: VertexId, slot: u32) {
        for index in self.path(id) {
            let bucket = self.bucket_mut(index);
            if let Some(held) = bucket.slots.iter_mut().find(|held| **held == slot) {
                *held = NONE;
                break;
            }
            bucket.passed -= 1;
        }
        self.len -= 1;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_map_follows_a_model_and_its_clone_stays_put() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut map, mut model) = (IdMap::new(Partition::new(3, 1)), BTreeMap::new());
        let ids = || (0..5000_u64).map(|id| id.wrapping_sub(2));
        for round in 0..20 {
            let (older, older_model) = (map.clone(), model.clone());
            for (slot, id) in (round * 5000..).zip(ids()).filter(|_| rng.u8(..4) == 0) {
                if let Some(held) = model.remove(&id) {
                    map.remove(id, held);
                } else {
                    map.insert(id, slot);
                    model.insert(id, slot);
                }
            }
            assert!(ids().all(|id| map.get(id) == model.get(&id).copied()));
            assert!(ids().all(|id| older.get(id) == older_model.get(&id).copied()));
        }
    }
}
