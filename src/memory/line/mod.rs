//! A cache line of keys, each stored in only as many bits as its table needs.
//!
//! Searching, packing and unpacking it are done by the best vectors that the processor has.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod layout;
#[cfg(any(
    test,
    not(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))
))]
mod portable;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
mod sse2;

use layout::LOW_BITS;
pub(crate) use layout::{Added, Line, MAX_LANES, Width};
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2", not(miri))))]
use portable as vector;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
use sse2 as vector;

use super::wide::Wide;

impl Line {
    /// The line of the first `len` keys, which must fit the width.
    #[inline]
    pub(super) fn pack(keys: &[u32; MAX_LANES], len: u8, width: Width) -> Self {
        let line = vector::pack(keys, width);
        line.set_len(len.into());
        line
    }

    #[inline]
    pub(super) fn set_len(&self, len: usize) {
        vector::set_len(self, len as u8);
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

    /// Whether `key` is here, or `None` if it takes a [`find`](Self::find) to tell.
    #[inline(always)]
    pub(crate) fn glance(&self, key: u32, width: Width) -> Option<bool> {
        let lane = (vector::matches(self, key as u16) | 1 << MAX_LANES).trailing_zeros() as usize;
        if lane >= self.len() {
            return Some(false);
        }
        let is_key = width.as_constant(
            #[inline(always)]
            |width| self.field(width.high(lane)) == key >> LOW_BITS,
        );
        is_key.then_some(true)
    }

    #[inline(always)]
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
}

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
                    let first_alike = keys.iter().position(|&held| held as u16 == low);
                    let glanced = (first_alike == lane).then_some(lane.is_some());
                    assert_eq!(line.glance(key, width), glanced);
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
