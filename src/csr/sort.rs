//! Sorting one row: Batcher's bitonic network on AVX2 where the processor has it, and the standard
//! library's sort elsewhere. Rows come in random order, so the network gains by never branching.

#![allow(unsafe_code)]

/// The keys in one vector.
const LANES: usize = 8;

/// Sorts rows, and keeps the room that this takes from one to the next.
#[derive(Default)]
pub(super) struct Sorter {
    #[cfg(target_arch = "x86_64")]
    vectors: Vec<std::arch::x86_64::__m256i>,
}

impl Sorter {
    /// Sorts `keys[..len]`, and may overwrite what follows. `keys` has [`room`] for them.
    #[inline]
    pub(super) fn sort(&mut self, keys: &mut [u32], len: usize) {
        #[cfg(target_arch = "x86_64")]
        if (2..=avx2::LONGEST).contains(&len) && is_x86_feature_detected!("avx2") {
            keys[len..len + LANES].fill(u32::MAX);
            let groups = &mut keys.as_chunks_mut().0[..len.div_ceil(LANES)];
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::sort(groups, &mut self.vectors) };
        }
        keys[..len].sort_unstable();
    }
}

/// The length of a slice in which `len` keys can be sorted.
pub(super) const fn room(len: usize) -> usize {
    len + LANES
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256i, _mm256_blend_epi32, _mm256_max_epu32, _mm256_min_epu32, _mm256_permute4x64_epi64,
        _mm256_shuffle_epi32,
    };
    use std::mem::transmute;

    use super::LANES;

    /// The network does n log² n work in log² n passes, so longer rows, which also outgrow the
    /// cache, are left to the standard library.
    pub(super) const LONGEST: usize = 1 << 17;

    /// Merges runs of doubling length. Every comparison leaves the smaller key first, so places
    /// past the end can be taken as infinite and skipped.
    #[target_feature(enable = "avx2")]
    pub(super) fn sort(groups: &mut [[u32; LANES]], vectors: &mut Vec<__m256i>) {
        vectors.clear();
        // SAFETY: any 32 bytes are a valid vector.
        vectors.extend(
            groups
                .iter()
                .map(|&group| unsafe { transmute::<_, __m256i>(group) }),
        );
        for vector in vectors.iter_mut() {
            *vector = sort_lanes(*vector);
        }
        let mut run = 1;
        while run < vectors.len() {
            for pair in vectors.chunks_mut(2 * run) {
                merge(pair, run);
            }
            run *= 2;
        }
        for (group, &vector) in groups.iter_mut().zip(&*vectors) {
            // SAFETY: any 32 bytes are eight valid keys.
            *group = unsafe { transmute::<__m256i, [u32; LANES]>(vector) };
        }
    }

    /// Merges the first `run` vectors with the rest.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn merge(vectors: &mut [__m256i], run: usize) {
        let Some((low, high @ [_, ..])) = vectors.split_at_mut_checked(run) else {
            return;
        };
        // The larger keys stay reversed in their vector, which the last stages do not mind.
        for (low, high) in low.iter_mut().rev().zip(high) {
            (*low, *high) = exchange(*low, reverse(*high));
        }
        let mut gap = run / 2;
        while gap > 0 {
            for block in vectors.chunks_mut(2 * gap) {
                let (low, high) = block.split_at_mut(gap.min(block.len()));
                for (low, high) in low.iter_mut().zip(high) {
                    (*low, *high) = exchange(*low, *high);
                }
            }
            gap /= 2;
        }
        for vector in vectors {
            let halves = stage::<0b1111_0000>(*vector, swap_halves(*vector));
            *vector = order_pairs(order_quads(halves));
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sort_lanes(keys: __m256i) -> __m256i {
        let pairs = order_pairs(keys);
        let quads = order_pairs(stage::<0b1100_1100>(pairs, reverse_quads(pairs)));
        order_pairs(order_quads(stage::<0b1111_0000>(quads, reverse(quads))))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn exchange(a: __m256i, b: __m256i) -> (__m256i, __m256i) {
        (_mm256_min_epu32(a, b), _mm256_max_epu32(a, b))
    }

    /// Compares each lane with its partner. The lanes in `LARGER` get the larger key.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn stage<const LARGER: i32>(keys: __m256i, partners: __m256i) -> __m256i {
        let (low, high) = exchange(keys, partners);
        _mm256_blend_epi32::<LARGER>(low, high)
    }

    /// Compares lanes that are one apart.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn order_pairs(keys: __m256i) -> __m256i {
        stage::<0b1010_1010>(keys, _mm256_shuffle_epi32::<0b10_11_00_01>(keys))
    }

    /// Compares lanes that are two apart.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn order_quads(keys: __m256i) -> __m256i {
        stage::<0b1100_1100>(keys, _mm256_shuffle_epi32::<0b01_00_11_10>(keys))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn reverse_quads(keys: __m256i) -> __m256i {
        _mm256_shuffle_epi32::<0b00_01_10_11>(keys)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn swap_halves(keys: __m256i) -> __m256i {
        _mm256_permute4x64_epi64::<0b01_00_11_10>(keys)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn reverse(keys: __m256i) -> __m256i {
        swap_halves(reverse_quads(keys))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_every_length_come_out_as_the_standard_sort_leaves_them() {
        let (mut rng, mut sorter) = (fastrand::Rng::with_seed(1), Sorter::default());
        for len in (0..600).chain([4097, 1 << 17, (1 << 17) + 1]) {
            for highest in [1, 1000, u32::MAX] {
                let mut keys: Vec<_> = (0..room(len)).map(|_| rng.u32(..=highest)).collect();
                let mut expected = keys[..len].to_vec();
                expected.sort_unstable();
                sorter.sort(&mut keys, len);
                assert!(keys[..len] == expected, "{len} keys up to {highest}");
            }
        }
    }
}
