//! Reference-counted, cache-aligned memory with no header beside the data.
//!
//! An aligned `malloc` per adjacency block would waste up to a line each and be slow. Blocks of one
//! size class are cut from slabs instead, and their counts are kept in the slab. Slabs come from
//! the global allocator and return to it as soon as they are empty.
//!
//! Only its shard allocates from a heap, but the last snapshot to hold a block frees it from any
//! thread; hence the lock.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::prefetch;

/// Large enough to make calls to the allocator rare, small enough that one part-filled slab per
/// class and shard does not count.
const SLAB_BYTES: usize = 16 << 10;

/// The memory of one shard's blocks. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Heap(Arc<Pool>);

#[derive(Default)]
struct Pool {
    /// By class, the slabs that have both free and used blocks.
    open: Mutex<Vec<Vec<SlabRef>>>,
    bytes: AtomicUsize,
}

struct Slab {
    heap: Heap,
    start: NonNull<u8>,
    block: Layout,
    class: usize,
    /// One bit per free block. Touched only under the heap's lock.
    free: Cell<u64>,
    /// Where an open slab stands in its list. Touched only under the heap's lock.
    place: Cell<usize>,
    /// Per block, its handles less one.
    sharers: Box<[AtomicU32]>,
}

/// A slab with a used block, which keeps it alive.
#[derive(Clone, Copy)]
struct SlabRef(NonNull<Slab>);

// SAFETY: a slab's cells are guarded by its heap's lock, and all else is atomic or never changes.
unsafe impl Send for SlabRef {}
// SAFETY: as for `Send`.
unsafe impl Sync for SlabRef {}

impl SlabRef {
    fn get(&self) -> &Slab {
        // SAFETY: a `SlabRef` is held by a handle to one of the slab's blocks or by the open list,
        // and the slab is freed only after its last block, when it has left that list.
        unsafe { self.0.as_ref() }
    }
}

/// One handle to a block. Dropping it without [`Allocation::free`] leaks the block.
pub(super) struct Allocation {
    start: NonNull<u8>,
    slab: SlabRef,
}

impl Heap {
    /// Bytes held from the global allocator.
    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes.load(Ordering::Relaxed)
    }

    /// An uninitialised block. A class must always come with the same layout.
    pub(super) fn allocate(&self, class: usize, block: Layout) -> Allocation {
        let block = block.pad_to_align();
        let mut open = self.0.open.lock();
        if open.len() <= class {
            open.resize_with(class + 1, Vec::new);
        }
        let open = &mut open[class];
        if open.is_empty() {
            open.push(Slab::create(self, class, block));
        }
        let slab_ref = open[open.len() - 1];
        let slab = slab_ref.get();
        assert_eq!(slab.block, block, "one layout per class");
        let free = slab.free.get();
        let rest = free & (free - 1);
        slab.free.set(rest);
        let offset = |mask: u64| mask.trailing_zeros() as usize * block.size();
        if rest == 0 {
            open.pop();
        } else {
            prefetch(slab.start.as_ptr().wrapping_add(offset(rest)));
        }
        // SAFETY: an open slab has a free bit, and each bit stands for a block inside the slab.
        let start = unsafe { slab.start.add(offset(free)) };
        Allocation {
            start,
            slab: slab_ref,
        }
    }
}

impl Slab {
    fn create(heap: &Heap, class: usize, block: Layout) -> SlabRef {
        let blocks = (SLAB_BYTES / block.size()).clamp(1, u64::BITS as usize);
        let layout = Self::layout(block, blocks);
        // SAFETY: the size is not zero, or the division above would have panicked.
        let start = NonNull::new(unsafe { alloc::alloc(layout) });
        let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
        heap.0.bytes.fetch_add(layout.size(), Ordering::Relaxed);
        let slab = Self {
            heap: heap.clone(),
            start,
            block,
            class,
            free: Cell::new(Self::all_free(blocks)),
            place: Cell::new(0),
            sharers: (0..blocks).map(|_| AtomicU32::new(0)).collect(),
        };
        SlabRef(NonNull::from(Box::leak(Box::new(slab))))
    }

    fn layout(block: Layout, blocks: usize) -> Layout {
        Layout::from_size_align(block.size() * blocks, block.align())
            .expect("a slab fits in memory")
    }

    fn all_free(blocks: usize) -> u64 {
        u64::MAX >> (u64::BITS as usize - blocks)
    }
}

impl Drop for Slab {
    fn drop(&mut self) {
        let layout = Self::layout(self.block, self.sharers.len());
        self.heap
            .0
            .bytes
            .fetch_sub(layout.size(), Ordering::Relaxed);
        // SAFETY: `create` allocated `start` with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr(), layout) };
    }
}

impl Allocation {
    #[inline]
    pub(super) fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub(super) fn heap(&self) -> &Heap {
        &self.slab.get().heap
    }

    fn index(&self) -> usize {
        let slab = self.slab.get();
        (self.start.addr().get() - slab.start.addr().get()) / slab.block.size()
    }

    fn sharers(&self) -> &AtomicU32 {
        &self.slab.get().sharers[self.index()]
    }

    /// Starts loading what sharing or freeing the block will need.
    #[inline]
    pub(super) fn prefetch_slab(&self) {
        prefetch(self.slab.0.as_ptr());
    }

    /// Another handle to the same block.
    pub(super) fn share(&self) -> Self {
        // Relaxed, as in `Arc`: the handle that we are called on keeps the block alive.
        if self.sharers().fetch_add(1, Ordering::Relaxed) > u32::MAX / 2 {
            std::process::abort();
        }
        Self {
            start: self.start,
            slab: self.slab,
        }
    }

    /// Whether this is the only handle. If so, all use of the others happened before.
    pub(super) fn is_unique(&self) -> bool {
        self.sharers().load(Ordering::Acquire) == 0
    }

    /// Gives up this handle, unless it is the last: then it answers false and stays valid.
    ///
    /// # Safety
    /// After an answer of true the handle must not be used.
    pub(super) unsafe fn leave(&self) -> bool {
        // Release orders our reads before the last handle's writes; Acquire is for being the last.
        let fewer = |sharers: u32| sharers.checked_sub(1);
        self.sharers()
            .fetch_update(Ordering::Release, Ordering::Acquire, fewer)
            .is_ok()
    }

    /// Returns the block to its heap.
    ///
    /// # Safety
    /// This must be the only handle, and must not be used afterwards.
    pub(super) unsafe fn free(&self) {
        let slab = self.slab.get();
        let mut open = slab.heap.0.open.lock();
        let list = &mut open[slab.class];
        let before = slab.free.replace(slab.free.get() | 1 << self.index());
        if before == 0 {
            slab.place.set(list.len());
            list.push(self.slab);
        }
        if slab.free.get() == Slab::all_free(slab.sharers.len()) {
            let place = slab.place.get();
            list.swap_remove(place);
            if let Some(moved) = list.get(place) {
                moved.get().place.set(place);
            }
            // The slab may hold the last handle to the heap, and with it this lock.
            drop(open);
            // SAFETY: `create` leaked the box, and with no used block and no place in the list
            // nothing refers to it.
            drop(unsafe { Box::from_raw(self.slab.0.as_ptr()) });
        }
    }
}
