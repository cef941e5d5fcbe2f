//! How a set lies in its 32 bytes of a vertex record, and what it owns.

#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering, Ordering::Relaxed, fence};
use std::{ptr, slice};

use arrayvec::ArrayVec;

use super::handle::Handle;
use super::hub::{Hub, chunks_at};
use crate::memory::{Block, Edit, Editor, Garbage, Stamp, Table, Words};

/// As many keys as fit in the three words that a table's handle takes anyway.
pub(super) const INLINE: usize = 6;

/// In the head, above the number of keys. With neither, the set is inline.
const TABLE: u64 = 1 << 32;
const HUB: u64 = 1 << 33;
/// One bit for the owner's use, which stays through all changes to the keys.
const MARK: u64 = 1 << 34;

/// | form | `body` | `values` |
/// |---|---|---|
/// | inline | the keys, then zeros | one for each key |
/// | table | a [`Block`] | none |
/// | hub | the address and the length of an `Arc<[Block]>`, and the salt | none |
#[repr(C)]
pub(crate) struct Set<E> {
    head: AtomicU64,
    body: Words,
    values: UnsafeCell<[MaybeUninit<E>; INLINE]>,
}

const _: () = assert!(size_of::<Set<()>>() == 32);

// SAFETY: a set shares its values between threads as an `Arc` does, under the same bounds. They are
// written only through an `Edit`, beside which nobody reads them.
unsafe impl<E: Send + Sync> Sync for Set<E> {}
// SAFETY: likewise.
unsafe impl<E: Send + Sync> Send for Set<E> {}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Inline {
    pub(super) keys: [u32; INLINE],
    pub(super) len: usize,
}

impl Inline {
    #[inline]
    fn of(head: u64, words: [u64; 3]) -> Self {
        Self {
            keys: std::array::from_fn(|at| (words[at / 2] >> (at % 2 * 32)) as u32),
            len: head as u32 as usize,
        }
    }

    #[inline]
    pub(super) fn find(self, key: u32) -> Option<usize> {
        let lanes = (0..INLINE).fold(0, |lanes, at| lanes | u32::from(self.keys[at] == key) << at);
        Some(lanes.trailing_zeros() as usize).filter(|&at| at < self.len)
    }
}

#[inline]
fn inline_words(keys: &[u32]) -> [u64; 3] {
    let key = |at: usize| u64::from(keys.get(at).copied().unwrap_or(0));
    std::array::from_fn(|word| key(2 * word) | key(2 * word + 1) << 32)
}

pub(super) enum Form<'a, E> {
    Inline(Inline),
    Table(Table<'a, E>),
    Hub(Hub<'a, E>),
}

/// Where one key would be.
pub(super) enum Part<'a, E> {
    Inline(Inline),
    Table(Table<'a, E>),
}

/// If so, whoever held the other counts has stopped reading.
#[inline]
fn is_unique<T>(list: &Arc<[T]>) -> bool {
    let is_unique = Arc::strong_count(list) == 1;
    fence(Ordering::Acquire);
    is_unique
}

fn hub_words<E>(chunks: Arc<[Block<E>]>, salt: u16) -> [u64; 3] {
    let len = chunks.len() as u64;
    [
        Arc::into_raw(chunks).expose_provenance() as u64,
        len,
        salt.into(),
    ]
}

/// # Safety
/// The head and the words must be those of one set at one time, on the terms of [`Table::from_words`].
#[inline(always)]
unsafe fn form_of<'a, E>(head: u64, words: [u64; 3]) -> Form<'a, E> {
    // SAFETY: the head says what the words are.
    unsafe {
        if head & TABLE != 0 {
            Form::Table(Table::from_words(words))
        } else if head & HUB != 0 {
            let (chunks, salt) = (&*chunks_at(words), words[2] as u16);
            Form::Hub(Hub { chunks, salt })
        } else {
            Form::Inline(Inline::of(head, words))
        }
    }
}

impl<E> Default for Set<E> {
    fn default() -> Self {
        Self::of(0, [0; 3])
    }
}

impl<E> Set<E> {
    #[inline]
    fn of(head: u64, words: [u64; 3]) -> Self {
        Self {
            head: head.into(),
            body: Words::new(words),
            values: UnsafeCell::new([const { MaybeUninit::uninit() }; INLINE]),
        }
    }

    pub(super) fn inline(keys: &[u32], values: ArrayVec<E, INLINE>) -> Self {
        assert_eq!(keys.len(), values.len());
        let mut set = Self::of(keys.len() as u64, inline_words(keys));
        for (place, value) in set.values.get_mut().iter_mut().zip(values) {
            place.write(value);
        }
        set
    }

    pub(super) fn table(block: Block<E>) -> Self {
        Self::of(TABLE | block.table().len() as u64, block.into_words())
    }

    pub(super) fn hub(chunks: Arc<[Block<E>]>, salt: u16) -> Self {
        let len: usize = chunks.iter().map(|chunk| chunk.table().len()).sum();
        Self::of(HUB | len as u64, hub_words(chunks, salt))
    }

    #[inline]
    fn head(&self) -> u64 {
        self.head.load(Relaxed)
    }

    /// The number of keys. It may be glimpsed.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.head() as u32 as usize
    }

    /// It may be glimpsed.
    #[inline]
    pub(crate) fn is_marked(&self) -> bool {
        self.head() & MARK != 0
    }

    #[inline]
    pub(crate) fn is_inline(&self) -> bool {
        self.head() & (TABLE | HUB) == 0
    }

    #[inline]
    pub(crate) fn is_hub(&self) -> bool {
        self.head() & HUB != 0
    }

    /// It may be glimpsed.
    #[inline]
    pub(crate) fn handle(&self) -> Handle {
        match self.head() & (TABLE | HUB) {
            TABLE => Handle::of_table(self.body.get()),
            HUB => Handle::of_hub(self.body.get()),
            _ => Handle::NONE,
        }
    }

    #[inline(always)]
    pub(super) fn form(&self) -> Form<'_, E> {
        // SAFETY: the set stays as it is while it is borrowed.
        unsafe { form_of(self.head(), self.body.get()) }
    }

    /// Where `key` would be, or `None` if the writer got in the way. What is found there counts only
    /// if the stamp still holds afterwards.
    ///
    /// # Safety
    /// The stamp must be of the version that guards this set, and a pin must outlive the borrow.
    #[inline(always)]
    pub(super) unsafe fn glimpse(&self, key: u32, stamp: Stamp<'_>) -> Option<Part<'_, ()>> {
        let (head, words) = (self.head(), self.body.get());
        stamp.holds().then_some(())?;
        // SAFETY: the stamp shows that the words are of one time, and the pin keeps what they name.
        Some(match unsafe { form_of::<()>(head, words) } {
            Form::Inline(inline) => Part::Inline(inline),
            Form::Table(table) => Part::Table(table),
            // SAFETY: likewise.
            Form::Hub(hub) => Part::Table(unsafe { hub.glimpse(key, stamp) }?),
        })
    }

    #[inline]
    fn values_at(&self) -> *mut E {
        self.values.get().cast()
    }

    /// The values of an inline set, and none for any other.
    #[inline]
    pub(super) fn inline_values(&self) -> &[E] {
        let len = if self.is_inline() { self.len() } else { 0 };
        // SAFETY: so many are initialised, and stay as they are while the set is borrowed.
        unsafe { slice::from_raw_parts(self.values_at(), len) }
    }

    #[inline]
    pub(super) fn block(&self) -> Option<&Block<E>> {
        // SAFETY: the body of a table is a block, which is nothing but its words.
        (self.head() & TABLE != 0).then(|| unsafe { &*(&raw const self.body).cast() })
    }

    #[inline]
    fn chunks(&self) -> Option<ManuallyDrop<Arc<[Block<E>]>>> {
        // SAFETY: the body of a hub came from `Arc::into_raw`, and its count is not given up here.
        let chunks = || ManuallyDrop::new(unsafe { Arc::from_raw(chunks_at(self.body.get())) });
        (self.head() & HUB != 0).then(chunks)
    }
}

impl<E: Clone> Clone for Set<E> {
    fn clone(&self) -> Self {
        let copy = match (self.form(), self.block()) {
            (Form::Inline(inline), _) => {
                let values = self.inline_values().iter().cloned().collect();
                Self::inline(&inline.keys[..inline.len], values)
            }
            (_, Some(block)) => Self::of(self.head(), block.clone().into_words()),
            _ => {
                mem::forget(self.chunks().map(|chunks| Arc::clone(&chunks)));
                Self::of(self.head(), self.body.get())
            }
        };
        copy.head.store(self.head(), Relaxed);
        copy
    }
}

impl<E> Drop for Set<E> {
    fn drop(&mut self) {
        drop(self.chunks().map(ManuallyDrop::into_inner));
        let values = ptr::slice_from_raw_parts_mut(self.values_at(), self.inline_values().len());
        // SAFETY: the set owns its block or its inline values, and is not used again.
        unsafe {
            drop(self.block().map(|block| ptr::read(block)));
            values.drop_in_place();
        }
    }
}

impl<E: Clone + Send + Sync + 'static> Edit<'_, Set<E>> {
    pub(crate) fn set_mark(&mut self, marked: bool) {
        let mark = if marked { MARK } else { 0 };
        self.head.store(self.head() & !MARK | mark, Relaxed);
    }

    /// Accounts for a key that a table has gained or lost.
    #[inline]
    pub(super) fn count(&mut self, change: i64) {
        debug_assert!(!self.is_inline());
        self.head
            .store(self.head().wrapping_add_signed(change), Relaxed);
    }

    /// Takes over another set's keys and values, without looking at its own.
    fn overwrite(&self, new: Set<E>) {
        let new = ManuallyDrop::new(new);
        self.head
            .store(self.head() & MARK | new.head() & !MARK, Relaxed);
        self.body.set(new.body.get());
        // SAFETY: nobody else reads the values, and `new` gives up its own.
        unsafe { ptr::copy_nonoverlapping(new.values.get(), self.values.get(), 1) };
    }

    /// Takes over another set's keys and values, and leaves its own to the garbage.
    pub(crate) fn replace(&mut self, new: Set<E>, garbage: &mut Garbage) {
        let old = Set::<E>::of(self.head(), self.body.get());
        // SAFETY: the values move to `old`, and are overwritten next.
        unsafe { ptr::copy_nonoverlapping(self.values.get(), old.values.get(), 1) };
        self.overwrite(new);
        if !old.is_inline() || mem::needs_drop::<E>() && old.len() > 0 {
            garbage.push(old);
        }
    }

    /// Adds a key to an inline set with room.
    #[inline]
    pub(super) fn push_inline(&mut self, key: u32, value: E) {
        let (head, at) = (self.head(), self.len());
        assert!(head & (TABLE | HUB) == 0 && at < INLINE);
        // SAFETY: the place exists, and nobody else reads the values.
        unsafe { self.values_at().add(at).write(value) };
        let word = &self.body.0[at / 2];
        word.store(
            word.load(Relaxed) | u64::from(key) << (at % 2 * 32),
            Relaxed,
        );
        self.head.store(head + 1, Relaxed);
    }

    /// Takes a value of an inline set, and moves the last key into its place.
    #[inline]
    pub(super) fn swap_remove_inline(&mut self, at: usize) -> E {
        assert!(at < self.inline_values().len());
        let Inline { mut keys, len } = Inline::of(self.head(), self.body.get());
        keys[at] = keys[len - 1];
        self.body.set(inline_words(&keys[..len - 1]));
        self.head.store(self.head() - 1, Relaxed);
        // SAFETY: both are initialised, and the last, now past the end, gives up its value.
        unsafe {
            let value = self.values_at().add(at).read();
            ptr::copy(self.values_at().add(len - 1), self.values_at().add(at), 1);
            value
        }
    }

    pub(super) fn inline_value_mut(&mut self, at: usize) -> &mut E {
        assert!(at < self.inline_values().len());
        // SAFETY: it is initialised, nobody else reads it, and this edit stays borrowed.
        unsafe { &mut *self.values_at().add(at) }
    }

    /// Moves the values of an inline set to the end of `values`, which leaves it empty.
    pub(super) fn drain_inline(&mut self, values: &mut Vec<E>) {
        assert!(self.is_inline());
        let len = self.len();
        self.head.store(self.head() & MARK, Relaxed);
        self.body.set([0; 3]);
        // SAFETY: so many were initialised, and the set no longer counts them.
        values.extend((0..len).map(|at| unsafe { self.values_at().add(at).read() }));
    }

    /// Turns a table into what `rebuild` makes of its values, which are appended to `values`.
    pub(super) fn dissolve_table(
        &mut self,
        values: &mut Vec<E>,
        garbage: &mut Garbage,
        rebuild: impl FnOnce(&mut Vec<E>) -> Set<E>,
    ) {
        let block = self.block().expect("the set is a table");
        // SAFETY: the block is part of what is being edited, and the new head says what the body is.
        unsafe {
            Edit::assume(block).dissolve(values, garbage, |values| {
                self.overwrite(rebuild(values));
                self.body.get()
            });
        }
    }

    /// The table of a set that is one, unless it is shared.
    #[inline(always)]
    pub(super) fn sole_editor(&mut self) -> Option<Editor<'_, E>> {
        // SAFETY: the block is part of what is being edited.
        unsafe { Edit::assume(self.block()?) }.into_editor()
    }

    /// The table for `key`, if there is one and nothing on the way to it is shared.
    #[inline(always)]
    pub(super) fn editor(&mut self, key: u32) -> Option<Editor<'_, E>> {
        let block = match self.block() {
            Some(block) => block,
            None => match self.form() {
                Form::Hub(hub) if self.chunks().is_some_and(|list| is_unique(&list)) => {
                    hub.chunk(key)
                }
                _ => return None,
            },
        };
        // SAFETY: the block is part of what is being edited.
        unsafe { Edit::assume(block) }.into_editor()
    }

    /// The table for `key` of a set that is not inline, after copying a hub's list if it is shared.
    pub(super) fn block_for(&mut self, key: u32, garbage: &mut Garbage) -> Edit<'_, Block<E>> {
        if self.block().is_none() {
            self.own_chunks(garbage);
        }
        let block = match self.form() {
            Form::Hub(hub) => hub.chunk(key),
            _ => self.block().expect("the set is not inline"),
        };
        // SAFETY: the block is part of what is being edited.
        unsafe { Edit::assume(block) }
    }

    #[inline(never)]
    fn own_chunks(&mut self, garbage: &mut Garbage) {
        let chunks = self.chunks().expect("the set is a hub");
        if is_unique(&chunks) {
            return;
        }
        chunks.iter().for_each(Block::prefetch_count);
        let copy = chunks.iter().cloned().collect();
        self.body
            .set(hub_words::<E>(copy, self.body.get()[2] as u16));
        garbage.push(ManuallyDrop::into_inner(chunks));
    }
}
