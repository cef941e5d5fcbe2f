//! Which shard owns a vertex, and how a shard and a slot pack into a dense index.

use super::numbers::{DenseIndex, NONE, ShardId, Slot};
use crate::update::VertexId;

/// Beyond this, the lists that every shard keeps for every other outweigh any gain.
pub(crate) const MAX_SHARDS: usize = 1024;

/// An odd number with well mixed bits: 2^64 over the golden ratio.
pub(super) const MIX: u64 = 0x9e37_79b9_7f4a_7c15;

/// A vertex id, scrambled one to one, so that it can stand for the id and is computed only once.
/// The high half picks the shard, and the low half the place in its id map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Hashed(pub(super) u64);

impl Hashed {
    #[inline]
    pub(super) fn high(self) -> u32 {
        (self.0 >> u32::BITS) as u32
    }

    #[inline]
    pub(super) fn low(self) -> u32 {
        self.0 as u32
    }

    /// One of `range` places in an id map.
    #[inline]
    pub(super) fn place(self, range: usize) -> usize {
        ((u64::from(self.low()) * range as u64) >> u32::BITS) as usize
    }

    /// The same among so many pages of `len` places, as a page and a place there.
    #[inline]
    pub(super) fn place_in(self, pages: usize, len: usize) -> (usize, usize) {
        let scaled = u64::from(self.low()) * pages as u64;
        ((scaled >> u32::BITS) as usize, Self(scaled).place(len))
    }

    /// The owner among so many shards, of which there is at least one.
    #[inline]
    pub(super) fn owner(self, shards: usize) -> usize {
        ((u64::from(self.high()) * shards as u64) >> u32::BITS) as usize
    }
}

/// The inverse of an odd number modulo 2^64. Each of Newton's steps doubles the correct bits.
const fn inverse(odd: u64) -> u64 {
    let mut inverse = odd;
    while inverse.wrapping_mul(odd) != 1 {
        inverse = inverse.wrapping_mul(2_u64.wrapping_sub(inverse.wrapping_mul(odd)));
    }
    inverse
}

/// The hash is keyed per store, so that strided or crafted ids spread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Partition {
    key: u64,
    factor: u64,
    inverse_factor: u64,
    shards: u32,
    /// The low bits of a dense index, which name the shard. Slots go above them, so that indices
    /// stay small while the shards fill evenly.
    shard_bits: u32,
}

impl Partition {
    pub(crate) fn new(shards: usize, seed: u64) -> Self {
        assert!((1..=MAX_SHARDS).contains(&shards));
        let mut rng = fastrand::Rng::with_seed(seed);
        let (key, factor) = (rng.u64(..), rng.u64(..) | 1);
        Self {
            key,
            factor,
            inverse_factor: inverse(factor),
            shards: shards as u32,
            shard_bits: shards.next_power_of_two().ilog2(),
        }
    }

    #[inline]
    pub(crate) fn shards(&self) -> usize {
        self.shards as usize
    }

    /// The most slots that a shard can have.
    pub(crate) fn max_slots(&self) -> usize {
        (NONE >> self.shard_bits) as usize
    }

    #[inline]
    pub(crate) fn hash(&self, id: VertexId) -> Hashed {
        let mixed = (id ^ self.key).wrapping_mul(self.factor);
        Hashed((mixed ^ mixed >> u32::BITS).wrapping_mul(MIX))
    }

    pub(crate) fn unhash(&self, hashed: Hashed) -> VertexId {
        let mixed = hashed.0.wrapping_mul(const { inverse(MIX) });
        (mixed ^ mixed >> u32::BITS).wrapping_mul(self.inverse_factor) ^ self.key
    }

    #[inline]
    pub(crate) fn owner(&self, hashed: Hashed) -> ShardId {
        ShardId::new(hashed.owner(self.shards()))
    }

    #[inline]
    #[cfg_attr(not(feature = "io"), allow(dead_code))]
    pub(crate) fn shard_of(&self, id: VertexId) -> ShardId {
        self.owner(self.hash(id))
    }

    /// The dense index of a slot, or none for none.
    #[inline]
    pub(crate) fn pack(&self, shard: ShardId, slot: Slot) -> DenseIndex {
        let index = DenseIndex(slot.0 << self.shard_bits | shard.get() as u32);
        std::hint::select_unpredictable(slot == Slot::NONE, DenseIndex::NONE, index)
    }

    /// The shard and the slot of a dense index.
    #[inline]
    pub(crate) fn unpack(&self, DenseIndex(index): DenseIndex) -> (ShardId, Slot) {
        let shard = index & ((1 << self.shard_bits) - 1);
        (ShardId::new(shard as usize), Slot(index >> self.shard_bits))
    }

    /// A bound on the dense indices of shards with at most this many slots.
    pub(crate) fn bound(&self, slots: u32) -> usize {
        (slots as usize) << self.shard_bits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strided_ids_spread_evenly() {
        for shift in [0, 4, 20, 32, 48] {
            let partition = Partition::new(16, shift);
            let mut counts = [0; 16];
            (0..16_000).for_each(|id| counts[partition.shard_of(id << shift).get()] += 1);
            assert!(
                counts.iter().all(|count| (850..1150).contains(count)),
                "{counts:?}"
            );
        }
    }

    #[test]
    fn hashing_can_be_undone() {
        for (seed, id) in (0..).zip([0, 1, 1 << 32, 1 << 63, u64::MAX]) {
            let partition = Partition::new(3, seed);
            assert_eq!(partition.unhash(partition.hash(id)), id);
        }
    }

    #[test]
    fn the_last_slot_of_the_last_shard_has_an_index() {
        for shards in [1, 2, 7, MAX_SHARDS] {
            let partition = Partition::new(shards, 0);
            let last = (
                ShardId::new(shards - 1),
                Slot(partition.max_slots() as u32 - 1),
            );
            assert_ne!(partition.pack(last.0, last.1), DenseIndex::NONE);
            assert_eq!(partition.unpack(partition.pack(last.0, last.1)), last);
        }
    }
}
