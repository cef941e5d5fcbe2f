//! A copy-on-write array of key lines, with a value for each key.
//!
//! The lines come first in the allocation and the values follow, lane for lane, so a search never
//! loads a value and `()` takes no room.
//!
//! Invariant: each lane below its line's length has an initialised value.

#![allow(unsafe_code)]

use std::alloc::Layout;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use arrayvec::ArrayVec;

use super::edit::Edit;
use super::garbage::Garbage;
use super::heap::{Allocation, Heap, Husk};
use super::hints::prefetch_bulk;
use super::line::{Added, Line, MAX_LANES, Width};
use super::table::{Place, Shape, Table};
use super::wide::Wide;

/// Three words that can be glimpsed. They have one writer, whose page's version orders the stores.
#[derive(Default)]
#[repr(transparent)]
pub(crate) struct Words(pub(crate) [AtomicU64; 3]);

impl Words {
    #[inline]
    pub(crate) fn new(words: [u64; 3]) -> Self {
        Self(words.map(AtomicU64::new))
    }

    #[inline]
    pub(crate) fn get(&self) -> [u64; 3] {
        let [a, b, c] = &self.0;
        [a.load(Relaxed), b.load(Relaxed), c.load(Relaxed)]
    }

    #[inline]
    pub(crate) fn set(&self, words: [u64; 3]) {
        (0..3).for_each(|at| self.0[at].store(words[at], Relaxed));
    }
}

/// A handle: the two words of an [`Allocation`], then a [`Shape`]. Cloning shares the memory; the
/// first write to a shared block copies it.
#[repr(transparent)]
pub(crate) struct Block<E>(Words, PhantomData<std::sync::Arc<E>>);

/// The keys of a block to be, each in its line.
#[derive(Default)]
pub(crate) struct Draft {
    keys: Vec<[u32; MAX_LANES]>,
    lens: Vec<u8>,
}

impl<E> Block<E> {
    /// A block in which each key lies in its `home` line or, if that is full, in the next with
    /// room. It keeps `salt` for whoever looks for them.
    #[inline]
    pub(crate) fn build(
        heap: &Heap,
        (lines, width, salt): (u16, Width, u16),
        (keys, values): (&[u32], &mut Vec<E>),
        draft: &mut Draft,
        home: impl Fn(u32) -> usize,
    ) -> Self {
        let (count, lanes) = (usize::from(lines), width.lanes().min(MAX_LANES));
        assert!(keys.len() == values.len() && keys.len() <= count * lanes);
        let len = u16::try_from(keys.len()).expect("a block is small");
        let shape = Shape::new(lines, len, width, salt);
        let memory = heap.allocate(shape.layout::<E>());
        // SAFETY: the allocation has this shape. Its lines are written below, before any is read.
        let table = unsafe { Table::<E>::new(memory.start(), shape) };
        (0..count).for_each(|line| prefetch_bulk(table.start().as_ptr().wrapping_add(line)));

        if draft.keys.len() < count {
            draft.keys.resize(count, [0; MAX_LANES]);
        }
        draft.lens.clear();
        draft.lens.resize(count, 0);
        let (placed, lens) = (&mut draft.keys[..count], &mut draft.lens[..count]);
        for (&key, value) in keys.iter().zip(values.drain(..)) {
            let mut line = home(key);
            while usize::from(lens[line]) >= lanes {
                line = if line + 1 == count { 0 } else { line + 1 };
            }
            let lane = usize::from(lens[line]);
            lens[line] += 1;
            placed[line][lane] = key;
            // SAFETY: the line and the lane exist, in memory that is ours alone.
            unsafe { table.values_at(line).add(lane).write(value) };
        }
        for (line, (keys, &len)) in placed.iter().zip(&*lens).enumerate() {
            // SAFETY: likewise.
            unsafe { table.start().add(line).write(Line::pack(keys, len, width)) };
        }
        Self::of(&memory, shape)
    }

    #[inline]
    fn of(memory: &Allocation, shape: Shape) -> Self {
        let [start, slab] = memory.to_words();
        Self(Words::new([start, slab, shape.0]), PhantomData)
    }

    #[inline]
    fn shape(&self) -> Shape {
        Shape(self.0.0[2].load(Relaxed))
    }

    #[inline]
    fn set_shape(&self, shape: Shape) {
        self.0.0[2].store(shape.0, Relaxed);
    }

    #[inline]
    fn memory(&self) -> Allocation {
        let [start, slab, _] = self.0.get();
        // SAFETY: the words are those of this handle's allocation.
        unsafe { Allocation::from_words([start, slab]) }
    }

    #[inline]
    pub(crate) fn table(&self) -> Table<'_, E> {
        // SAFETY: these are the words of a block, which stays as it is while it is borrowed.
        unsafe { Table::from_words(self.0.get()) }
    }

    /// The words alone, which are all that a glimpse may touch.
    #[inline]
    pub(crate) fn words(&self) -> &Words {
        &self.0
    }

    /// Gives up the handle without giving up the memory.
    #[inline]
    pub(crate) fn into_words(self) -> [u64; 3] {
        ManuallyDrop::new(self).0.get()
    }

    /// Starts loading what cloning the block, or dropping it, will need.
    #[inline]
    pub(crate) fn prefetch_count(&self) {
        self.memory().prefetch_count();
    }
}

impl<'a, E: Clone + Send + Sync + 'static> Edit<'a, Block<E>> {
    /// Write access, if the block is known not to be shared.
    #[inline(always)]
    pub(crate) fn into_editor(self) -> Option<Editor<'a, E>> {
        let block = self.into_inner();
        block.shape().is_owned().then(|| Editor::new(block))
    }

    /// Write access, after copying the block if it is shared.
    #[inline]
    pub(crate) fn own(&mut self, garbage: &mut Garbage) -> Editor<'_, E> {
        if !self.shape().is_owned() {
            self.take_ownership(garbage);
        }
        Editor::new(self)
    }

    #[cold]
    fn take_ownership(&mut self, garbage: &mut Garbage) {
        let (memory, shape) = (self.memory(), self.shape().owned(true));
        if memory.is_unique() {
            return self.set_shape(shape);
        }
        let source = self.table();
        source.lines().iter().for_each(|line| prefetch_bulk(line));
        let memory = memory.heap().allocate(shape.layout::<E>());
        let start: NonNull<Line> = memory.start().cast();
        let lines = source.lines().iter().enumerate();
        let copy = if size_of::<E>() == 0 && !mem::needs_drop::<E>() {
            // SAFETY: the lines exist, in memory that is ours alone.
            lines.for_each(|(at, line)| unsafe { start.add(at).write(line.clone()) });
            Block::<E>::of(&memory, shape)
        } else {
            // SAFETY: likewise, and zero bytes are an empty line.
            unsafe { start.write_bytes(0, source.lines().len()) };
            let copy = Block::<E>::of(&memory, shape);
            let target = copy.table().values_at(0);
            for (at, line) in lines {
                // Cloned aside, so that a panic leaves no line half made.
                let values: ArrayVec<E, MAX_LANES> = source.values(at).iter().cloned().collect();
                for (lane, value) in (at * shape.width().lanes()..).zip(values) {
                    // SAFETY: the copy has the same lines and lanes.
                    unsafe { target.add(lane).write(value) };
                }
                // SAFETY: likewise.
                unsafe { start.add(at).write(line.clone()) };
            }
            copy
        };
        let shared = Block::<E>(Words::new(self.0.get()), PhantomData);
        self.0.set(copy.into_words());
        garbage.push(shared);
    }

    /// Replaces the block by what `rebuild` makes of its values, which are appended to `values` in
    /// the order of their keys. If `rebuild` panics, they are leaked.
    ///
    /// # Safety
    /// `rebuild` must return the words of a block, unless the caller then stops taking this for one.
    #[inline]
    pub(crate) unsafe fn dissolve(
        &mut self,
        values: &mut Vec<E>,
        garbage: &mut Garbage,
        rebuild: impl FnOnce(&mut Vec<E>) -> [u64; 3],
    ) {
        let (memory, table) = (self.memory(), self.table());
        let lines = 0..table.lines().len();
        if self.shape().is_owned() || memory.is_unique() {
            values.reserve(table.len());
            // From here on the block drops no value, so a panic cannot drop one twice.
            self.set_shape(self.shape().with_len(0));
            for held in lines.map(|line| table.values(line)) {
                // SAFETY: these values are ours alone and not used again, and there is room.
                unsafe {
                    let end = values.as_mut_ptr().add(values.len());
                    ptr::copy_nonoverlapping(held.as_ptr(), end, held.len());
                    values.set_len(values.len() + held.len());
                }
            }
            let layout = self.shape().layout::<E>();
            self.0.set(rebuild(values));
            // SAFETY: this was the only handle, and it is overwritten.
            garbage.push_husk(unsafe { Husk::new(memory, layout) });
        } else {
            lines.for_each(|line| values.extend_from_slice(table.values(line)));
            let shared = self.0.get();
            self.0.set(rebuild(values));
            garbage.push(Block::<E>(Words::new(shared), PhantomData));
        }
    }

    /// [`dissolve`](Self::dissolve) into another block.
    #[inline]
    pub(crate) fn rebuild(
        &mut self,
        values: &mut Vec<E>,
        garbage: &mut Garbage,
        build: impl FnOnce(&mut Vec<E>) -> Block<E>,
    ) {
        // SAFETY: the words are a block's.
        unsafe { self.dissolve(values, garbage, |values| build(values).into_words()) };
    }
}

/// Write access to a block that has no other handle.
pub(crate) struct Editor<'a, E> {
    block: &'a Block<E>,
    /// A copy of the handle, which the compiler can keep in registers as it cannot atomics.
    table: Table<'a, E>,
    /// Apart from that, so that the rest of it is seen not to change in a loop.
    len: usize,
    wide: Option<Wide>,
}

impl<'a, E> Editor<'a, E> {
    #[inline(always)]
    fn new(block: &'a Block<E>) -> Self {
        let table = block.table();
        let len = table.len();
        Self {
            block,
            table,
            len,
            wide: Wide::get(),
        }
    }

    #[inline(always)]
    pub(crate) fn table(&self) -> Table<'_, E> {
        self.table.with_len(self.len)
    }

    /// A copy for a call that leaves the number of keys as it was. A reference would keep this out of
    /// the registers.
    #[inline(always)]
    pub(crate) fn lend(&mut self) -> Editor<'_, E> {
        Editor { ..*self }
    }

    /// Calls `work` compiled once for each width, and each way to search a line.
    #[inline(always)]
    pub(crate) fn by_width<T>(self, work: impl FnOnce(Self) -> T) -> T {
        let this = ManuallyDrop::new(self);
        this.table.by_width(
            #[inline(always)]
            |table| match this.wide {
                Some(wide) => work(Self {
                    table,
                    wide: Some(wide),
                    ..*this
                }),
                None => work(Self {
                    table,
                    wide: None,
                    ..*this
                }),
            },
        )
    }

    /// Adds a key, which must fit the width, to a line with room.
    #[inline(always)]
    pub(crate) fn push(&mut self, line: usize, key: u32, value: E) {
        let table = self.table;
        let keys = &table.lines()[line];
        let lane = keys.len();
        assert!(lane < table.width().lanes());
        debug_assert!(table.width().fits(key));
        // SAFETY: the line and the lane exist, and only lines are glimpsed.
        unsafe { table.values_at(line).add(lane).write(value) };
        keys.set_key(lane, table.width(), key);
        keys.set_len(lane + 1);
        self.len += 1;
    }

    /// Offers a key, which must fit the width, to a line. The value comes back unless it was added.
    #[inline(always)]
    pub(crate) fn offer(&mut self, line: usize, key: u32, value: E) -> Result<(), (Added, E)> {
        let table = self.table;
        debug_assert!(table.width().fits(key));
        match table.lines()[line].add(self.wide, key, table.width()) {
            // SAFETY: the line and the lane exist, and only lines are glimpsed.
            Added::At(lane) => unsafe { table.values_at(line).add(lane).write(value) },
            refusal => return Err((refusal, value)),
        }
        self.len += 1;
        Ok(())
    }

    /// Takes a lane's value, and moves the line's last key into its place.
    #[inline(always)]
    pub(crate) fn swap_remove(&mut self, Place { line, lane }: Place) -> E {
        let table = self.table;
        let (keys, values) = (&table.lines()[line], table.values_at(line));
        assert!(lane < keys.len());
        let last = keys.len() - 1;
        keys.set_key(lane, table.width(), keys.key(last, table.width()));
        keys.set_len(last);
        self.len -= 1;
        // SAFETY: both lanes are initialised, and the last, now past the end, gives up its value.
        unsafe {
            let value = values.add(lane).read();
            ptr::copy(values.add(last), values.add(lane), 1);
            value
        }
    }

    #[inline]
    pub(crate) fn into_value(self, Place { line, lane }: Place) -> &'a mut E {
        let table = self.table;
        assert!(lane < table.lines()[line].len());
        // SAFETY: the lane is initialised, and the only handle stays borrowed for `'a`.
        unsafe { &mut *table.values_at(line).add(lane) }
    }
}

/// The handle learns the number of keys only now, which saves a store for each change.
impl<E> Drop for Editor<'_, E> {
    #[inline(always)]
    fn drop(&mut self) {
        self.block.set_shape(self.table().shape());
    }
}

impl<E> Clone for Block<E> {
    fn clone(&self) -> Self {
        let shape = self.shape().owned(false);
        if self.shape().is_owned() {
            self.set_shape(shape);
        }
        Self::of(&self.memory().share(), shape)
    }
}

impl<E> Drop for Block<E> {
    fn drop(&mut self) {
        /// Drops the values of the lines from `next` on, even if one panics.
        struct Rest<'a, E> {
            table: Table<'a, E>,
            next: usize,
        }

        impl<E> Rest<'_, E> {
            fn drop_values(&mut self) {
                while let Some(line) = self.table.lines().get(self.next) {
                    let start = self.table.values_at(self.next);
                    self.next += 1;
                    // SAFETY: these values are initialised and ours alone, and `next` is past them.
                    unsafe { ptr::slice_from_raw_parts_mut(start, line.len()).drop_in_place() };
                }
            }
        }

        impl<E> Drop for Rest<'_, E> {
            fn drop(&mut self) {
                self.drop_values();
            }
        }

        let (memory, table) = (self.memory(), self.table());
        // SAFETY: if the handle is given up, nothing below uses it.
        if !self.shape().is_owned() && unsafe { memory.leave() } {
            return;
        }
        let layout: Layout = self.shape().layout::<E>();
        // SAFETY: this is the last handle, as it is dropped.
        let _husk = unsafe { Husk::new(memory, layout) };
        if mem::needs_drop::<E>() && table.len() > 0 {
            Rest { table, next: 0 }.drop_values();
        }
    }
}
