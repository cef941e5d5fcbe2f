//! Laying a set out anew.

use std::mem;

use super::hub::{CHUNK_LEN, chunk_of};
use super::listed::Listed;
use super::set::{INLINE, Set};
use super::table::{self, MAX_LEN, spread};
use crate::memory::{Block, Garbage, Heap, Width, prefetch};
use crate::shard::numbers::DenseIndex;

/// Where a shard's sets get their memory and their salts, and leave what they have replaced.
#[repr(C, align(64))]
pub(crate) struct Builder<E> {
    pub(crate) garbage: Garbage,
    /// Set when a change leaves its set with too large a table or too many.
    pub(super) misfit: bool,
    pub(super) keys: KeyBuilder,
    /// The values of the set being built, one for each key. Empty otherwise.
    pub(super) values: Vec<E>,
}

/// The part of a [`Builder`] that knows nothing of values.
#[repr(C)]
pub(super) struct KeyBuilder {
    heap: Heap,
    salts: fastrand::Rng,
}

impl KeyBuilder {
    /// The table of these keys and values, with room for `spare` more.
    pub(super) fn table<E>(
        &mut self,
        mut listed: Listed,
        values: &mut Vec<E>,
        spare: usize,
    ) -> Block<E> {
        let Listed { keys, draft } = &mut listed;
        let width = Width::of(keys.iter().fold(0, |bits, key| bits | key));
        let lines = table::lines_for(keys.len() + spare, width);
        let salt = self.salts.u16(..);
        let home = |key| spread(key, salt, lines.into());
        Block::build(
            &self.heap,
            (lines, width, salt),
            (keys, values),
            draft,
            home,
        )
    }

    /// The same with no room to spare, and as an inline set if it fits one.
    pub(super) fn small_set<E>(&mut self, listed: Listed, values: &mut Vec<E>) -> Set<E> {
        if listed.keys.len() > INLINE {
            return Set::table(self.table(listed, values, 0));
        }
        Set::inline(&listed.keys, values.drain(..).collect())
    }
}

impl<E> Builder<E> {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            keys: KeyBuilder {
                heap: Heap::default(),
                salts: fastrand::Rng::with_seed(seed),
            },
            values: Vec::new(),
            garbage: Garbage::default(),
            misfit: false,
        }
    }

    /// The bytes in tables, with those that only snapshots or readers still need.
    pub(crate) fn bytes(&self) -> usize {
        self.keys.heap.bytes()
    }

    /// Starts loading what is read even if nothing is built.
    #[inline]
    pub(crate) fn prefetch(&self) {
        prefetch(&raw const self.garbage);
        prefetch(&raw const self.misfit);
    }

    /// Whether a change since the last call may have left a set that [`Set::is_misfit`].
    #[inline]
    pub(crate) fn take_misfit(&mut self) -> bool {
        self.misfit && mem::take(&mut self.misfit)
    }

    /// The set of about `len` entries, whose keys all differ.
    pub(crate) fn build(
        &mut self,
        len: usize,
        entries: impl Iterator<Item = (DenseIndex, E)>,
    ) -> Set<E> {
        if len <= MAX_LEN {
            let listed = self.list(entries);
            return self.keys.small_set(listed, &mut self.values);
        }
        let (count, salt) = (len.div_ceil(CHUNK_LEN), self.keys.salts.u16(..));
        let mut parts: Vec<_> = (0..count)
            .map(|_| Vec::with_capacity(CHUNK_LEN * 9 / 8))
            .collect();
        entries.for_each(|(key, value)| parts[chunk_of(key.0, salt, count)].push((key, value)));
        let chunks = parts.into_iter().map(|part| {
            let spare = table::spare(part.len());
            let listed = self.list(part.into_iter());
            self.keys.table(listed, &mut self.values, spare)
        });
        Set::hub(chunks.collect(), salt)
    }

    #[inline]
    fn list(&mut self, entries: impl Iterator<Item = (DenseIndex, E)>) -> Listed {
        let mut listed = Listed::new();
        entries.for_each(|(key, value)| {
            listed.keys.push(key.0);
            self.values.push(value);
        });
        listed
    }
}
