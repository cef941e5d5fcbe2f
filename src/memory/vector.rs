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
    pub(super) fn equal<const N: usize>(words: &[super::AtomicU32; N], key: u64) -> u32 {
        // SAFETY: the target has SSE2.
        unsafe {
            let high = _mm_shuffle_epi32::<0b01_01_01_01>(_mm_cvtsi64_si128(key.cast_signed()));
            let equal = _mm_cmpeq_epi32(load::<0, _>(words), high);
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
    pub(super) fn equal<const N: usize>(words: &[super::AtomicU32; N], key: u64) -> u32 {
        let wanted = (key >> u32::BITS) as u32;
        (0..4).fold(0, |found, at| {
            found | u32::from(words[at].load(Relaxed) == wanted) << at
        })
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2", not(miri))))]
use portable::equal;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
use sse2::equal;

/// The first of four words that is the high half of `key`.
#[inline(always)]
pub(crate) fn first_equal(words: &[AtomicU32; 4], key: u64) -> Option<usize> {
    let lanes = equal(words, key);
    (lanes != 0).then(|| lanes.trailing_zeros() as usize)
}

/// The same among the first four of more words, or else 4. It has no branch.
#[inline(always)]
pub(crate) fn first_candidate<const N: usize>(words: &[AtomicU32; N], key: u64) -> usize {
    (equal(words, key) | 1 << 4).trailing_zeros() as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_candidate_is_the_first_equal_word_or_the_last() {
        for pattern in 0..1_u32 << 5 {
            let word = |at: usize| u32::MAX - (pattern >> at & 1);
            let words: [_; 5] = std::array::from_fn(|at| AtomicU32::new(word(at)));
            let first = (0..5).find(|&at| word(at) == u32::MAX);
            let (key, four) = (u64::MAX - 1, words.first_chunk().unwrap());
            assert_eq!(first_candidate(&words, key), first.unwrap_or(4));
            assert_eq!(first_equal(four, key), first.filter(|&at| at < 4));
            assert_eq!(equal(&words, key), portable::equal(&words, key));
        }
    }
}
