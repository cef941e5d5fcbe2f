//! Read access to a block's lines and values.

#![allow(unsafe_code)]

use std::alloc::Layout;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::slice;

use super::line::{Line, Width};

/// In one word: 16 bits each for the lines, the keys and the salt, then the [`Width`], whose top bit
/// is free to say that the handle is known to be the only one. That saves a write the cache miss of
/// reading the count.
#[derive(Clone, Copy)]
pub(super) struct Shape(pub(super) u64);

impl Shape {
    const OWNED: u64 = 1 << 63;

    #[inline]
    pub(super) fn new(lines: u16, len: u16, width: Width, salt: u16) -> Self {
        let fields = [lines, len, salt, u16::from_le_bytes(width.to_bytes())];
        let join = |word, &field: &u16| word << u16::BITS | u64::from(field);
        Self(fields.iter().rev().fold(0, join)).owned(true)
    }

    #[inline]
    fn field(self, at: u32) -> u16 {
        (self.0 >> (at * u16::BITS)) as u16
    }

    #[inline]
    fn lines(self) -> usize {
        self.field(0).into()
    }

    #[inline]
    pub(super) fn width(self) -> Width {
        Width::from_bytes(self.owned(false).field(3).to_le_bytes())
    }

    #[inline(always)]
    fn with_width(self, width: Width) -> Self {
        let field = u64::from(u16::from_le_bytes(width.to_bytes()));
        Self(self.0 & (Self::OWNED | u64::MAX >> u16::BITS) | field << (3 * u16::BITS))
    }

    #[inline]
    pub(super) fn with_len(self, len: usize) -> Self {
        Self(self.0 & !0xffff_0000 | u64::from(len as u16) << u16::BITS)
    }

    #[inline]
    pub(super) fn is_owned(self) -> bool {
        self.0 & Self::OWNED != 0
    }

    #[inline]
    pub(super) fn owned(self, owned: bool) -> Self {
        Self(self.0 & !Self::OWNED | if owned { Self::OWNED } else { 0 })
    }

    #[inline]
    pub(super) fn layout<E>(self) -> Layout {
        let layout = Layout::array::<E>(self.lines() * self.width().lanes())
            .and_then(|values| Layout::array::<Line>(self.lines())?.extend(values));
        let (layout, offset) = layout.expect("a block fits in memory");
        debug_assert_eq!(offset, self.values_offset::<E>());
        layout
    }

    #[inline]
    fn values_offset<E>(self) -> usize {
        (self.lines() * size_of::<Line>()).next_multiple_of(align_of::<E>())
    }
}

/// Where a key lies in a table.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) line: usize,
    pub(crate) lane: usize,
}

/// A borrowed [`Block`](super::Block). A glimpse takes any block for one of `()`.
pub(crate) struct Table<'a, E> {
    start: NonNull<Line>,
    shape: Shape,
    values: PhantomData<&'a E>,
}

// SAFETY: a table is a shared borrow of its lines and values.
unsafe impl<E: Sync> Send for Table<'_, E> {}

impl<E> Clone for Table<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Table<'_, E> {}

impl<'a, E> Table<'a, E> {
    /// # Safety
    /// `start` must be a block of this shape that stays allocated for `'a`. Unless `E` is `()`, it
    /// must not change meanwhile.
    #[inline]
    pub(super) unsafe fn new(start: NonNull<u8>, shape: Shape) -> Self {
        Self {
            start: start.cast(),
            shape,
            values: PhantomData,
        }
    }

    /// # Safety
    /// The words must be those of one block at one time, on the terms of [`Table::new`].
    #[inline]
    pub(crate) unsafe fn from_words([start, _, shape]: [u64; 3]) -> Self {
        let start = ptr::with_exposed_provenance_mut(start as usize);
        // SAFETY: the first word is the block's address, which is not null.
        unsafe { Self::new(NonNull::new_unchecked(start), Shape(shape)) }
    }

    #[inline]
    pub(super) fn start(self) -> NonNull<Line> {
        self.start
    }

    #[inline]
    pub(super) fn shape(self) -> Shape {
        self.shape
    }

    #[inline]
    pub(super) fn with_len(self, len: usize) -> Self {
        let shape = self.shape.with_len(len);
        Self { shape, ..self }
    }

    /// The number of keys.
    #[inline]
    pub(crate) fn len(self) -> usize {
        self.shape.field(1).into()
    }

    #[inline]
    pub(crate) fn salt(self) -> u16 {
        self.shape.field(2)
    }

    #[inline]
    pub(crate) fn width(self) -> Width {
        self.shape.width()
    }

    /// Calls `work` on this table, compiled once for each width.
    #[inline(always)]
    pub(crate) fn by_width<T>(self, work: impl FnOnce(Self) -> T) -> T {
        self.width().as_constant(
            #[inline(always)]
            |width| {
                let shape = self.shape.with_width(width);
                work(Self { shape, ..self })
            },
        )
    }

    #[inline]
    pub(crate) fn lines(self) -> &'a [Line] {
        // SAFETY: a block starts with its lines, which are initialised and atomic.
        unsafe { slice::from_raw_parts(self.start.as_ptr(), self.shape.lines()) }
    }

    /// Where the values of a line start. Valid to use if the line exists.
    #[inline]
    pub(crate) fn values_at(self, line: usize) -> *mut E {
        let start = self.start.as_ptr();
        let values = start.wrapping_byte_add(self.shape.values_offset::<E>());
        values.cast::<E>().wrapping_add(line * self.width().lanes())
    }

    /// The values of a line's keys.
    #[inline]
    pub(crate) fn values(self, line: usize) -> &'a [E] {
        let len = self.lines()[line].len();
        // SAFETY: the line exists, and the lanes below its length are initialised.
        unsafe { slice::from_raw_parts(self.values_at(line), len) }
    }

    /// Whether the two are the same memory.
    pub(crate) fn is_same(self, other: Self) -> bool {
        self.start == other.start
    }
}
