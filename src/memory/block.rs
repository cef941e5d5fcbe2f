//! A copy-on-write array of key lines, with a value for each key.
//!
//! The lines come first in the allocation and the values follow, lane for lane, so a search never
//! loads a value and `()` takes no room.
//!
//! Invariants: a lane whose key is not [`EMPTY`] has an initialised value, and a block is written
//! only through its one handle.

#![allow(unsafe_code)]

use std::alloc::Layout;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{ptr, slice};

use arrayvec::ArrayVec;

use super::heap::{Allocation, Heap};
use super::{EMPTY, LANES, Line, prefetch_bulk};

/// Cloning shares the memory; the first write to a shared block copies it.
pub(crate) struct Block<E> {
    memory: Allocation,
    lines: u16,
    len: u16,
    salt: u16,

    /// Known to be the only handle, which saves a write the cache miss of reading the count.
    owned: AtomicBool,
    values: PhantomData<E>,
}

// SAFETY: a block shares its values between threads as an `Arc` does, under the same bounds.
unsafe impl<E: Send + Sync> Send for Block<E> {}
// SAFETY: as for `Send`.
unsafe impl<E: Send + Sync> Sync for Block<E> {}

impl<E> Block<E> {
    /// An empty block, which keeps `salt` for whoever places keys in it.
    #[inline]
    pub(crate) fn new(heap: &Heap, lines: u16, salt: u16) -> Self {
        let memory = heap.allocate(Self::layout(lines.into()));
        // SAFETY: the allocation is ours and starts with `lines` lines. All ones is `EMPTY`.
        unsafe {
            memory
                .start()
                .cast::<Line>()
                .write_bytes(0xff, lines.into())
        };
        Self {
            memory,
            lines,
            len: 0,
            salt,

            owned: AtomicBool::new(true),
            values: PhantomData,
        }
    }

    #[inline]
    fn layout(lines: usize) -> Layout {
        let layout = Layout::array::<[E; LANES]>(lines)
            .and_then(|values| Layout::array::<Line>(lines)?.extend(values));
        let (layout, offset) = layout.expect("a block fits in memory");
        debug_assert_eq!(offset, Self::values_offset(lines));
        layout
    }

    fn values_offset(lines: usize) -> usize {
        (lines * size_of::<Line>()).next_multiple_of(align_of::<E>())
    }

    /// The number of keys.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    pub(crate) fn salt(&self) -> u16 {
        self.salt
    }

    #[inline]
    pub(crate) fn lines(&self) -> &[Line] {
        // SAFETY: `new` initialised the lines, and nobody writes while this handle is borrowed.
        unsafe { slice::from_raw_parts(self.memory.start().cast().as_ptr(), self.lines.into()) }
    }

    /// Where the values of a line start. Valid to use if the line exists.
    #[inline]
    fn values_at(&self, line: usize) -> *mut E {
        let start = self.memory.start().as_ptr();
        let values = start.wrapping_add(Self::values_offset(self.lines.into()));
        values.cast::<E>().wrapping_add(line * LANES)
    }

    /// The values of a line's keys.
    #[inline]
    pub(crate) fn values(&self, line: usize) -> &[E] {
        let len = self.lines()[line].len();
        // SAFETY: the line exists, and the lanes before its first empty one are initialised.
        unsafe { slice::from_raw_parts(self.values_at(line), len) }
    }

    /// Whether the two are handles to the same memory.
    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        self.memory.start() == other.memory.start()
    }

    /// Starts loading what cloning the block, or dropping a shared one, will need.
    #[inline]
    pub(crate) fn prefetch_count(&self) {
        self.memory.prefetch_count();
    }

    /// Starts loading what freeing the block will need.
    #[inline]
    pub(crate) fn prefetch_slab(&self) {
        self.memory.prefetch_slab();
    }
}

impl<E: Clone> Block<E> {
    /// Write access, after copying the block if it is shared.
    #[inline]
    pub(crate) fn edit(&mut self) -> Editor<'_, E> {
        if !*self.owned.get_mut() {
            self.take_ownership();
        }
        Editor(self)
    }

    #[cold]
    fn take_ownership(&mut self) {
        if self.memory.is_unique() {
            *self.owned.get_mut() = true;
            return;
        }
        self.lines().iter().for_each(|line| prefetch_bulk(line));
        let mut copy = Self::new(self.memory.heap(), self.lines, self.salt);
        let mut editor = Editor(&mut copy);
        for (index, line) in self.lines().iter().enumerate() {
            // Cloned aside, so that a panic leaves no line half made.
            let values: ArrayVec<E, LANES> = self.values(index).iter().cloned().collect();
            let gaps = u32::from(!line.empty_lanes()) >> values.len();
            assert_eq!(gaps, 0, "keys fill a line from lane 0");
            let (keys, start) = editor.line(index);
            for (lane, value) in values.into_iter().enumerate() {
                // SAFETY: the lane lies in the line, of a block that is ours alone.
                unsafe { start.add(lane).write(value) };
            }
            *keys = *line;
        }
        copy.len = self.len;
        *self = copy;
    }

    /// Moves all keys and their values to the ends of two vectors.
    #[inline]
    pub(crate) fn drain_into(mut self, keys: &mut Vec<u32>, values: &mut Vec<E>) {
        self.lines().iter().for_each(|line| prefetch_bulk(line));
        self.edit();
        keys.reserve(self.lines().len() * LANES);
        values.reserve(self.lines().len() * LANES);
        let block = ManuallyDrop::new(self);
        for (index, line) in block.lines().iter().enumerate() {
            // A whole line is copied and then cut, since a loop over its keys would mispredict.
            let len = line.len();
            keys.extend_from_slice(&line.0);
            keys.truncate(keys.len() - (LANES - len));
            // SAFETY: these values are initialised and ours alone, there is room for them, and the
            // block will not drop them.
            unsafe {
                let end = values.as_mut_ptr().add(values.len());
                ptr::copy_nonoverlapping(block.values_at(index), end, len);
                values.set_len(values.len() + len);
            }
        }
        // SAFETY: `edit` made this the only handle, and it is never dropped.
        unsafe { block.memory.free(Self::layout(block.lines.into())) };
    }
}

/// Write access to a block that has no other handle.
pub(crate) struct Editor<'a, E>(&'a mut Block<E>);

impl<'a, E> Editor<'a, E> {
    /// The keys of a line, and where its values start.
    #[inline]
    fn line(&mut self, line: usize) -> (&mut Line, *mut E) {
        assert!(line < self.0.lines.into());
        // SAFETY: the line exists, and the only handle is borrowed exclusively.
        let keys = unsafe { self.0.memory.start().cast::<Line>().add(line).as_mut() };
        (keys, self.0.values_at(line))
    }

    /// Fills a lane, which should be the line's first empty one.
    #[inline]
    pub(crate) fn put(&mut self, line: usize, lane: usize, key: u32, value: E) {
        let (keys, values) = self.line(line);
        debug_assert!(lane == keys.len() && key != EMPTY);
        keys.0[lane] = key;
        // SAFETY: indexing the keys showed that the lane lies in the line.
        unsafe { values.add(lane).write(value) };
        self.0.len += 1;
    }

    /// [`Editor::put`] for each key, in the line and lane that `place` gives for it.
    #[inline]
    pub(crate) fn put_all(
        &mut self,
        keys: &[u32],
        values: impl Iterator<Item = E>,
        mut place: impl FnMut(u32) -> (usize, usize),
    ) {
        // Held in locals, as the compiler cannot tell that the writes leave the handle alone.
        let (start, len, lanes) = (
            self.0.memory.start().cast(),
            self.0.lines.into(),
            self.0.values_at(0),
        );
        // SAFETY: these are the block's lines, and the only handle is borrowed exclusively.
        let lines: &mut [Line] = unsafe { slice::from_raw_parts_mut(start.as_ptr(), len) };
        for (&key, value) in keys.iter().zip(values) {
            let (line, lane) = place(key);
            lines[line].0[lane] = key;
            // SAFETY: indexing the keys showed that the line and the lane exist.
            unsafe { lanes.add(line * LANES + lane).write(value) };
        }
        self.0.len += keys.len() as u16;
    }

    /// Takes a lane's value, and moves the line's last key into its place.
    #[inline]
    pub(crate) fn swap_remove(&mut self, line: usize, lane: usize) -> E {
        let (keys, values) = self.line(line);
        let len = keys.len();
        assert!(lane < len);
        keys.0[lane] = keys.0[len - 1];
        keys.0[len - 1] = EMPTY;
        // SAFETY: both lanes are initialised, and the last, now empty, gives up its value.
        let value = unsafe {
            let value = values.add(lane).read();
            ptr::copy(values.add(len - 1), values.add(lane), 1);
            value
        };
        self.0.len -= 1;
        value
    }

    pub(crate) fn into_value(mut self, line: usize, lane: usize) -> &'a mut E {
        let (keys, values) = self.line(line);
        assert_ne!(keys.0[lane], EMPTY);
        // SAFETY: the lane is initialised, and the only handle stays borrowed for `'a`.
        unsafe { &mut *values.add(lane) }
    }
}

impl<E> Clone for Block<E> {
    fn clone(&self) -> Self {
        // Relaxed: the flag is read only through `&mut`, which is ordered after this borrow.
        self.owned.store(false, Ordering::Relaxed);
        Self {
            memory: self.memory.share(),
            owned: AtomicBool::new(false),
            ..*self
        }
    }
}

impl<E> Drop for Block<E> {
    fn drop(&mut self) {
        /// Drops the values of the lines from `next` on and frees the block, even if one panics.
        struct Rest<'a, E> {
            block: &'a Block<E>,
            next: usize,
        }

        impl<E> Rest<'_, E> {
            fn drop_values(&mut self) {
                while mem::needs_drop::<E>() && self.next < self.block.lines().len() {
                    let len = self.block.lines()[self.next].len();
                    let values =
                        ptr::slice_from_raw_parts_mut(self.block.values_at(self.next), len);
                    self.next += 1;
                    // SAFETY: these values are initialised and ours alone, and `next` is past them.
                    unsafe { values.drop_in_place() };
                }
            }
        }

        impl<E> Drop for Rest<'_, E> {
            fn drop(&mut self) {
                self.drop_values();
                // SAFETY: a `Rest` is made only for the last handle, as that is dropped.
                unsafe {
                    self.block
                        .memory
                        .free(Block::<E>::layout(self.block.lines.into()))
                };
            }
        }

        // SAFETY: if the handle is given up, nothing below uses it.
        if *self.owned.get_mut() || !unsafe { self.memory.leave() } {
            Rest {
                block: self,
                next: 0,
            }
            .drop_values();
        }
    }
}
