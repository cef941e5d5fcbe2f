//! A line in the vectors that every x86-64 processor has.

#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::*;

use super::layout::{Line, MAX_LANES, Width};
use crate::memory::vector::sse2::{Words, load};

impl Words for Line {}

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
    [load::<0, _>(line), load::<16, _>(line), load::<32, _>(line)]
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
        let low = |[a, b]: [__m128i; 2]| high([_mm_slli_epi32::<16>(a), _mm_slli_epi32::<16>(b)]);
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
                let odd = |bytes| _mm_and_si128(_mm_srli_epi16::<4>(bytes), _mm_set1_epi16(0xf0));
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
                let (pairs, nibble) = (load::<48, _>(line), _mm_set1_epi8(15));
                let even = _mm_and_si128(pairs, nibble);
                let odd = _mm_and_si128(_mm_srli_epi16::<4>(pairs), nibble);
                widen(_mm_unpacklo_epi8(even, odd), _mm_unpackhi_epi8(even, odd))
            }
            21 => widen(
                load::<42, _>(line),
                _mm_srli_si128::<10>(load::<48, _>(line)),
            ),
            _ => [load::<30, _>(line), load::<46, _>(line), zero],
        };
        let [a, b, c] = lows(line);
        let join = |low, high| [_mm_unpacklo_epi16(low, high), _mm_unpackhi_epi16(low, high)];
        std::mem::transmute([join(a, x), join(b, y), join(c, z)])
    }
}
