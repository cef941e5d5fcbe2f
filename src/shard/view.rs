//! The part of a shard that reads need, and that a snapshot shares.

#![allow(unsafe_code)]

use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crossbeam::utils::CachePadded;

use super::adjacency::Builder;
use super::gate::Gate;
use super::ids::IdMap;
use super::numbers::Slot;
use super::page::{PAGE_SLOTS, Page, VertexMut};
use super::partition::Hashed;
use super::vertex::Vertex;
use crate::memory::{Edit, Garbage, Paged, prefetch};
use crate::sync::briefly;
use crate::update::{Value, VertexId};

/// Ids lie apart from the records, and close together, since a listing reads one for each neighbour.
const PAGE_IDS: usize = 512;

/// Where the id of a slot's vertex is kept. It may be glimpsed.
pub(crate) struct IdCell(AtomicU64);

impl IdCell {
    #[inline(always)]
    pub(crate) fn get(&self) -> VertexId {
        self.0.load(Relaxed)
    }
}

impl Clone for IdCell {
    fn clone(&self) -> Self {
        Self(self.get().into())
    }
}

type Ids = [IdCell; PAGE_IDS];

/// A record's page, and its place there.
pub(super) type Spot<'a, V, E> = (&'a Page<V, E>, usize);

/// Cloning is O(1), and the clone never changes. A point read or a change in place needs only the first line.
#[repr(C, align(64))]
pub(crate) struct View<V, E> {
    pub(super) pages: Paged<Page<V, E>>,
    pub(super) map: IdMap,
    /// The slots ever given out are those below this.
    slots: AtomicU32,
    /// The id that has each slot, or last had it.
    ids: Paged<Ids>,
    pub(super) gate: CachePadded<Gate>,
}

impl<V, E> Clone for View<V, E> {
    fn clone(&self) -> Self {
        Self {
            map: self.map.clone(),
            slots: self.slots().into(),
            pages: self.pages.clone(),
            ids: self.ids.clone(),
            gate: CachePadded::default(),
        }
    }
}

impl<V, E> View<V, E> {
    pub(crate) fn slots(&self) -> u32 {
        self.slots.load(Relaxed)
    }

    #[inline]
    pub(super) fn prefetch_slots(&self) {
        prefetch(&raw const self.slots);
    }

    pub(super) fn bytes(&self) -> usize {
        let slots = self.slots() as usize;
        self.map.bytes()
            + slots.div_ceil(PAGE_SLOTS) * size_of::<Page<V, E>>()
            + slots.div_ceil(PAGE_IDS) * size_of::<Ids>()
    }

    /// The slot of an id, or none. During an epoch, a vertex may have a slot before it exists and
    /// after it is removed.
    #[inline(always)]
    pub(crate) fn slot_of(&self, id: Hashed) -> Slot {
        self.map.get(id)
    }

    #[inline(always)]
    pub(super) fn spot(&self, slot: Slot) -> Option<Spot<'_, V, E>> {
        let (page, at) = slot.split(PAGE_SLOTS);
        Some((self.pages.get(page)?, at))
    }

    /// The record in a slot, whether alive or not.
    #[inline(always)]
    pub(crate) fn record(&self, slot: Slot) -> Option<Vertex<'_, V, E>> {
        self.spot(slot).map(|(page, at)| Vertex { page, at })
    }

    #[inline]
    pub(crate) fn vertex(&self, slot: Slot) -> Option<Vertex<'_, V, E>> {
        self.record(slot).filter(|record| record.is_alive())
    }

    /// The id of the vertex that has, or last had, a slot that was given out.
    #[inline(always)]
    pub(crate) fn id_at(&self, slot: Slot) -> VertexId {
        self.id_cell(slot).get()
    }

    /// The same beside the writer, and `None` past the last slot. That of a slot being given out may be anything.
    #[inline]
    pub(super) fn glimpse_id(&self, slot: Slot) -> Option<VertexId> {
        let (page, at) = slot.split(PAGE_IDS);
        let ids = self.ids.get(page).filter(|_| slot.0 < self.slots())?;
        Some(ids[at].get())
    }

    #[inline(always)]
    pub(crate) fn id_cell(&self, slot: Slot) -> &IdCell {
        let (page, at) = slot.split(PAGE_IDS);
        &self.ids.get(page).expect("the slot was given out")[at]
    }

    /// The pages that two versions of one shard do not share.
    pub(crate) fn unshared_pages(&self, other: &Self) -> Vec<usize> {
        self.pages.unshared(&other.pages).collect()
    }

    /// The slots on `pages` whose records may differ from those in another version of the shard.
    pub(crate) fn unlike_slots(&self, other: &Self, pages: &[usize]) -> Vec<Slot> {
        let slots_of = |page: usize| {
            (page * PAGE_SLOTS..)
                .take(PAGE_SLOTS)
                .map(|it| Slot(it as u32))
        };
        let mut slots = Vec::new();
        for (done, &page) in pages.iter().enumerate() {
            if let Some(&next) = pages.get(done + 1) {
                for next in [self, other]
                    .into_iter()
                    .filter_map(|view| view.pages.get(next))
                {
                    (0..PAGE_SLOTS)
                        .step_by(2)
                        .for_each(|at| prefetch(next.undirected(at)));
                }
            }
            let ids = [self, other].map(|view| view.ids.get(page * PAGE_SLOTS / PAGE_IDS));
            let same_ids = ids[0].map(std::ptr::from_ref) == ids[1].map(std::ptr::from_ref);
            let versions = [self, other].map(|view| view.pages.get(page));
            slots.extend(slots_of(page).filter(|&slot| {
                let at = slot.split(PAGE_SLOTS).1;
                let vertex = |page| Some(Vertex { page: page?, at }).filter(|it| it.is_alive());
                match versions.map(vertex) {
                    [Some(ours), Some(theirs)] => {
                        size_of::<V>() > 0
                            || !ours.has_plainly_same_edges(theirs)
                            || !same_ids && self.id_at(slot) != other.id_at(slot)
                    }
                    [ours, theirs] => ours.or(theirs).is_some(),
                }
            }));
        }
        slots
    }
}

/// The views of shards that are being written. Only a [`Lookup`](super::Lookup) reads them.
pub(crate) struct LiveViews<V, E>(pub(super) Arc<[View<V, E>]>);

/// The one handle through which a view changes.
pub(super) struct ViewMut<V, E> {
    /// One of `_all`.
    view: NonNull<View<V, E>>,
    _all: Arc<[View<V, E>]>,
    /// Whether the gate is shut, so that no page is leased.
    is_past_gate: bool,
}

// SAFETY: the pointer stands for a borrow of the `Arc` beside it.
unsafe impl<V: Send + Sync, E: Send + Sync> Send for ViewMut<V, E> {}
// SAFETY: likewise.
unsafe impl<V: Send + Sync, E: Send + Sync> Sync for ViewMut<V, E> {}

impl<V, E> Deref for ViewMut<V, E> {
    type Target = View<V, E>;

    #[inline(always)]
    fn deref(&self) -> &View<V, E> {
        // SAFETY: `_all` keeps it.
        unsafe { self.view.as_ref() }
    }
}

impl<V, E> ViewMut<V, E> {
    /// So many empty views, side by side for their readers, and a handle to each.
    pub(super) fn several(count: usize) -> (LiveViews<V, E>, Vec<Self>) {
        assert!(count > 0);
        let empty = |_| View {
            map: IdMap::default(),
            pages: Paged::default(),
            ids: Paged::default(),
            slots: AtomicU32::new(0),
            gate: CachePadded::default(),
        };
        let all: Arc<[_]> = (0..count).map(empty).collect();
        let handle = |view| Self {
            view: NonNull::from_ref(view),
            _all: Arc::clone(&all),
            is_past_gate: false,
        };
        let handles = all.iter().map(handle).collect();
        (LiveViews(all), handles)
    }

    #[inline(always)]
    fn edit<T>(&mut self, part: impl FnOnce(&View<V, E>) -> &T) -> Edit<'_, T> {
        // SAFETY: this is the view's one handle, and stays borrowed. Everybody else holds a clone or
        // goes through a lookup, and the shard keeps its garbage until those have left.
        unsafe { Edit::assume(part(self)) }
    }

    /// Holds off leases until [`Self::leave_gate`], unless there are some already, or readers wait.
    #[inline]
    pub(super) fn pass_gate(&mut self) {
        self.is_past_gate = self.gate.try_shut();
    }

    #[inline]
    pub(super) fn is_past_gate(&self) -> bool {
        self.is_past_gate
    }

    #[inline]
    pub(super) fn leave_gate(&mut self) {
        if std::mem::take(&mut self.is_past_gate) {
            self.gate.open();
        }
    }

    pub(super) fn edit_map(&mut self) -> Edit<'_, IdMap> {
        self.edit(|view| &view.map)
    }
}

impl<V: Value, E: Value> ViewMut<V, E> {
    /// Gives out a slot that never was.
    #[inline]
    pub(super) fn add_slot(&mut self, garbage: &mut Garbage) -> Slot {
        let slot = Slot(self.slots());
        if slot.split(PAGE_SLOTS).1 == 0 {
            self.add_pages(slot, garbage);
        }
        self.slots.store(slot.0 + 1, Relaxed);
        slot
    }

    #[inline(never)]
    fn add_pages(&mut self, first: Slot, garbage: &mut Garbage) {
        let page = first.split(PAGE_SLOTS).0;
        self.edit(|view| &view.pages)
            .set(page, Page::new(), garbage);
        if let (page, 0) = first.split(PAGE_IDS) {
            let ids = [const { IdCell(AtomicU64::new(0)) }; PAGE_IDS];
            self.edit(|view| &view.ids).set(page, ids, garbage);
        }
    }

    /// Names the vertex of a slot that no reader knows. Whoever learns of the slot later does so
    /// through a version, which orders this before.
    #[inline]
    pub(super) fn set_id(&mut self, slot: Slot, id: VertexId, garbage: &mut Garbage) {
        let (page, at) = slot.split(PAGE_IDS);
        self.edit(|view| &view.ids).own(page, garbage)[at]
            .0
            .store(id, Relaxed);
    }

    /// Changes one record, which readers of its page wait for. If `change` panics they wait for
    /// good, until they find that the store has failed.
    #[inline(always)]
    pub(super) fn change<T>(
        &mut self,
        slot: Slot,
        builder: &mut Builder<E>,
        change: impl FnOnce(VertexMut<'_, V, E>, &mut Builder<E>) -> T,
    ) -> T {
        let (number, at) = slot.split(PAGE_SLOTS);
        // SAFETY: as in `edit`.
        let mut pages = unsafe { Edit::assume(&self.pages) };
        let mut page = pages.own(number, &mut builder.garbage);
        if self.is_past_gate {
            let _resumed_below = page.version.begin();
        } else if briefly(|| page.version.try_begin()).is_none() {
            page = leave_to_readers(&mut pages, number, &mut builder.garbage);
        }
        // SAFETY: this is the view's one handle, the page is its own, and the write has begun.
        let result = change(unsafe { VertexMut::new(page, at) }, builder);
        page.version.resume().end();
        result
    }

    /// The same if there is such a slot, its page is the shard's own already, and nobody has leased it.
    #[inline(always)]
    pub(super) fn try_change<T>(
        &mut self,
        slot: Slot,
        change: impl FnOnce(VertexMut<'_, V, E>) -> Option<T>,
    ) -> Option<T> {
        let (number, at) = slot.split(PAGE_SLOTS);
        // SAFETY: as in `edit`.
        let pages = unsafe { Edit::assume(&self.pages) };
        let page = pages.owned(number)?;
        let writing = if self.is_past_gate {
            page.version.begin()
        } else {
            page.version.try_begin()?
        };
        // SAFETY: as above.
        let result = change(unsafe { VertexMut::new(page, at) });
        writing.end();
        result
    }
}

/// Replaces a leased page by a copy. That is being written from the start, or it could be leased too.
#[cold]
#[inline(never)]
fn leave_to_readers<'a, V: Value, E: Value>(
    pages: &'a mut Edit<'_, Paged<Page<V, E>>>,
    number: usize,
    garbage: &mut Garbage,
) -> &'a Page<V, E> {
    let copy = pages.own(number, garbage).clone();
    let _resumed_by_the_caller = copy.version.begin();
    pages.set(number, copy, garbage);
    pages.own(number, garbage)
}
