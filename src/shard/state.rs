//! A shard's state, how its slots come and go, and what it tells of itself after an epoch.

use std::mem::offset_of;
use std::sync::Arc;

use super::adjacency::Builder;
use super::buckets::Buckets;
use super::degrees::{Degrees, Witness};
use super::numbers::{ShardId, Slot};
use super::page::{Arcs, PAGE_SLOTS};
use super::partition::{Hashed, Partition};
use super::view::{LiveViews, View, ViewMut};
use crate::memory::{Deferred, Readers, Wide, prefetch, prefetch_write};
use crate::update::{Value, VertexId};

/// The vertices, over all shards, that may be out of their buckets. Moving them takes a few
/// milliseconds, which a question about degrees then waits for.
const MAX_UNSORTED: usize = 1 << 18;

/// What all shards of a graph have in common.
pub(crate) struct ShardSettings<V> {
    pub(crate) partition: Partition,
    /// Keys the salts.
    pub(crate) seed: u64,
    pub(crate) vertex_limit: usize,
    pub(crate) default_value: fn() -> V,
    /// Whom the shards wait for before they free anything.
    pub(crate) readers: Arc<Readers>,
}

/// One shard's share of the summary and the counters, but for its [size](Shard::size).
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Digest {
    pub(crate) bytes: usize,
    /// A vertex of greatest degree and one of least, each with that degree.
    pub(crate) extremes: Option<[(VertexId, usize); 2]>,
}

/// Aligned so that two threads' shards share no cache line. What every commit reads comes first.
#[repr(C, align(128))]
pub(crate) struct Shard<V, E> {
    pub(super) view: ViewMut<V, E>,
    /// The pages that have room for arcs.
    pub(super) arc_pages: usize,
    pub(super) degrees: Degrees,
    /// The slots given out or emptied in this epoch, which may be dead at its end.
    pub(super) doubtful: Vec<Slot>,
    /// The ids of the witnesses of the extreme degrees, with the slots that they were read from.
    witnesses: [(Slot, VertexId); 2],
    readers: Arc<Readers>,
    pub(super) builder: Builder<E>,
    pub(super) me: ShardId,
    pub(super) partition: Partition,
    pub(super) default_value: fn() -> V,
    /// Dead slots, which a reader may still take for their old vertices.
    retired: Deferred<Slot>,
    free: Vec<Slot>,
    vertex_limit: usize,
}

impl<V, E> Shard<V, E> {
    /// Empty shards for a whole graph, and their views for its readers.
    pub(crate) fn all(settings: &ShardSettings<V>) -> (LiveViews<V, E>, Vec<Self>) {
        Wide::detect();
        let partition = settings.partition;
        let (views, handles) = ViewMut::several(partition.shards());
        let shard = |(me, view)| Self {
            me: ShardId::new(me),
            partition,
            view,
            degrees: Degrees::new(MAX_UNSORTED / partition.shards()),
            builder: Builder::new(settings.seed ^ me as u64),
            arc_pages: 0,
            default_value: settings.default_value,
            doubtful: Vec::new(),
            retired: Deferred::default(),
            free: Vec::new(),
            witnesses: [(Slot::NONE, 0); 2],
            vertex_limit: settings.vertex_limit,
            readers: Arc::clone(&settings.readers),
        };
        (views, handles.into_iter().enumerate().map(shard).collect())
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> &View<V, E> {
        &self.view
    }

    /// The slots by degree, as of the last [`Shard::sort_by_degree`].
    pub(crate) fn buckets(&self) -> &Buckets {
        &self.degrees.buckets
    }

    /// Brings the buckets up to date, between epochs, for a question about degrees.
    pub(crate) fn sort_by_degree(&mut self) {
        self.degrees.catch_up(&self.view);
        self.degrees.expect_question();
        self.unsettle();
    }

    /// Starts loading what a change in place needs. Another core is likely to have written the counts last.
    /// It takes an address, as another thread may have the shard.
    #[inline]
    pub(crate) fn prefetch_state(shard: *const Self) {
        prefetch(shard.wrapping_byte_add(offset_of!(Self, view)));
        prefetch_write(shard.wrapping_byte_add(offset_of!(Self, degrees)));
    }

    /// Starts loading a record, and the counts that a change to it will write.
    #[inline(always)]
    pub(crate) fn prefetch_record(&self, slot: Slot) {
        if let Some((page, at)) = self.view.spot(slot) {
            page.prefetch(at, true);
        }
        self.degrees.prefetch();
    }

    /// Notes whether the epoch in progress has touched the shard, and tells whether it had.
    #[inline]
    pub(crate) fn set_touched(&mut self, is_touched: bool) -> bool {
        std::mem::replace(&mut self.degrees.is_touched, is_touched)
    }

    /// Whether, after steps given to [`Shard::apply_one`] only, its last digest holds. Only the bytes
    /// can have fallen, if a snapshot was dropped.
    #[inline]
    pub(crate) fn is_settled(&self) -> bool {
        self.degrees.is_settled()
    }

    /// Its vertices and its halves.
    #[inline]
    pub(crate) fn size(&self) -> [usize; 2] {
        [self.degrees.vertices, self.degrees.halves]
    }

    /// Notes that the digest may change, and starts loading what that will take.
    #[inline]
    pub(super) fn unsettle(&mut self) {
        self.degrees.has_news = true;
        prefetch(&raw const self.doubtful);
        self.view.prefetch_slots();
        self.builder.prefetch();
    }

    /// Notes a change of degree that has been made.
    pub(super) fn note_degree(&mut self, slot: Slot, before: Option<usize>, after: Option<usize>) {
        let page = self.view.record(slot).expect("the slot was given out").page;
        self.degrees.note(slot, &page.unsorted, before, after);
    }
}

impl<V: Value, E: Value> Shard<V, E> {
    /// The slot of an id. One that has none gets a slot for an insert, if the limit allows.
    #[inline]
    pub(crate) fn resolve(&mut self, id: Hashed, insert: bool) -> Slot {
        match self.view.slot_of(id) {
            Slot::NONE if insert => self.allocate(id),
            slot => slot,
        }
    }

    #[inline(never)]
    fn allocate(&mut self, id: Hashed) -> Slot {
        if self.view.map.len() >= self.vertex_limit {
            return Slot::NONE;
        }
        // Not at the end of the epoch that retired them, when other shards may still name them.
        if self.free.is_empty() && !self.retired.is_empty() {
            (self.retired).release(&self.readers, |slots| self.free.append(slots));
        }
        let garbage = &mut self.builder.garbage;
        let slot = match self.free.pop() {
            Some(slot) => slot,
            None if self.view.slots() as usize == self.partition.max_slots() => return Slot::NONE,
            None => self.view.add_slot(garbage),
        };
        self.view.set_id(slot, self.partition.unhash(id), garbage);
        self.view.edit_map().insert(id, slot, garbage);
        self.doubtful.push(slot);
        self.unsettle();
        slot
    }

    /// Frees what the shard has replaced and no reader holds. This drops values.
    #[inline]
    pub(crate) fn collect_garbage(&mut self) {
        self.builder.garbage.collect(&self.readers);
    }

    /// Ends an epoch.
    #[inline]
    pub(crate) fn settle(&mut self) -> Digest {
        if !self.doubtful.is_empty() {
            self.retire_dead_slots();
        }
        self.degrees.settle(&self.view);
        self.collect_garbage();
        self.degrees.has_news = self.builder.garbage.is_due();
        let (view, degrees, known) = (&*self.view, &self.degrees, &mut self.witnesses);
        let extreme = |end: usize| {
            let Witness { slot, degree } = degrees.extremes[end];
            if known[end].0 != slot {
                known[end] = (slot, view.id_at(slot));
            }
            (known[end].1, degree as usize)
        };
        Digest {
            bytes: self.builder.bytes()
                + view.bytes()
                + self.arc_pages * size_of::<[Arcs<E>; PAGE_SLOTS]>()
                + degrees.bytes(),
            extremes: (degrees.vertices > 0).then(|| [0, 1].map(extreme)),
        }
    }

    fn retire_dead_slots(&mut self) {
        // Every vertex is in the map, so equal counts show that nothing else is.
        let mut dead = self.view.map.len() - self.degrees.vertices;
        let has_dead = dead > 0;
        while let Some(slot) = self.doubtful.pop().filter(|_| dead > 0) {
            let id = self.partition.hash(self.view.id_at(slot));
            if self.view.vertex(slot).is_none() && self.view.slot_of(id) == slot {
                self.view
                    .edit_map()
                    .remove(id, slot, &mut self.builder.garbage);
                self.retired.push(slot);
                self.witnesses = [(Slot::NONE, 0); 2];
                dead -= 1;
            }
        }
        if has_dead {
            self.readers.renumber();
        }
        self.doubtful.clear();
        self.doubtful.shrink_to(PAGE_SLOTS * PAGE_SLOTS);
    }
}
