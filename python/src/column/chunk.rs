//! A stretch of a column in somebody else's memory, read in place.

#![allow(unsafe_code)]

use std::slice;

use crate::cell::Cell;

/// The longest string that lies within its view.
const INLINE: usize = 12;
const VIEW: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Number {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
    /// A signed integer of `bytes`, which times `micros.0 / micros.1` gives microseconds.
    Time {
        bytes: usize,
        micros: (i128, i128),
    },
}

impl Number {
    pub(super) fn bytes(self) -> usize {
        let (Self::Signed(bytes)
        | Self::Unsigned(bytes)
        | Self::Float(bytes)
        | Self::Time { bytes, .. }) = self;
        bytes
    }
}

pub(super) enum Layout {
    Nulls,
    Numbers {
        number: Number,
        start: *const u8,
        stride: isize,
    },
    /// Row `r` lies in `bytes` between offsets `r` and `r + 1`, which are `wide` or of 32 bits.
    Strings {
        wide: bool,
        offsets: *const u8,
        bytes: *const u8,
    },
    Views {
        views: *const u8,
        buffers: Vec<*const u8>,
    },
    Dictionary {
        codes: Box<Chunk>,
        values: Box<Chunk>,
    },
}

pub(super) struct Chunk {
    len: usize,
    /// The rows of the layout, and the bits of `validity`, that come before the first.
    offset: usize,
    /// Null if no row is missing.
    validity: *const u8,
    layout: Layout,
}

// SAFETY: it only reads, and `new` requires that the memory outlives it.
unsafe impl Send for Chunk {}
// SAFETY: as for `Send`.
unsafe impl Sync for Chunk {}

impl Chunk {
    /// # Safety
    /// For as long as the chunk lives, the pointers must describe `offset + len` rows as Arrow lays
    /// them out. Numbers take 1, 2, 4 or 8 bytes, and floats 4 or 8. Nothing need be aligned.
    pub(super) unsafe fn new(
        len: usize,
        offset: usize,
        validity: *const u8,
        layout: Layout,
    ) -> Self {
        Self {
            len,
            offset,
            validity,
            layout,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Whether its type rules out text.
    pub(super) fn is_numeric(&self) -> bool {
        match &self.layout {
            Layout::Dictionary { values, .. } => values.is_numeric(),
            layout => matches!(layout, Layout::Numbers { .. } | Layout::Nulls),
        }
    }

    /// Whether its type makes every row a vertex.
    pub(super) fn is_unsigned(&self) -> bool {
        self.validity.is_null()
            && matches!(
                self.layout,
                Layout::Numbers {
                    number: Number::Unsigned(_),
                    ..
                }
            )
    }

    /// The codes and the values, if it is a dictionary.
    pub(super) fn dictionary(&self) -> Option<(&Self, &Self)> {
        match &self.layout {
            Layout::Dictionary { codes, values } => Some((codes, values)),
            _ => None,
        }
    }

    /// Null past the end.
    #[inline(always)]
    pub(super) fn cell(&self, row: usize) -> Cell<'_> {
        if row >= self.len {
            return Cell::Null;
        }
        let at = self.offset + row;
        // SAFETY: the row is one of those that `new` was promised.
        unsafe {
            if !self.validity.is_null() && *self.validity.add(at / 8) >> (at % 8) & 1 == 0 {
                return Cell::Null;
            }
            match &self.layout {
                &Layout::Numbers {
                    number,
                    start,
                    stride,
                } => read_number(number, start.offset(at as isize * stride)),
                &Layout::Strings {
                    wide,
                    offsets,
                    bytes,
                } => {
                    let offset = |at: usize| match wide {
                        true => read::<i64>(offsets.add(8 * at)) as usize,
                        false => read::<i32>(offsets.add(4 * at)) as usize,
                    };
                    match offset(at + 1).saturating_sub(offset(at)) {
                        // Then the buffer may be null.
                        0 => Cell::Text(&[]),
                        len => Cell::Text(slice::from_raw_parts(bytes.add(offset(at)), len)),
                    }
                }
                Layout::Views { views, buffers } => {
                    let view = views.add(VIEW * at);
                    let [len, _, buffer, offset] = read::<[u32; 4]>(view).map(|word| word as usize);
                    let start = if len <= INLINE {
                        view.add(4)
                    } else {
                        buffers[buffer].add(offset)
                    };
                    Cell::Text(slice::from_raw_parts(start, len))
                }
                Layout::Dictionary { .. } | Layout::Nulls => self.decoded(row),
            }
        }
    }

    #[inline(never)]
    fn decoded(&self, row: usize) -> Cell<'_> {
        match self
            .dictionary()
            .map(|(codes, values)| (codes.cell(row), values))
        {
            Some((Cell::Int(code), values)) => values.cell(code.try_into().unwrap_or(usize::MAX)),
            _ => Cell::Null,
        }
    }
}

/// # Safety
/// A `T` must lie there.
#[inline(always)]
unsafe fn read<T>(place: *const u8) -> T {
    // SAFETY: the caller says so.
    unsafe { place.cast::<T>().read_unaligned() }
}

/// # Safety
/// Such a number must lie there.
#[inline(always)]
unsafe fn read_number(number: Number, place: *const u8) -> Cell<'static> {
    // SAFETY: the caller says so, and each arm reads as many bytes as the number has.
    unsafe {
        let signed = |bytes| match bytes {
            1 => read::<i8>(place).into(),
            2 => read::<i16>(place).into(),
            4 => read::<i32>(place).into(),
            _ => i128::from(read::<i64>(place)),
        };
        match number {
            Number::Signed(bytes) => Cell::Int(signed(bytes)),
            Number::Unsigned(bytes) => Cell::Int(signed(bytes) & ((1 << (8 * bytes)) - 1)),
            Number::Float(4) => Cell::Single(read(place)),
            Number::Float(_) => Cell::Float(read(place)),
            Number::Time { bytes, micros } => {
                Cell::Time((signed(bytes) * micros.0).div_euclid(micros.1))
            }
        }
    }
}
