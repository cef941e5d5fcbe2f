//! One shard: its vertices, their halves of the edges, and their degree buckets.
//!
//! A shard is a single-threaded state machine. An epoch takes it through three stages:
//!
//! 1. [`Shard::resolve`] turns its own ids into slots, allocating only for inserts;
//! 2. [`Shard::apply`] applies the halves in order, and decides there whether a vertex exists;
//! 3. [`Shard::settle`] moves each touched vertex to its bucket, once, and frees the dead slots.
//!
//! Between epochs, a slot is in the id map, in the buckets and alive, or it is none of these.

mod adjacency;
mod apply;
mod buckets;
mod half;
mod ids;
#[cfg(feature = "io")]
mod load;
mod page;
mod partition;
mod rules;
mod touched;
mod view;

pub(crate) use adjacency::Set;
use adjacency::Workshop;
pub(crate) use buckets::Buckets;
pub(crate) use half::{Half, Outcome, Payloads, Step, Tag};
use page::{Arcs, PAGE_SLOTS, Page};
pub(crate) use page::{Record, Role};
pub(crate) use partition::{Hashed, MAX_SHARDS, NONE, Partition};
use touched::Touched;
pub(crate) use view::View;
use view::locate;

use crate::update::VertexId;

/// The halves that go through each stage of a pass together. A miss costs some thirty times less
/// when it overlaps others, so one stage requests the lines that the next will read. The window is
/// long enough for them to arrive, and short enough that they stay.
pub(crate) const WINDOW: usize = 256;

/// How many vertices ahead `settle` fetches a record and a link.
const SETTLE_AHEAD: usize = 16;

pub(crate) struct Shard<V, E> {
    view: View<V, E>,
    buckets: Buckets,
    workshop: Workshop<E>,
    touched: Touched,
    /// The touched slots while they are settled.
    settling: Vec<u32>,
    free_slots: Vec<u32>,
    /// The last epoch that gave a freed slot to a new vertex.
    reused_in: u64,
    /// The pages that have room for arcs.
    arc_pages: usize,
    vertex_limit: usize,
    default_value: fn() -> V,
}

impl<V, E> Shard<V, E> {
    pub(crate) fn new(
        partition: Partition,
        seed: u64,
        vertex_limit: usize,
        default_value: fn() -> V,
    ) -> Self {
        Self {
            view: View::new(partition),
            buckets: Buckets::default(),
            workshop: Workshop::new(seed),
            touched: Touched::default(),
            settling: Vec::new(),
            free_slots: Vec::new(),
            reused_in: 0,
            arc_pages: 0,
            vertex_limit: vertex_limit.min(partition.max_slots()),
            default_value,
        }
    }

    #[inline]
    pub(crate) fn view(&self) -> &View<V, E> {
        &self.view
    }

    /// The slots by degree, as of the last [`Shard::settle`].
    #[inline]
    pub(crate) fn buckets(&self) -> &Buckets {
        &self.buckets
    }

    pub(crate) fn reused_in(&self) -> u64 {
        self.reused_in
    }

    /// The memory that the shard holds, with the blocks that only snapshots still need.
    pub(crate) fn bytes(&self) -> usize {
        self.workshop.heap.bytes()
            + self.view.pages.len() * size_of::<Page<V, E>>()
            + self.arc_pages * size_of::<[Arcs<E>; PAGE_SLOTS]>()
            + self.view.ids.bytes()
            + self.buckets.bytes()
    }

    /// Starts loading what [`Shard::resolve`] will read.
    #[inline]
    pub(crate) fn prefetch_id(&self, id: VertexId) {
        self.view.ids.prefetch(self.view.partition.hash(id));
    }
}

impl<V: Clone, E: Clone> Shard<V, E> {
    /// The slot of an id. One that has none gets a slot for an insert, if the limit allows, and
    /// [`NONE`] otherwise.
    #[inline]
    pub(crate) fn resolve(&mut self, id: VertexId, insert: bool, epoch: u64) -> u32 {
        self.resolve_hashed(self.view.partition.hash(id), insert, epoch)
    }

    #[inline]
    fn resolve_hashed(&mut self, id: Hashed, insert: bool, epoch: u64) -> u32 {
        match self.view.ids.get(id) {
            Some(slot) => slot,
            None if insert => self.allocate(id, epoch),
            None => NONE,
        }
    }

    /// [`Shard::resolve`] for a window of halves.
    #[inline]
    pub(crate) fn resolve_all(&mut self, halves: &[Half], slots: &mut [u32], epoch: u64) {
        self.view.ids.get_at_home(halves, |half| half.id, slots);
        // Listed without a branch, so that only the misses pay for one.
        let (mut misses, mut missed) = ([0; WINDOW], 0);
        for (index, &slot) in slots.iter().enumerate() {
            misses[missed % WINDOW] = index as u16;
            missed += usize::from(slot == NONE);
        }
        let misses = misses[..missed].iter().map(|&index| usize::from(index));
        misses
            .clone()
            .for_each(|index| self.view.ids.prefetch_next(halves[index].id));
        for index in misses {
            let Half { id, tag } = halves[index];
            slots[index] = self.resolve_hashed(id, tag.op.is_insert(), epoch);
        }
    }

    #[inline(never)]
    fn allocate(&mut self, id: Hashed, epoch: u64) -> u32 {
        let slot = match self.free_slots.pop() {
            Some(slot) => {
                self.reused_in = epoch;
                slot
            }
            None if self.view.slots as usize == self.vertex_limit => return NONE,
            None => {
                self.view.slots += 1;
                self.view.slots - 1
            }
        };
        let (page, at) = locate(slot);
        if page == self.view.pages.len() {
            self.view.pages.push(Page::new());
            self.touched.add_page();
        }
        self.view.pages.get_mut(page).ids[at] = self.view.partition.unhash(id);
        self.view.ids.insert(id, slot);
        self.touched.insert(slot);
        slot
    }

    /// Ends an epoch.
    pub(crate) fn settle(&mut self) {
        self.touched.drain_into(&mut self.settling);
        for (index, &slot) in self.settling.iter().enumerate() {
            if let Some(&far) = self.settling.get(index + SETTLE_AHEAD) {
                self.prefetch_record(far);
                self.buckets.prefetch(far);
            }
            if let Some(&near) = self.settling.get(index + SETTLE_AHEAD / 2) {
                self.buckets.prefetch_around(near);
            }
            let listed = self.buckets.degree(slot).is_some();
            if let Some(vertex) = self
                .view
                .own_record(slot)
                .filter(|record| record.is_alive())
            {
                let degree = u32::try_from(vertex.degree()).expect("a degree is below 2^32");
                if listed {
                    self.buckets.set_degree(slot, degree);
                } else {
                    self.buckets.insert(slot, degree);
                }
            } else {
                if listed {
                    self.buckets.remove(slot);
                }
                let id = self.view.partition.hash(self.view.id_at(slot));
                self.view.ids.remove(id, slot);
                self.free_slots.push(slot);
            }
        }
        self.settling.clear();
    }
}
