//! The map from a shard's vertex ids to its slots: a paged hash table of cache lines.
//!
//! An id lives in its home row or in a later one. Each row counts the ids that passed over it, so a
//! search ends at the first row that none passed, and a removal needs no tombstone.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::numbers::{NONE, Slot};
use super::partition::Hashed;
use crate::memory::{Edit, Garbage, Paged, Pages, Version, first_candidate, prefetch_bulk};

const ENTRIES: usize = 5;
const PAGE_ROWS: usize = 64;

/// Ids per page at which the map grows by a third. At this load, one id in twelve is not at home.
const PAGE_LOAD: usize = PAGE_ROWS * ENTRIES * 7 / 10;

/// An id is kept in halves, so that one vector compares the high ones. A free entry has the slot
/// [`NONE`].
#[repr(C, align(64))]
pub(super) struct Row {
    highs: [AtomicU32; ENTRIES],
    passed: AtomicU32,
    /// The slot, above the low half.
    rests: [AtomicU64; ENTRIES],
}

static VACANT: Row = Row::vacant();

impl Row {
    const fn vacant() -> Self {
        Self {
            highs: [const { AtomicU32::new(0) }; ENTRIES],
            passed: AtomicU32::new(0),
            rests: [const { AtomicU64::new((NONE as u64) << u32::BITS) }; ENTRIES],
        }
    }

    #[inline]
    fn slot(&self, at: usize) -> Slot {
        Slot((self.rests[at].load(Relaxed) >> u32::BITS) as u32)
    }

    #[inline]
    fn entry(&self, at: usize) -> (Hashed, Slot) {
        let (high, rest) = (self.highs[at].load(Relaxed), self.rests[at].load(Relaxed));
        let id = u64::from(high) << u32::BITS | u64::from(rest as u32);
        (Hashed(id), Slot((rest >> u32::BITS) as u32))
    }

    #[inline]
    fn set_entry(&self, at: usize, (id, slot): (Hashed, Slot)) {
        self.highs[at].store(id.high(), Relaxed);
        let rest = u64::from(slot.0) << u32::BITS | u64::from(id.low());
        self.rests[at].store(rest, Relaxed);
    }

    #[inline]
    fn count_passing(&self, change: i32) {
        let passed = self.passed.load(Relaxed).wrapping_add_signed(change);
        self.passed.store(passed, Relaxed);
    }

    /// Starts loading the next row, so that a search that goes on does not miss twice in turn.
    #[inline(always)]
    pub(super) fn prefetch_next(&self) {
        prefetch_bulk(std::ptr::from_ref(self).wrapping_add(1));
    }

    /// Whether an id that is not here may be further on.
    #[inline]
    fn is_passed(&self) -> bool {
        self.passed.load(Relaxed) > 0
    }

    /// The number of free entries, which are the first ones.
    #[inline]
    fn free(&self) -> usize {
        (0..ENTRIES)
            .filter(|&at| self.slot(at) == Slot::NONE)
            .count()
    }

    /// Takes an id if there is room, and otherwise counts it as having passed.
    #[inline]
    fn offer(&self, entry: (Hashed, Slot)) -> bool {
        let place = self.free().checked_sub(1);
        match place {
            Some(at) => self.set_entry(at, entry),
            None => self.count_passing(1),
        }
        place.is_some()
    }

    /// Takes an entry into a full row in place of one with a higher slot, and returns the one that is left
    /// out. The vertices that came first tend to be asked for most, so they should be at home.
    fn keep_oldest(&self, entry: (Hashed, Slot)) -> (Hashed, Slot) {
        let newest = (0..ENTRIES).max_by_key(|&at| self.slot(at));
        let Some(at) = newest.filter(|&at| self.slot(at) > entry.1) else {
            return entry;
        };
        let left_out = self.entry(at);
        self.set_entry(at, entry);
        left_out
    }

    /// The slot of an id, in few instructions and fewer loads. It misses one that shares its high half
    /// with an earlier entry.
    #[inline(always)]
    pub(super) fn glance(&self, id: Hashed) -> Option<Slot> {
        let at = first_candidate(&self.highs, id.0);
        (self.highs[at].load(Relaxed) == id.high()).then_some(())?;
        // Where the low halves differ, this is larger than any slot.
        let slot = (self.rests[at].load(Relaxed) ^ u64::from(id.low())).rotate_left(u32::BITS);
        (slot < NONE.into()).then_some(Slot(slot as u32))
    }

    /// The same without a branch, for a loop over many ids.
    #[inline(always)]
    pub(super) fn glance_evenly(&self, id: Hashed) -> Slot {
        let (held, slot) = self.entry(first_candidate(&self.highs, id.0));
        std::hint::select_unpredictable(held == id, slot, Slot::NONE)
    }

    /// Entries are filled from the last, so a free one never hides a real id of zero.
    #[inline]
    fn slot_of(&self, id: Hashed) -> Slot {
        (0..ENTRIES).fold(Slot::NONE, |found, at| {
            let (held, slot) = self.entry(at);
            std::hint::select_unpredictable(held == id, slot, found)
        })
    }
}

struct Rows([Row; PAGE_ROWS]);

impl Rows {
    fn vacant() -> Self {
        Self([const { Row::vacant() }; PAGE_ROWS])
    }
}

impl Clone for Rows {
    fn clone(&self) -> Self {
        let copy = Self::vacant();
        for (row, source) in copy.0.iter().zip(&self.0) {
            (0..ENTRIES).for_each(|at| row.set_entry(at, source.entry(at)));
            row.passed.store(source.passed.load(Relaxed), Relaxed);
        }
        copy
    }
}

#[derive(Default)]
#[repr(C)]
pub(super) struct IdMap {
    version: Version,
    pages: Paged<Rows>,
    len: AtomicU32,
}

impl Clone for IdMap {
    fn clone(&self) -> Self {
        Self {
            version: Version::default(),
            pages: self.pages.clone(),
            len: self.len.load(Relaxed).into(),
        }
    }
}

impl IdMap {
    pub(super) fn len(&self) -> usize {
        self.len.load(Relaxed) as usize
    }

    pub(super) fn bytes(&self) -> usize {
        self.pages.pages().len() * size_of::<Rows>()
    }

    #[inline(always)]
    pub(super) fn finder(&self) -> Finder<'_> {
        Finder(self.pages.pages())
    }

    /// The slot of an id, or none.
    #[inline(always)]
    pub(super) fn get(&self, id: Hashed) -> Slot {
        let glanced = self.finder().try_home(id).and_then(|home| home.glance(id));
        glanced.unwrap_or_else(|| self.search(id))
    }

    /// The same for an id that a glance does not find.
    #[inline(never)]
    fn search(&self, id: Hashed) -> Slot {
        let finder = self.finder();
        let rows = finder.0.len() * PAGE_ROWS;
        let mut at = id.place(rows);
        for _ in 0..rows {
            let row = finder.row(at).unwrap_or(&VACANT);
            match row.slot_of(id) {
                Slot::NONE if row.is_passed() => at = if at + 1 == rows { 0 } else { at + 1 },
                slot => return slot,
            }
        }
        Slot::NONE
    }

    /// The slot that `search` finds in a row of this map beside the writer, unless that gets in the way.
    ///
    /// The row may have been replaced since it was reached, so finding none means nothing. A slot counts
    /// all the same: the id had it under the reader's pin, which keeps it from changing hands.
    #[inline(always)]
    pub(super) fn glimpse_row(
        &self,
        is_live: bool,
        search: impl FnOnce() -> Option<Slot>,
    ) -> Option<Slot> {
        let stamp = self.version.stamp_if(is_live)?;
        search().filter(|_| stamp.holds())
    }

    /// [`IdMap::get`] beside the writer, or `None` if that got in the way.
    #[inline(always)]
    pub(super) fn glimpse(&self, id: Hashed) -> Option<Slot> {
        let stamp = self.version.stamp()?;
        let slot = self.get(id);
        stamp.holds().then_some(slot)
    }
}

/// An [`IdMap`] with its table looked up once.
#[derive(Clone, Copy)]
pub(super) struct Finder<'a>(Pages<'a, Rows>);

impl<'a> Finder<'a> {
    /// The row where most searches for `id` end.
    #[inline(always)]
    pub(super) fn home(self, id: Hashed) -> &'a Row {
        self.try_home(id).unwrap_or(&VACANT)
    }

    /// `None` in a map without pages.
    #[inline(always)]
    pub(super) fn try_home(self, id: Hashed) -> Option<&'a Row> {
        let (page, row) = id.place_in(self.0.len(), PAGE_ROWS);
        Some(&self.0.get(page)?.0[row])
    }

    #[inline(always)]
    fn row(self, row: usize) -> Option<&'a Row> {
        Some(&self.0.get(row / PAGE_ROWS)?.0[row % PAGE_ROWS])
    }
}

impl Edit<'_, IdMap> {
    /// Changes the rows on the path of `id`, until `visit` answers true.
    #[inline(always)]
    fn along(&mut self, id: Hashed, garbage: &mut Garbage, visit: impl Fn(&Row) -> bool) {
        // SAFETY: the pages are part of what is being edited.
        let mut pages = unsafe { Edit::assume(&self.pages) };
        let rows = pages.pages().len() * PAGE_ROWS;
        let mut row = id.place(rows);
        // What a snapshot shares is copied before readers have to wait.
        pages.own(row / PAGE_ROWS, garbage);
        let writing = self.version.begin();
        while !visit(&pages.own(row / PAGE_ROWS, garbage).0[row % PAGE_ROWS]) {
            row = (row + 1) % rows;
        }
        writing.end();
    }

    /// Adds an id that is not in the map.
    #[inline]
    pub(super) fn insert(&mut self, id: Hashed, slot: Slot, garbage: &mut Garbage) {
        if self.len() == self.pages.pages().len() * PAGE_LOAD {
            self.grow(garbage);
        }
        self.along(id, garbage, |row| row.offer((id, slot)));
        self.len.store(self.len() as u32 + 1, Relaxed);
    }

    /// Readers go on with the old pages meanwhile. Homes keep their order as the map grows, so this
    /// reads and writes memory in sequence.
    #[cold]
    fn grow(&mut self, garbage: &mut Garbage) {
        let old = self.pages.pages();
        let new = Paged::of_pages((0..=old.len() * 4 / 3).map(|_| Rows::vacant()));
        let pages: Vec<_> = (0..).map_while(|page| new.get(page)).collect();
        let mut free = vec![ENTRIES as u8; pages.len() * PAGE_ROWS];
        let row = |row: usize| &pages[row / PAGE_ROWS].0[row % PAGE_ROWS];
        for page in (0..old.len()).filter_map(|page| old.get(page)) {
            let (mut entries, mut len) = ([(Hashed(0), Slot::NONE); PAGE_ROWS * ENTRIES], 0);
            for row in &page.0 {
                for entry in (0..ENTRIES).rev().map(|at| row.entry(at)) {
                    entries[len] = entry;
                    len += usize::from(entry.1 != Slot::NONE);
                }
            }
            for &(mut entry) in &entries[..len] {
                let mut at = entry.0.place(free.len());
                while free[at] == 0 {
                    entry = row(at).keep_oldest(entry);
                    row(at).count_passing(1);
                    at = (at + 1) % free.len();
                }
                free[at] -= 1;
                row(at).set_entry(free[at].into(), entry);
            }
        }
        let writing = self.version.begin();
        // SAFETY: the pages are part of what is being edited.
        unsafe { Edit::assume(&self.pages) }.set_all(new, garbage);
        writing.end();
    }

    /// Removes the id that has this slot.
    pub(super) fn remove(&mut self, id: Hashed, slot: Slot, garbage: &mut Garbage) {
        self.along(id, garbage, |row| {
            let found = (0..ENTRIES).find(|&at| row.slot(at) == slot);
            if let Some(at) = found {
                let first = row.free();
                row.set_entry(at, row.entry(first));
                row.set_entry(first, (Hashed(0), Slot::NONE));
            } else {
                row.count_passing(-1);
            }
            found.is_some()
        });
        self.len.store(self.len() as u32 - 1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::shard::partition::Partition;

    #[test]
    fn the_map_follows_a_model_and_its_clone_stays_put() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut map, mut model, mut garbage) =
            (IdMap::default(), HashMap::new(), Garbage::default());
        let mut map = Edit::private(&mut map);
        let partition = Partition::new(3, 1);
        // These share a home and a high half with each other and with free entries, or only a low half.
        let alike = || (0..8).flat_map(|half| [Hashed(half), Hashed((half + 1) << u32::BITS)]);
        let ids = || (1..4984).map(|id| partition.hash(id)).chain(alike());
        let agree = |map: &IdMap, model: &HashMap<_, _>| {
            ids().all(|id| map.get(id) == model.get(&id).copied().unwrap_or(Slot::NONE))
        };
        for round in 0..20 {
            let (older, older_model) = (map.clone(), model.clone());
            for (slot, id) in (round * 5000..).zip(ids()).filter(|_| rng.u8(..4) == 0) {
                if let Some(held) = model.remove(&id) {
                    map.remove(id, held, &mut garbage);
                } else {
                    map.insert(id, Slot(slot), &mut garbage);
                    model.insert(id, Slot(slot));
                }
            }
            let home = |id| map.finder().home(id);
            let glanced = |id| home(id).glance(id).unwrap_or(Slot::NONE);
            assert!(ids().all(|id| glanced(id) == home(id).glance_evenly(id)));
            assert!(agree(&map, &model) && agree(&older, &older_model));
        }
    }
}
