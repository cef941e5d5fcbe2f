//! The part of a shard that reads need, and that a snapshot shares.

use super::Partition;
use super::ids::IdMap;
use super::page::{PAGE_SLOTS, Page, Record};
use crate::memory::Paged;
use crate::update::VertexId;

/// Cloning is O(1), and the clone never changes.
pub(crate) struct View<V, E> {
    pub(super) partition: Partition,
    pub(super) ids: IdMap,
    pub(super) pages: Paged<Page<V, E>>,
    /// The slots ever given out are those below this.
    pub(super) slots: u32,
}

impl<V, E> Clone for View<V, E> {
    fn clone(&self) -> Self {
        Self {
            partition: self.partition,
            ids: self.ids.clone(),
            pages: self.pages.clone(),
            slots: self.slots,
        }
    }
}

/// The page of a slot, and its place there.
#[inline]
pub(super) fn locate(slot: u32) -> (usize, usize) {
    (slot as usize / PAGE_SLOTS, slot as usize % PAGE_SLOTS)
}

impl<V, E> View<V, E> {
    pub(super) fn new(partition: Partition) -> Self {
        Self {
            partition,
            ids: IdMap::default(),
            pages: Paged::default(),
            slots: 0,
        }
    }

    pub(crate) fn slots(&self) -> u32 {
        self.slots
    }

    /// During an epoch, a vertex may have a slot before it exists and after it is removed.
    #[inline]
    pub(crate) fn slot_of(&self, id: VertexId) -> Option<u32> {
        self.ids.get(self.partition.hash(id))
    }

    /// The record in a slot, whether alive or not.
    #[inline]
    pub(crate) fn record(&self, slot: u32) -> Option<Record<'_, V, E>> {
        let (page, at) = locate(slot);
        Some(self.pages.get(page)?.record(at))
    }

    /// A faster [`View::record`] for the shard's own view. On a clone it finds nothing.
    #[inline]
    pub(super) fn own_record(&self, slot: u32) -> Option<Record<'_, V, E>> {
        let (page, at) = locate(slot);
        Some(self.pages.shortcut(page)?.record(at))
    }

    #[inline]
    pub(crate) fn vertex(&self, slot: u32) -> Option<Record<'_, V, E>> {
        self.record(slot).filter(|record| record.is_alive())
    }

    #[inline]
    pub(crate) fn find(&self, id: VertexId) -> Option<Record<'_, V, E>> {
        self.vertex(self.slot_of(id)?)
    }

    /// The id of the vertex that has, or last had, a slot that was given out.
    #[inline]
    pub(crate) fn id_at(&self, slot: u32) -> VertexId {
        self.record(slot).expect("the slot was given out").id()
    }

    /// The pages that two versions of one shard do not share.
    pub(crate) fn unshared_pages(&self, other: &Self) -> Vec<usize> {
        self.pages.unshared(&other.pages).collect()
    }

    /// The slots on `pages` whose records may differ from those in another version of the shard.
    pub(crate) fn unlike_slots(&self, other: &Self, pages: &[usize]) -> Vec<u32> {
        let versions = |page: usize| [self, other].map(|view| view.pages.get(page));
        let mut slots = Vec::new();
        for (done, &page) in pages.iter().enumerate() {
            if let Some(&next) = pages.get(done + 1) {
                versions(next)
                    .into_iter()
                    .flatten()
                    .for_each(Page::prefetch_all);
            }
            let mut unlike = match versions(page) {
                [Some(ours), Some(theirs)] => ours.unlike(theirs),
                _ => u64::MAX,
            };
            while unlike != 0 {
                slots.push((page * PAGE_SLOTS) as u32 + unlike.trailing_zeros());
                unlike &= unlike - 1;
            }
        }
        slots
    }
}
