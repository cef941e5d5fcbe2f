//! The three kinds of number by which the store finds a vertex.

/// Stands for no slot, no dense index or no item of a list. No real one reaches it.
pub(crate) const NONE: u32 = u32::MAX;

/// One of a graph's shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ShardId(u16);

/// A vertex's place in its shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(pub(crate) u32);

/// A shard and a slot in one number, which is how adjacency names a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DenseIndex(pub(crate) u32);

impl ShardId {
    #[inline]
    pub(crate) fn new(number: usize) -> Self {
        debug_assert!(u16::try_from(number).is_ok());
        Self(number as u16)
    }

    #[inline]
    pub(crate) fn get(self) -> usize {
        self.0.into()
    }
}

impl Slot {
    pub(crate) const NONE: Self = Self(NONE);

    /// Its page among pages of `len` slots, and its place there.
    #[inline]
    pub(super) fn split(self, len: usize) -> (usize, usize) {
        (self.0 as usize / len, self.0 as usize % len)
    }
}

impl DenseIndex {
    pub(crate) const NONE: Self = Self(NONE);
}
