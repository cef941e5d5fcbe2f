//! The map from a shard's vertex ids to its slots: a paged hash table whose buckets are cache lines.
//!
//! An id lives in its home bucket or in a later one. Each bucket counts the ids that passed over
//! it, so a search ends at the first bucket that none passed, and a removal needs no tombstone.

use std::hint::select_unpredictable;

use super::{Hashed, NONE, WINDOW};
use crate::memory::{Paged, prefetch, prefetch_bulk};

const ENTRIES: usize = 5;
const PAGE_BUCKETS: usize = 32;

/// Ids per page at which the map grows by a third. At this load, one id in twelve is not at home.
const PAGE_LOAD: usize = PAGE_BUCKETS * ENTRIES * 7 / 10;

/// A free entry has the slot [`NONE`] and the id zero. Entries are filled from the last, so that a
/// free one never hides a real zero.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Bucket {
    ids: [Hashed; ENTRIES],
    slots: [u32; ENTRIES],
    passed: u32,
}

impl Bucket {
    const VACANT: Self = Self {
        ids: [Hashed::ZERO; ENTRIES],
        slots: [NONE; ENTRIES],
        passed: 0,
    };

    /// The number of free entries, which are the first ones.
    #[inline]
    fn free(&self) -> usize {
        self.slots.iter().filter(|&&slot| slot == NONE).count()
    }

    /// Free of branches, since the entry that matches cannot be predicted.
    #[inline]
    fn slot_of(&self, id: Hashed) -> u32 {
        let entries = self.ids.iter().zip(self.slots);
        entries.fold(NONE, |found, (&held, slot)| {
            select_unpredictable(held == id, slot, found)
        })
    }
}

#[derive(Clone, Default)]
pub(super) struct IdMap {
    pages: Paged<[Bucket; PAGE_BUCKETS]>,
    len: usize,
}

impl IdMap {
    pub(super) fn bytes(&self) -> usize {
        self.buckets() * size_of::<Bucket>()
    }

    #[inline]
    fn buckets(&self) -> usize {
        self.pages.len() * PAGE_BUCKETS
    }

    #[inline]
    fn home(&self, id: Hashed) -> usize {
        id.place(self.buckets())
    }

    /// Every bucket once, from the home of `id` on.
    #[inline]
    fn path(&self, id: Hashed) -> impl Iterator<Item = usize> + use<> {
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
    pub(super) fn prefetch(&self, id: Hashed) {
        if let Some(bucket) = self.bucket(self.home(id)) {
            prefetch(bucket);
        }
    }

    #[inline]
    pub(super) fn get(&self, id: Hashed) -> Option<u32> {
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

    /// Looks a window of ids up in their home buckets alone, where most are, and gives [`NONE`] for
    /// the others. All the buckets are requested before the first is read.
    #[inline]
    pub(super) fn get_at_home<T>(&self, items: &[T], id: impl Fn(&T) -> Hashed, slots: &mut [u32]) {
        let (mut homes, buckets) = ([&Bucket::VACANT; WINDOW], self.buckets());
        for (item, home) in items.iter().zip(&mut homes) {
            let index = id(item).place(buckets);
            if let Some(page) = self.pages.shortcut(index / PAGE_BUCKETS) {
                *home = &page[index % PAGE_BUCKETS];
                prefetch_bulk(*home);
            }
        }
        for ((item, home), slot) in items.iter().zip(&homes).zip(slots) {
            *slot = home.slot_of(id(item));
        }
    }

    /// Starts loading the bucket after an id's home.
    #[inline]
    pub(super) fn prefetch_next(&self, id: Hashed) {
        let index = self.home(id) + 1;
        if let Some(page) = self.pages.shortcut(index / PAGE_BUCKETS) {
            prefetch(&raw const page[index % PAGE_BUCKETS]);
        }
    }

    /// Adds an id that is not in the map.
    pub(super) fn insert(&mut self, id: Hashed, slot: u32) {
        if self.len == self.pages.len() * PAGE_LOAD {
            self.grow();
        }
        self.place(id, slot);
        self.len += 1;
    }

    #[inline]
    fn place(&mut self, id: Hashed, slot: u32) {
        for index in self.path(id) {
            let bucket = self.bucket_mut(index);
            if let Some(entry) = bucket.free().checked_sub(1) {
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
        for _ in 0..=old.len() * 4 / 3 {
            self.pages.push([Bucket::VACANT; PAGE_BUCKETS]);
        }
        let mut entries = [(Hashed::ZERO, NONE); PAGE_BUCKETS * ENTRIES];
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
    pub(super) fn remove(&mut self, id: Hashed, slot: u32) {
        for index in self.path(id) {
            let bucket = self.bucket_mut(index);
            if let Some(entry) = bucket.slots.iter().position(|&held| held == slot) {
                let first = bucket.free();
                (bucket.ids[entry], bucket.slots[entry]) = (bucket.ids[first], bucket.slots[first]);
                (bucket.ids[first], bucket.slots[first]) = (Hashed::ZERO, NONE);
                break;
            }
            bucket.passed -= 1;
        }
        self.len -= 1;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn the_map_follows_a_model_and_its_clone_stays_put() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut map, mut model) = (IdMap::default(), HashMap::new());
        let partition = crate::shard::Partition::new(3, 1);
        let ids = || (1..5000).map(|id| partition.hash(id)).chain([Hashed::ZERO]);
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
