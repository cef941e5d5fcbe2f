//! Reading atomics sixteen bytes at a time.

#![allow(unsafe_code)]

use std::sync::atomic::AtomicU32;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
pub(super) mod sse2 {
    use std::arch::asm;
    use std::arch::x86_64::*;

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

    /// Atomic words, with no padding.
    pub(in crate::memory) trait Words {}

    impl<const N: usize> Words for [super::AtomicU32; N] {}

    /// Sixteen bytes of some atomic words. Rust has no atomic vector load; to the language, this
    /// instruction is a relaxed load of each word that it covers.
    #[inline(always)]
    pub(in crate::memory) fn load<const START: usize, W: Words>(words: &W) -> __m128i {
        const { assert!(START + 16 <= size_of::<W>()) };
        let bytes;
        // SAFETY: the target has the instruction, and the bytes lie in the words.
        unsafe {
            asm!(
                concat!(load_instruction!(), " {}, [{} + {}]"),
                out(xmm_reg) bytes, in(reg) words, const START,
                options(nostack, readonly, preserves_flags),
            );
        }
        bytes
    }

    #[inline(always)]
    pub(super) fn equal(words: &[super::AtomicU32; 5], wanted: u32) -> u32 {
        // SAFETY: the target has SSE2.
        unsafe {
            let equal = _mm_cmpeq_epi32(load::<0, _>(words), _mm_set1_epi32(wanted.cast_signed()));
            _mm_movemask_ps(_mm_castsi128_ps(equal)).cast_unsigned()
        }
    }
}

#[cfg(any(
    test,
    not(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))
))]
mod portable {
    use std::sync::atomic::Ordering::Relaxed;

    #[inline(always)]
    pub(super) fn equal(words: &[super::AtomicU32; 5], wanted: u32) -> u32 {
        (0..4).fold(0, |found, at| {
            found | u32::from(words[at].load(Relaxed) == wanted) << at
        })
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2", not(miri))))]
use portable::equal;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
use sse2::equal;

/// The first of five words that can be `wanted`: the last, if none of the others is. It has no branch.
#[inline(always)]
pub(crate) fn first_candidate(words: &[AtomicU32; 5], wanted: u32) -> usize {
    (equal(words, wanted) | 1 << 4).trailing_zeros() as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_candidate_is_the_first_equal_word_or_the_last() {
        for pattern in 0..1_u32 << 5 {
            let word = |at: usize| u32::MAX - (pattern >> at & 1);
            let words = std::array::from_fn(|at| AtomicU32::new(word(at)));
            let first = (0..5).find(|&at| word(at) == u32::MAX);
            assert_eq!(first_candidate(&words, u32::MAX), first.unwrap_or(4));
            assert_eq!(equal(&words, u32::MAX), portable::equal(&words, u32::MAX));
        }
    }
}
