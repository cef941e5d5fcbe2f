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

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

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
    fn high(self, lane: usize) -> (usize, usize) {
        let bits = usize::from(self.high_bits);
        (self.lanes() * LOW_BITS + lane * bits, bits)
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
    #[inline]
    pub(crate) fn find(&self, key: u32, width: Width) -> Option<usize> {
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
mod sse2 {
    use std::arch::asm;
    use std::arch::x86_64::*;

    use super::{Line, MAX_LANES, Width};

    // In a build for AVX, mixing the older encoding in would make ingestion several times slower.
    #[cfg(target_feature = "avx")]
    macro_rules! load_instruction {
        () => {
            "vmovdqu"
        };
    }
    #[cfg(not(target_feature = "avx"))]
    macro_rules! load_instruction {
        () => {
            "movdqu"
        };
    }

    /// Sixteen bytes of a line. Rust has no atomic vector load; to the language, this instruction is
    /// a relaxed load of each word that it covers.
    #[inline(always)]
    fn load<const START: usize>(line: &Line) -> __m128i {
        const { assert!(START + 16 <= size_of::<Line>()) };
        let bytes;
        // SAFETY: the target has the instruction, and the bytes lie in the line.
        unsafe {
            asm!(
                concat!(load_instruction!(), " {}, [{} + {}]"),
                out(xmm_reg) bytes, in(reg) line, const START,
                options(nostack, readonly, preserves_flags),
            );
        }
        bytes
    }

    /// To the language, this is a relaxed store of the word, which has no other writer.
    #[inline(always)]
    pub(super) fn set_low(line: &Line, lane: usize, low: u16) {
        // SAFETY: the two bytes lie in the line.
        unsafe {
            asm!(
                "mov word ptr [{} + 2 * {}], {:x}",
                in(reg) line, in(reg) lane % 32, in(reg) low,
                options(nostack, preserves_flags),
            );
        }
    }

    /// Likewise.
    #[inline(always)]
    pub(super) fn set_len(line: &Line, len: u8) {
        // SAFETY: the byte lies in the line.
        unsafe {
            asm!(
                "mov byte ptr [{} + 63], {}",
                in(reg) line, in(reg_byte) len,
                options(nostack, preserves_flags),
            );
        }
    }

    #[inline(always)]
    fn lows(line: &Line) -> [__m128i; 3] {
        [load::<0>(line), load::<16>(line), load::<32>(line)]
    }

    #[inline(always)]
    pub(super) fn matches(line: &Line, low: u16) -> u32 {
        // SAFETY: the target has SSE2.
        unsafe {
            let (low, [a, b, c]) = (_mm_set1_epi16(low.cast_signed()), lows(line));
            let first = _mm_packs_epi16(_mm_cmpeq_epi16(a, low), _mm_cmpeq_epi16(b, low));
            let last = _mm_packs_epi16(_mm_cmpeq_epi16(c, low), _mm_setzero_si128());
            (_mm_movemask_epi8(first) | _mm_movemask_epi8(last) << 16).cast_unsigned()
        }
    }

    #[inline(always)]
    pub(super) fn pack(keys: &[u32; MAX_LANES], width: Width) -> Line {
        // SAFETY: the target has SSE2, and any bytes are valid vectors, and a valid line.
        unsafe {
            let keys: [[__m128i; 2]; 3] = std::mem::transmute(*keys);
            // Each half is widened with its sign, so that narrowing does not saturate.
            let high = |[a, b]: [__m128i; 2]| {
                _mm_packs_epi32(_mm_srai_epi32::<16>(a), _mm_srai_epi32::<16>(b))
            };
            let low =
                |[a, b]: [__m128i; 2]| high([_mm_slli_epi32::<16>(a), _mm_slli_epi32::<16>(b)]);
            let ([a, b, c], [x, y, z]) = (keys.map(low), keys.map(high));
            // The last bytes of `first`, which keeps so many, give way to the start of `second`.
            macro_rules! join {
                ($first:expr, $kept:literal, $second:expr) => {{
                    let kept =
                        _mm_srli_si128::<{ 16 - $kept }>(_mm_slli_si128::<{ 16 - $kept }>($first));
                    _mm_or_si128(kept, _mm_slli_si128::<$kept>($second))
                }};
            }
            let (first, last) = (_mm_packus_epi16(x, y), _mm_packus_epi16(z, z));
            std::mem::transmute(match width.lanes() {
                24 => {
                    let even = |bytes| _mm_and_si128(bytes, _mm_set1_epi16(0x0f));
                    let odd =
                        |bytes| _mm_and_si128(_mm_srli_epi16::<4>(bytes), _mm_set1_epi16(0xf0));
                    let pair = |bytes| _mm_or_si128(even(bytes), odd(bytes));
                    [a, b, c, _mm_packus_epi16(pair(first), pair(last))]
                }
                21 => [
                    a,
                    b,
                    join!(c, 10, first),
                    join!(_mm_srli_si128::<6>(first), 10, last),
                ],
                _ => [
                    a,
                    join!(b, 14, x),
                    join!(_mm_srli_si128::<2>(x), 14, y),
                    _mm_srli_si128::<2>(y),
                ],
            })
        }
    }

    #[inline(always)]
    pub(super) fn unpack(line: &Line, width: Width) -> [u32; MAX_LANES] {
        // SAFETY: the target has SSE2, and six vectors are 24 valid numbers.
        unsafe {
            let zero = _mm_setzero_si128();
            let widen = |first, last| {
                let (a, b) = (
                    _mm_unpacklo_epi8(first, zero),
                    _mm_unpackhi_epi8(first, zero),
                );
                [a, b, _mm_unpacklo_epi8(last, zero)]
            };
            let [x, y, z] = match width.lanes() {
                24 => {
                    let (pairs, nibble) = (load::<48>(line), _mm_set1_epi8(15));
                    let even = _mm_and_si128(pairs, nibble);
                    let odd = _mm_and_si128(_mm_srli_epi16::<4>(pairs), nibble);
                    widen(_mm_unpacklo_epi8(even, odd), _mm_unpackhi_epi8(even, odd))
                }
                21 => widen(load::<42>(line), _mm_srli_si128::<10>(load::<48>(line))),
                _ => [load::<30>(line), load::<46>(line), zero],
            };
            let [a, b, c] = lows(line);
            let join = |low, high| [_mm_unpacklo_epi16(low, high), _mm_unpackhi_epi16(low, high)];
            std::mem::transmute([join(a, x), join(b, y), join(c, z)])
        }
    }
}

#[cfg(any(
    test,
    not(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))
))]
mod portable {
    use super::{LEN_BIT, LOW_BITS, Line, MAX_LANES, Width};

    #[inline]
    pub(super) fn pack(keys: &[u32; MAX_LANES], width: Width) -> Line {
        let mut bytes = [0_u8; 64];
        let low = |lane: usize| (keys[lane] as u16).to_le_bytes();
        let high = |lane: usize| (keys[lane] >> LOW_BITS) as u16;
        bytes.as_chunks_mut().0[..MAX_LANES].copy_from_slice(&std::array::from_fn::<_, 24, _>(low));
        match width {
            Width::BITS_20 => {
                let nibbles = |pair| (high(2 * pair) & 15 | high(2 * pair + 1) << 4) as u8;
                bytes[48..60].copy_from_slice(&std::array::from_fn::<_, 12, _>(nibbles));
            }
            Width::BITS_24 => {
                let highs = std::array::from_fn::<_, 21, _>(|lane| high(lane) as u8);
                bytes[42..63].copy_from_slice(&highs);
            }
            _ => {
                let highs = std::array::from_fn::<_, 15, _>(|lane| high(lane).to_le_bytes());
                bytes[30..60].copy_from_slice(highs.as_flattened());
            }
        }
        let words = bytes.as_chunks().0;
        Line(std::array::from_fn(|at| {
            u64::from_ne_bytes(words[at]).into()
        }))
    }

    #[inline]
    pub(super) fn set_low(line: &Line, lane: usize, low: u16) {
        line.set_field((lane * LOW_BITS, LOW_BITS), low.into());
    }

    #[inline]
    pub(super) fn set_len(line: &Line, len: u8) {
        line.set_field((LEN_BIT, 8), len.into());
    }

    #[inline]
    pub(super) fn matches(line: &Line, low: u16) -> u32 {
        let words = line.words().map(u64::from_le);
        (0..MAX_LANES).fold(0, |lanes, lane| {
            let held = (words[lane / 4] >> (lane % 4 * LOW_BITS)) as u16;
            lanes | u32::from(held == low) << lane
        })
    }

    #[inline]
    pub(super) fn unpack(line: &Line, width: Width) -> [u32; MAX_LANES] {
        std::array::from_fn(|lane| line.key(lane, width))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_gives_its_keys_back_by_vector_and_portably() {
        let mut rng = fastrand::Rng::with_seed(1);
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
                for key in keys.iter().copied().chain([draw(), u32::MAX]) {
                    let low = key as u16;
                    assert_eq!(vector::matches(&line, low), portable::matches(&line, low));
                    let lane = keys.iter().position(|&held| held == key);
                    assert_eq!(line.find(key, width), lane);
                }
            }
        }
    }
}
