//! Where a line keeps what.
//!
//! | bits | hold |
//! |---|---|
//! | from 0 | the low 16 bits of each lane's key, which one vector search compares |
//! | after those | the 4, 8 or 16 high bits of each |
//! | the last 8 | the number of keys, which fill the lanes from 0 up |
//!
//! The bytes are little-endian, and lanes past the last key hold anything.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most keys in a line.
// Spelled out: in an optimised build of a crate with async closures, rustc 1.95 reports a cycle
// (E0391) for an array length that calls a `const fn`.
pub(crate) const MAX_LANES: usize = 24;
const _: () = assert!(MAX_LANES == Width::BITS_20.lanes());

pub(super) const LOW_BITS: usize = 16;
pub(super) const LEN_BIT: usize = 504;

/// How large the keys of a line may be, and so how many it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    lanes: u8,
    pub(super) high_bits: u8,
}

impl Width {
    pub(super) const BITS_20: Self = Self::from_bytes([24, 4]);
    pub(super) const BITS_24: Self = Self::from_bytes([21, 8]);
    pub(super) const BITS_32: Self = Self::from_bytes([15, 16]);

    /// The narrowest that takes this key.
    #[inline]
    pub(crate) fn of(key: u32) -> Self {
        let narrow = [Self::BITS_20, Self::BITS_24];
        let fitting = narrow.into_iter().find(|width| width.fits(key));
        fitting.unwrap_or(Self::BITS_32)
    }

    /// Calls `work` with this width as a constant, which saves a third of a search's instructions.
    #[inline(always)]
    pub(in crate::memory) fn as_constant<T>(self, work: impl FnOnce(Self) -> T) -> T {
        match self.lanes {
            24 => work(Self::BITS_20),
            21 => work(Self::BITS_24),
            _ => work(Self::BITS_32),
        }
    }

    #[inline]
    pub(crate) fn fits(self, key: u32) -> bool {
        key >> LOW_BITS >> self.high_bits == 0
    }

    #[inline]
    pub(crate) const fn lanes(self) -> usize {
        self.lanes as usize
    }

    #[inline]
    pub(in crate::memory) const fn from_bytes([lanes, high_bits]: [u8; 2]) -> Self {
        Self { lanes, high_bits }
    }

    #[inline]
    pub(in crate::memory) fn to_bytes(self) -> [u8; 2] {
        [self.lanes, self.high_bits]
    }

    /// Where the high bits of a lane start, and how many they are.
    #[inline]
    pub(super) const fn high(self, lane: usize) -> (usize, usize) {
        let bits = self.high_bits as usize;
        (self.lanes() * LOW_BITS + lane * bits, bits)
    }
}

/// What became of a key that was offered to a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Added {
    Already,
    At(usize),
    NoRoom,
}

impl Added {
    #[inline(always)]
    pub(super) fn of(was_there: bool, len: usize, width: Width) -> Self {
        if was_there {
            Self::Already
        } else if len < width.lanes() {
            Self::At(len)
        } else {
            Self::NoRoom
        }
    }
}

/// Atomic, so that it can be glimpsed. It has one writer, whose changes need no ordering of their
/// own: the page's version gives it.
#[repr(C, align(64))]
pub(crate) struct Line(pub(super) [AtomicU64; 8]);

impl Line {
    /// No field lies across two words.
    #[inline]
    pub(super) fn field(&self, (start, bits): (usize, usize)) -> u32 {
        let word = u64::from_le(self.0[start / 64 % 8].load(Relaxed));
        (word >> (start % 64)) as u32 & ((1 << bits) - 1)
    }

    #[inline]
    pub(super) fn set_field(&self, (start, bits): (usize, usize), value: u32) {
        let cell = &self.0[start / 64 % 8];
        let word = u64::from_le(cell.load(Relaxed));
        let change = (word >> (start % 64) ^ u64::from(value)) & ((1 << bits) - 1);
        cell.store((word ^ change << (start % 64)).to_le(), Relaxed);
    }

    /// The number of keys.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.field((LEN_BIT, 8)) as usize
    }

    #[inline]
    pub(crate) fn key(&self, lane: usize, width: Width) -> u32 {
        self.field(width.high(lane)) << LOW_BITS | self.field((lane * LOW_BITS, LOW_BITS))
    }

    #[inline]
    pub(crate) fn words(&self) -> [u64; 8] {
        self.0.each_ref().map(|word| word.load(Relaxed))
    }
}

impl Clone for Line {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.words().map(AtomicU64::new))
    }
}
