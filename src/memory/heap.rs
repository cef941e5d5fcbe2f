//! Reference-counted memory in whole cache lines, with no header between one block and the next.
//!
//! An aligned `malloc` per adjacency block would be slow and waste a line each. Small blocks are cut
//! from slabs instead, by best fit. Sizes are mixed in a slab and free lines merge, because vertices
//! of like degree outgrow a size together and would leave slabs of one size nearly empty. A large
//! block has a slab of its own. A slab returns to the global allocator as soon as it is empty.
//!
//! A slab is one allocation: its [`Slab`] header, a count for each line at which a block can start,
//! padding, and the lines.
//!
//! Only its shard allocates from a heap, but the last snapshot to hold a block frees it from any
//! thread; hence the lock.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::hints::prefetch_write;
use super::line::Line;
use super::runs::{self, MAX_RUN};

const LINE: usize = size_of::<Line>();
const SLAB_LINES: usize = u128::BITS as usize;

/// Larger blocks leave more of a slab unused than they waste in the allocator.
const MAX_SHARED_LINES: usize = 12;

/// The memory of one shard's blocks. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Heap(Arc<Slabs>);

#[derive(Default)]
struct Slabs {
    open: Mutex<Open>,
    bytes: AtomicUsize,
}

/// The slabs that have both free and used lines, listed by their longest free run.
#[derive(Default)]
struct Open {
    lists: Vec<Vec<SlabRef>>,
    /// A bit for each list that is not empty.
    filled: u64,
}

/// The cells are touched only under the heap's lock.
struct Slab {
    heap: Heap,
    bytes: usize,
    lines: NonNull<u8>,
    /// One bit per free line.
    free: Cell<u128>,
    /// The open list that the slab is in, or 0 for none, and its place there.
    listed: Cell<(u32, u32)>,
}

/// A slab with a used block, which keeps it alive.
#[derive(Clone, Copy)]
struct SlabRef(NonNull<Slab>);

// SAFETY: a slab's cells are guarded by its heap's lock, and all else is atomic or never changes.
unsafe impl Send for SlabRef {}
// SAFETY: as for `Send`.
unsafe impl Sync for SlabRef {}

/// The lines that a block takes in a shared slab, unless it needs one of its own.
fn shared_lines(block: Layout) -> Option<usize> {
    Some(block.size().div_ceil(LINE).max(1))
        .filter(|&lines| lines <= MAX_SHARED_LINES && block.align() <= LINE)
}

/// The counts in a slab of one block: enough for wherever its padding puts it.
fn own_counts(block: Layout) -> usize {
    1 + 2 * block.align() / LINE
}

impl SlabRef {
    /// The padding is added by hand: aligned allocations leave slivers that keep the allocator from
    /// merging free memory.
    fn create(heap: &Heap, counts: usize, lines: Layout) -> Self {
        let header = Self::header(counts);
        let bytes = header + lines.align().saturating_sub(size_of::<AtomicU32>()) + lines.size();
        let layout = Self::layout(bytes);
        heap.0.bytes.fetch_add(bytes, Ordering::Relaxed);
        // SAFETY: the size is not zero. The header, the counts and the aligned lines all lie within
        // it, as the counts end on a multiple of their size. Zero bytes are a valid count.
        unsafe {
            let start = NonNull::new(alloc::alloc(layout))
                .unwrap_or_else(|| alloc::handle_alloc_error(layout));
            let padding = (start.addr().get() + header).wrapping_neg() % lines.align();
            let slab = start.cast::<Slab>();
            slab.write(Slab {
                heap: heap.clone(),
                bytes,
                lines: start.add(header + padding),
                free: Cell::new(u128::MAX),
                listed: Cell::new((0, 0)),
            });
            slab.add(1).cast::<AtomicU32>().write_bytes(0, counts);
            Self(slab)
        }
    }

    const fn header(counts: usize) -> usize {
        size_of::<Slab>() + counts * size_of::<AtomicU32>()
    }

    fn layout(bytes: usize) -> Layout {
        Layout::from_size_align(bytes, align_of::<Slab>()).expect("a slab fits in memory")
    }

    fn get(&self) -> &Slab {
        // SAFETY: a `SlabRef` is held by a handle to one of the slab's blocks or by an open list,
        // and the slab is destroyed only after its last block, when it is in no list.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    /// The slab must have no used block and be in no list.
    unsafe fn destroy(self) {
        // SAFETY: nothing else refers to the header, and `create` allocated with this layout.
        unsafe {
            let slab = self.0.read();
            slab.heap.0.bytes.fetch_sub(slab.bytes, Ordering::Relaxed);
            alloc::dealloc(self.0.as_ptr().cast(), Self::layout(slab.bytes));
        }
    }
}

impl Open {
    /// A slab whose longest free run is the shortest that has so many lines.
    fn best_fit(&self, lines: usize) -> Option<SlabRef> {
        let run = lines + (self.filled >> lines).trailing_zeros() as usize;
        self.lists.get(run)?.last().copied()
    }

    /// Sets which lines of a slab are free, and moves it to the list that it then belongs in.
    fn set_free(&mut self, slab: SlabRef, free: u128) {
        slab.get().free.set(free);
        let run = if free == u128::MAX {
            0
        } else {
            runs::longest(free) as u32
        };
        let (old_run, place) = slab.get().listed.get();
        if run == old_run {
            return;
        }
        self.lists.resize_with(MAX_RUN + 1, Vec::new);
        if old_run != 0 {
            let list = &mut self.lists[old_run as usize];
            list.swap_remove(place as usize);
            if let Some(moved) = list.get(place as usize) {
                moved.get().listed.set((old_run, place));
            }
            self.filled &= !(u64::from(list.is_empty()) << old_run);
        }
        let list = &mut self.lists[run as usize];
        slab.get().listed.set((run, list.len() as u32));
        if run != 0 {
            list.push(slab);
            self.filled |= 1 << run;
        }
    }
}

impl Heap {
    /// Bytes held from the global allocator.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes.load(Ordering::Relaxed)
    }

    /// An uninitialised block.
    pub(super) fn allocate(&self, block: Layout) -> Allocation {
        let Some(lines) = shared_lines(block) else {
            let slab = SlabRef::create(self, own_counts(block), block);
            return Allocation {
                start: slab.get().lines,
                slab,
            };
        };
        let mut open = self.0.open.lock();
        let create = || SlabRef::create(self, SLAB_LINES, Layout::new::<[Line; SLAB_LINES]>());
        let slab = open.best_fit(lines).unwrap_or_else(create);
        let free = slab.get().free.get();
        let first = runs::first(free, lines).expect("the slab's list promises such a run");
        open.set_free(slab, free & !runs::run(first, lines));
        // SAFETY: each bit stands for a line inside the slab.
        let start = unsafe { slab.get().lines.add(first * LINE) };
        Allocation { start, slab }
    }
}

/// One handle to a block. Dropping it without making it a [`Husk`] leaks the block.
pub(super) struct Allocation {
    start: NonNull<u8>,
    slab: SlabRef,
}

impl Allocation {
    #[inline]
    pub(super) fn to_words(&self) -> [u64; 2] {
        [self.start, self.slab.0.cast()].map(|pointer| pointer.expose_provenance().get() as u64)
    }

    /// # Safety
    /// The words must be those of a handle that is still valid.
    #[inline]
    pub(super) unsafe fn from_words(words: [u64; 2]) -> Self {
        // SAFETY: they are addresses, and not null.
        let [start, slab] = words.map(|word| unsafe {
            NonNull::<u8>::new_unchecked(std::ptr::with_exposed_provenance_mut(word as usize))
        });
        Self {
            start,
            slab: SlabRef(slab.cast()),
        }
    }

    #[inline]
    pub(super) fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub(super) fn heap(&self) -> &Heap {
        &self.slab.get().heap
    }

    /// The block's place in a shared slab, found without loading the header. For a block with a
    /// slab of its own it counts the padding and the counts, so at most twice the lines in the
    /// block's alignment.
    #[inline]
    fn first_line(&self) -> usize {
        (self.start.addr().get() - self.slab.0.addr().get())
            .saturating_sub(SlabRef::header(SLAB_LINES))
            / LINE
    }

    /// The block's handles, less one. So it is zero again when the block is freed.
    #[inline]
    fn sharers(&self) -> &AtomicU32 {
        // SAFETY: the counts follow the header, one for each line at which a block can start.
        unsafe {
            self.slab
                .0
                .add(1)
                .cast::<AtomicU32>()
                .add(self.first_line())
                .as_ref()
        }
    }

    /// Starts loading what sharing the block, or giving up a share, will need.
    #[inline]
    pub(super) fn prefetch_count(&self) {
        prefetch_write(self.sharers());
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
}

/// A block with no handle and no values left, which returns to its heap when this is dropped.
pub(super) struct Husk {
    memory: Allocation,
    layout: Layout,
}

// SAFETY: a husk never touches its block's bytes, and its slab only under the heap's lock.
unsafe impl Send for Husk {}
// SAFETY: as for `Send`.
unsafe impl Sync for Husk {}

impl Husk {
    /// # Safety
    /// `memory` must be the only handle, and `layout` the one that it was allocated with.
    #[inline]
    pub(super) unsafe fn new(memory: Allocation, layout: Layout) -> Self {
        Self { memory, layout }
    }

    pub(super) fn bytes(&self) -> usize {
        self.layout.size()
    }

    /// Drops husks under one lock, with their cache misses overlapped.
    pub(super) fn free_all(husks: &mut Vec<Self>) {
        const AHEAD: usize = 8;
        let Some(heap) = husks.first().map(|husk| husk.memory.heap().clone()) else {
            return;
        };
        let mut open = heap.0.open.lock();
        while let Some(husk) = husks.pop() {
            if let Some(next) = husks.len().checked_sub(AHEAD) {
                prefetch_write(husks[next].memory.slab.0.as_ptr());
            }
            assert!(Arc::ptr_eq(&husk.memory.heap().0, &heap.0));
            // SAFETY: the lock is that of its heap, and it is not dropped as well.
            unsafe { ManuallyDrop::new(husk).free(&mut open) };
        }
    }

    /// # Safety
    /// `open` must belong to the block's heap, and this is called once.
    unsafe fn free(&self, open: &mut Open) {
        let slab = self.memory.slab;
        if let Some(lines) = shared_lines(self.layout) {
            let free = slab.get().free.get() | runs::run(self.memory.first_line(), lines);
            open.set_free(slab, free);
            if free != u128::MAX {
                return;
            }
        }
        // SAFETY: this was its last block, and an empty slab is in no list.
        unsafe { slab.destroy() };
    }
}

impl Drop for Husk {
    fn drop(&mut self) {
        // A handle of our own, since the slab's goes with it.
        let heap = self.memory.heap().clone();
        // SAFETY: the lock is that of its heap.
        unsafe { self.free(&mut heap.0.open.lock()) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_of_any_alignment_are_aligned_and_have_their_count_before_the_padding() {
        let heap = Heap::default();
        for align in (6..20).map(|power| 1 << power) {
            let layout = Layout::from_size_align(align, align).unwrap();
            let blocks: Vec<_> = (0..20).map(|_| heap.allocate(layout)).collect();
            for block in blocks {
                assert!(block.start().addr().get().is_multiple_of(align));
                assert!(shared_lines(layout).is_some() || block.first_line() < own_counts(layout));
                assert!(block.is_unique());
                // SAFETY: the handle was never shared, and is not used again.
                drop(unsafe { Husk::new(block, layout) });
            }
        }
        assert_eq!(heap.bytes(), 0);
    }
}
