//! A cache line of keys, each stored in only as many bits as its table needs.
//!
//! | bits | hold |
//! |---|---|
//! | from 0 | the low 16 bits of each lane's key, which one vector search compares |
//! | after those | the 4, 8 or 16 high bits of each |
//! | the last 8 | the number of keys, which fill the lanes from 0 up |
//!
//! The bytes are little-endian, and lanes past the last key hold anything.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx512;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::wide::Wide;

/// The most keys in a line.
// Spelled out: in an optimised build of a crate with async closures, rustc 1.95 reports a cycle
// (E0391) for an array length that calls a `const fn`.
pub(crate) const MAX_LANES: usize = 24;
const _: () = assert!(MAX_LANES == Width::BITS_20.lanes());

const LOW_BITS: usize = 16;
const LEN_BIT: usize = 504;

/// How large the keys of a line may be, and so how many it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    lanes: u8,
    high_bits: u8,
}

impl Width {
    const BITS_20: Self = Self::from_bytes([24, 4]);
    const BITS_24: Self = Self::from_bytes([21, 8]);
    const BITS_32: Self = Self::from_bytes([15, 16]);

    /// The narrowest that takes this key.
    #[inline]
    pub(crate) fn of(key: u32) -> Self {
        let narrow = [Self::BITS_20, Self::BITS_24];
        let fitting = narrow.into_iter().find(|width| width.fits(key));
        fitting.unwrap_or(Self::BITS_32)
    }

    /// Calls `work` with this width as a constant, which saves a third of a search's instructions.
    #[inline(always)]
    pub(super) fn as_constant<T>(self, work: impl FnOnce(Self) -> T) -> T {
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
    pub(super) const fn from_bytes([lanes, high_bits]: [u8; 2]) -> Self {
        Self { lanes, high_bits }
    }

    #[inline]
    pub(super) fn to_bytes(self) -> [u8; 2] {
        [self.lanes, self.high_bits]
    }

    /// Where the high bits of a lane start, and how many they are.
    #[inline]
    const fn high(self, lane: usize) -> (usize, usize) {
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
    fn of(was_there: bool, len: usize, width: Width) -> Self {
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
pub(crate) struct Line([AtomicU64; 8]);

impl Line {
    /// The line of the first `len` keys, which must fit the width.
    #[inline]
    pub(super) fn pack(keys: &[u32; MAX_LANES], len: u8, width: Width) -> Self {
        let line = vector::pack(keys, width);
        line.set_len(len.into());
        line
    }

    /// No field lies across two words.
    #[inline]
    fn field(&self, (start, bits): (usize, usize)) -> u32 {
        let word = u64::from_le(self.0[start / 64 % 8].load(Relaxed));
        (word >> (start % 64)) as u32 & ((1 << bits) - 1)
    }

    #[inline]
    fn set_field(&self, (start, bits): (usize, usize), value: u32) {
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
    pub(super) fn set_len(&self, len: usize) {
        vector::set_len(self, len as u8);
    }

    #[inline]
    pub(crate) fn key(&self, lane: usize, width: Width) -> u32 {
        self.field(width.high(lane)) << LOW_BITS | self.field((lane * LOW_BITS, LOW_BITS))
    }

    #[inline]
    pub(super) fn set_key(&self, lane: usize, width: Width, key: u32) {
        self.set_field(width.high(lane), key >> LOW_BITS);
        vector::set_low(self, lane, key as u16);
    }

    /// The lanes whose keys have the low bits of `key`.
    #[inline(always)]
    fn candidates(&self, key: u32) -> u32 {
        vector::matches(self, key as u16) & ((1 << self.len()) - 1)
    }

    /// False only if the key is not here, and seldom true unless it is.
    #[inline(always)]
    pub(crate) fn may_have(&self, key: u32) -> bool {
        self.candidates(key) != 0
    }

    /// The lane that holds `key`.
    #[inline(always)]
    pub(crate) fn find(&self, key: u32, width: Width) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = Wide::get() {
            return avx512::find(wide, self, key, width);
        }
        self.find_by_candidates(key, width)
    }

    #[inline]
    fn find_by_candidates(&self, key: u32, width: Width) -> Option<usize> {
        let mut lanes = self.candidates(key);
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            if self.field(width.high(lane)) == key >> LOW_BITS {
                return Some(lane);
            }
            lanes &= lanes - 1;
        }
        None
    }

    /// Adds a key, which must fit the width, unless it is there or the line is full.
    #[inline(always)]
    pub(super) fn add(&self, wide: Option<Wide>, key: u32, width: Width) -> Added {
        if let Some(_wide) = wide {
            #[cfg(target_arch = "x86_64")]
            return avx512::add(_wide, self, key, width);
        }
        let added = Added::of(
            self.find_by_candidates(key, width).is_some(),
            self.len(),
            width,
        );
        if let Added::At(lane) = added {
            self.set_key(lane, width, key);
            self.set_len(lane + 1);
        }
        added
    }

    /// The keys of all lanes, of which the first [`len`](Self::len) count.
    #[inline]
    pub(crate) fn unpack(&self, width: Width) -> [u32; MAX_LANES] {
        vector::unpack(self, width)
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

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2", not(miri))))]
use portable as vector;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
use sse2 as vector;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
mod sse2;

#[cfg(any(
    test,
    not(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))
))]
mod portable;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_gives_its_keys_back_by_vector_and_portably() {
        let mut rng = fastrand::Rng::with_seed(1);
        Wide::detect();
        for top in [(1 << 20) - 1, 1 << 20, (1 << 24) - 1, 1 << 24, u32::MAX] {
            let width = Width::of(top);
            for len in (0..=width.lanes()).cycle().take(200) {
                // Few different low halves, so that the high ones have to decide.
                let mut draw = || (rng.u32(..=top) & !0xffff | (rng.u32(..3) * 0x7fff)).min(top);
                let mut keys = std::array::from_fn(|_| draw());
                keys[len..].fill(u32::MAX);
                let line = Line::pack(&keys, len as u8, width);
                assert_eq!(
                    portable::pack(&keys, width).unpack(width)[..len],
                    keys[..len]
                );
                if let Some(last) = len.checked_sub(1) {
                    keys[last] = draw();
                    let twin = line.clone();
                    line.set_key(last, width, keys[last]);
                    line.set_len(len);
                    twin.set_field(width.high(last), keys[last] >> LOW_BITS);
                    portable::set_low(&twin, last, keys[last] as u16);
                    portable::set_len(&twin, len as u8);
                    assert_eq!(line.words(), twin.words());
                }
                let keys = &keys[..line.len()];
                assert_eq!(keys.len(), len);
                assert_eq!(&line.unpack(width)[..len], keys);
                assert_eq!(&portable::unpack(&line, width)[..len], keys);
                // The last ones differ from a key only in bits that a narrow line does not keep.
                let beyond = keys
                    .first()
                    .map(|key| [20, 24, 28].map(|bit| key ^ 1 << bit));
                let others = [draw(), 0, u32::MAX]
                    .into_iter()
                    .chain(beyond.into_iter().flatten());
                for key in keys.iter().copied().chain(others) {
                    let low = key as u16;
                    assert_eq!(vector::matches(&line, low), portable::matches(&line, low));
                    let lane = keys.iter().position(|&held| held == key);
                    assert_eq!(line.find(key, width), lane);
                    assert_eq!(line.find_by_candidates(key, width), lane);
                    if width.fits(key) {
                        let [(wide, by_wide), (plain, by_plain)] =
                            [Wide::get(), None].map(|wide| {
                                let copy = line.clone();
                                (copy.add(wide, key, width), copy)
                            });
                        assert_eq!((wide, by_wide.words()), (plain, by_plain.words()));
                        let place = lane.or((len < width.lanes()).then_some(len));
                        assert_eq!(by_plain.find(key, width), place);
                    }
                }
            }
        }
    }
}
