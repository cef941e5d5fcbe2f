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
        self.matches(EMPTY).trailing_zeros() as usize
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
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[inline]
    pub(super) fn matches(&self, key: u32) -> u16 {
        use std::arch::x86_64::{
            __m128i, _mm_cmpeq_epi32, _mm_movemask_epi8, _mm_packs_epi16, _mm_packs_epi32,
            _mm_set1_epi32,
        };
        // SAFETY: the target has SSE2, and any 64 bytes are four valid vectors.
        unsafe {
            let key = _mm_set1_epi32(key.cast_signed());
            let [a, b, c, d] = std::mem::transmute::<Self, [__m128i; 4]>(*self);
            let low = _mm_packs_epi32(_mm_cmpeq_epi32(a, key), _mm_cmpeq_epi32(b, key));
            let high = _mm_packs_epi32(_mm_cmpeq_epi32(c, key), _mm_cmpeq_epi32(d, key));
            _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u16
        }
    }

    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    #[inline]
    pub(super) fn matches(&self, key: u32) -> u16 {
        self.matches_portably(key)
    }

    #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
    #[inline]
    fn matches_portably(&self, key: u32) -> u16 {
        (0..LANES).fold(0, |mask, lane| {
            mask | u16::from(self.0[lane] == key) << lane
        })
    }
}

/// Starts loading the cache line at an address. Where there is no such hint, does nothing.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: the target has SSE, and a prefetch neither faults nor reads, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch neither faults nor reads, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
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
            for key in keys {
                assert_eq!(line.matches(key), line.matches_portably(key));
                assert_eq!(line.find(key), line.0.iter().position(|&held| held == key));
            }
        }
    }
}
