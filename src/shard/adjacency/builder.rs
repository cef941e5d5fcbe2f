//! Laying a set out anew.

use std::mem;

use super::hub::{CHUNK_LEN, chunk_of};
use super::set::{INLINE, Set};
use super::table::{self, MAX_LEN, spread};
use crate::memory::{
    Block, Draft, Garbage, Heap, MAX_LANES, Table, Width, prefetch, prefetch_bulk,
};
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
    /// The keys of the set being built. Empty otherwise.
    pub(super) list: Vec<u32>,
    draft: Draft,
}

impl KeyBuilder {
    /// Lists the keys of a table, in the order of its values.
    #[inline]
    pub(super) fn add_table<E>(&mut self, table: Table<'_, E>) {
        table.lines().iter().for_each(|line| prefetch_bulk(line));
        self.list.reserve(table.len() + MAX_LANES);
        for line in table.lines() {
            // A whole line is copied and then cut, since a loop over its keys would mispredict.
            let len = self.list.len() + line.len();
            self.list.extend_from_slice(&line.unpack(table.width()));
            self.list.truncate(len);
        }
    }

    /// The table of the listed keys and these values, with room for `spare` more.
    pub(super) fn table<E>(&mut self, values: &mut Vec<E>, spare: usize) -> Block<E> {
        let width = Width::of(self.list.iter().fold(0, |bits, key| bits | key));
        let (lines, salt) = (
            table::lines_for(self.list.len() + spare, width),
            self.salts.u16(..),
        );
        let home = |key| spread(key, salt, lines.into());
        let entries = (&self.list[..], values);
        let block = Block::build(
            &self.heap,
            (lines, width, salt),
            entries,
            &mut self.draft,
            home,
        );
        self.list.clear();
        block
    }

    /// The same as an inline set, if it fits one.
    pub(super) fn small_set<E>(&mut self, values: &mut Vec<E>, spare: usize) -> Set<E> {
        if self.list.len() + spare > INLINE {
            return Set::table(self.table(values, spare));
        }
        let set = Set::inline(&self.list, values.drain(..).collect());
        self.list.clear();
        set
    }
}

impl<E> Builder<E> {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            keys: KeyBuilder {
                heap: Heap::default(),
                salts: fastrand::Rng::with_seed(seed),
                list: Vec::new(),
                draft: Draft::default(),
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

    #[inline]
    pub(crate) fn prefetch_bytes(&self) {
        self.keys.heap.prefetch_bytes();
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
            entries.for_each(|(key, value)| self.push(key.0, value));
            return self.keys.small_set(&mut self.values, 0);
        }
        let (count, salt) = (len.div_ceil(CHUNK_LEN), self.keys.salts.u16(..));
        let mut parts: Vec<_> = (0..count)
            .map(|_| Vec::with_capacity(CHUNK_LEN * 9 / 8))
            .collect();
        entries.for_each(|(key, value)| parts[chunk_of(key.0, salt, count)].push((key.0, value)));
        let chunks = parts.into_iter().map(|part| {
            let spare = table::spare(part.len());
            part.into_iter()
                .for_each(|(key, value)| self.push(key, value));
            self.keys.table(&mut self.values, spare)
        });
        Set::hub(chunks.collect(), salt)
    }

    #[inline]
    fn push(&mut self, key: u32, value: E) {
        self.keys.list.push(key);
        self.values.push(value);
    }
}
