//! A cache line of keys, searched in one step, and the hint that fetches one early.

#![allow(unsafe_code)]

/// Keys per line.
pub(crate) const LANES: usize = 16;

/// The key of a lane that holds nothing.
pub(crate) const EMPTY: u32 = u32::MAX;

/// Keys from lane 0 up, then [`EMPTY`] lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub(crate) struct Line(pub(crate) [u32; LANES]);

impl Line {
    /// The first lane that holds `key`.
    #[inline]
    pub(crate) fn find(&self, key: u32) -> Option<usize> {
        let matches = self.matches(key);
        (matches != 0).then(|| matches.trailing_zeros() as usize)
    }

    /// The number of keys before the first empty lane.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.empty_lanes().trailing_zeros() as usize
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.0[LANES - 1] != EMPTY
    }

    #[inline]
    pub(crate) fn keys(&self) -> &[u32] {
        &self.0[..self.len()]
    }

    /// One bit for each lane that holds `key`.
    #[inline]
    fn matches(&self, key: u32) -> u16 {
        search::matches(self, key)
    }

    /// One bit for each empty lane.
    #[inline]
    pub(super) fn empty_lanes(&self) -> u16 {
        search::empty_lanes(self)
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
use portable as search;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use sse2 as search;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod sse2 {
    use std::arch::x86_64::{
        __m128i, _mm_cmpeq_epi8, _mm_cmpeq_epi32, _mm_movemask_epi8, _mm_packs_epi16,
        _mm_packs_epi32, _mm_set1_epi8, _mm_set1_epi32,
    };

    use super::Line;

    /// Narrows each lane to a byte, with signed saturation, after `each` has mapped its vector.
    #[inline]
    fn narrow(line: &Line, each: impl Fn(__m128i) -> __m128i) -> __m128i {
        // SAFETY: the target has SSE2, and any 64 bytes are four valid vectors.
        unsafe {
            let [a, b, c, d] = std::mem::transmute::<Line, [__m128i; 4]>(*line);
            _mm_packs_epi16(
                _mm_packs_epi32(each(a), each(b)),
                _mm_packs_epi32(each(c), each(d)),
            )
        }
    }

    #[inline]
    pub(super) fn matches(line: &Line, key: u32) -> u16 {
        // SAFETY: the target has SSE2.
        unsafe {
            let key = _mm_set1_epi32(key.cast_signed());
            _mm_movemask_epi8(narrow(line, |keys| _mm_cmpeq_epi32(keys, key))) as u16
        }
    }

    /// An empty lane is −1, and no other number saturates to that.
    #[inline]
    pub(super) fn empty_lanes(line: &Line) -> u16 {
        // SAFETY: the target has SSE2.
        unsafe {
            _mm_movemask_epi8(_mm_cmpeq_epi8(narrow(line, |keys| keys), _mm_set1_epi8(-1))) as u16
        }
    }
}

#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
mod portable {
    use super::{EMPTY, LANES, Line};

    #[inline]
    pub(super) fn matches(line: &Line, key: u32) -> u16 {
        (0..LANES).fold(0, |mask, lane| {
            mask | u16::from(line.0[lane] == key) << lane
        })
    }

    #[inline]
    pub(super) fn empty_lanes(line: &Line) -> u16 {
        matches(line, EMPTY)
    }
}

/// Starts loading the cache line at an address. Where there is no such hint, does nothing.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    hint::<true>(address.cast());
}

/// The same, but only as far as the second-level cache, which can wait for about twice as many
/// lines at once. For loops that do little else.
#[inline(always)]
pub(crate) fn prefetch_bulk<T>(address: *const T) {
    hint::<false>(address.cast());
}

#[inline(always)]
fn hint<const NEAR: bool>(address: *const i8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: the target has SSE, and a prefetch neither faults nor reads, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if NEAR {
            _mm_prefetch::<_MM_HINT_T0>(address);
        } else {
            _mm_prefetch::<_MM_HINT_T1>(address);
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch neither faults nor reads, whatever the address.
    unsafe {
        use std::arch::asm;
        if NEAR {
            asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly));
        } else {
            asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly));
        }
    }
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vector_search_agrees_with_the_portable_one() {
        let keys = [0, 1, 0xffff, 0x1_0000, 0x8000_0000, EMPTY - 1, EMPTY];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let line = Line(std::array::from_fn(|_| keys[rng.usize(..keys.len())]));
            assert_eq!(line.empty_lanes(), portable::empty_lanes(&line));
            for key in keys {
                assert_eq!(line.matches(key), portable::matches(&line, key));
                assert_eq!(line.find(key), line.0.iter().position(|&held| held == key));
            }
        }
    }
}
