//! A set too large for one table, spread by hash over several.
//!
//! Each chunk grows, shrinks and is copied on its own, so a write after a snapshot copies one chunk
//! and the list of handles. The number of chunks changes only when the whole hub is rebuilt.

use std::mem;

use super::Workshop;
use super::table::{self, Place, Table, spread};

/// Keys per chunk in a new hub, which can then grow threefold before it is rebuilt.
const CHUNK_LEN: usize = table::MAX_LEN / 3;

#[derive(Clone)]
pub(crate) struct Hub<E> {
    chunks: Vec<Table<E>>,
    len: usize,
    salt: u16,
}

impl<E> Hub<E> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn chunks(&self) -> &[Table<E>] {
        &self.chunks
    }

    /// Whether the two put every key in the chunk of the same number.
    pub(super) fn is_split_like(&self, other: &Self) -> bool {
        self.salt == other.salt && self.chunks.len() == other.chunks.len()
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.len * 4 < self.chunks.len() * CHUNK_LEN
    }

    #[inline]
    fn index(&self, key: u32) -> usize {
        chunk_index(key, self.salt, self.chunks.len())
    }

    #[inline]
    pub(super) fn chunk(&self, key: u32) -> &Table<E> {
        &self.chunks[self.index(key)]
    }

    #[inline]
    pub(super) fn chunk_mut(&mut self, key: u32) -> &mut Table<E> {
        let index = self.index(key);
        &mut self.chunks[index]
    }
}

/// The key is mixed first, so that its chunk says nothing about its line there.
#[inline]
fn chunk_index(key: u32, salt: u16, chunks: usize) -> usize {
    let mixed = key.wrapping_mul(0x85eb_ca6b);
    spread(mixed ^ mixed >> 15, salt, chunks)
}

impl<E: Clone> Hub<E> {
    /// The hub of the workshop's entries.
    pub(super) fn build(workshop: &mut Workshop<E>) -> Self {
        // Taken, so that the workshop does not keep buffers of a hub's size.
        let (keys, values) = (
            mem::take(&mut workshop.keys),
            mem::take(&mut workshop.values),
        );
        let (len, salt) = (keys.len(), workshop.salts.u16(..));
        let count = len.div_ceil(CHUNK_LEN);
        let mut parts: Vec<_> = (0..count)
            .map(|_| Vec::with_capacity(CHUNK_LEN * 9 / 8))
            .collect();
        for (key, value) in keys.into_iter().zip(values) {
            parts[chunk_index(key, salt, count)].push((key, value));
        }
        let chunks = parts.into_iter().map(|part| {
            let spare = part.len() / 8;
            part.into_iter()
                .for_each(|(key, value)| workshop.push(key, value));
            Table::build(workshop, spare)
        });
        Self {
            chunks: chunks.collect(),
            len,
            salt,
        }
    }

    pub(super) fn drain_into(self, workshop: &mut Workshop<E>) {
        self.chunks
            .into_iter()
            .for_each(|chunk| chunk.drain_into(workshop));
    }

    #[inline]
    pub(super) fn put(&mut self, vacant: Place, key: u32, value: E) {
        self.chunk_mut(key).put(vacant, key, value);
        self.len += 1;
    }

    /// Inserts a new key whose chunk is crowded, but not at the largest size.
    pub(super) fn grow_chunk(&mut self, key: u32, value: E, workshop: &mut Workshop<E>) {
        workshop.push(key, value);
        self.rebuild_chunk(key, 0, workshop);
        self.len += 1;
    }

    pub(super) fn remove(&mut self, place: Place, key: u32, workshop: &mut Workshop<E>) -> E {
        let chunk = self.chunk_mut(key);
        let value = chunk.remove(place);
        if chunk.is_sparse() && chunk.lines().len() > 1 {
            let spare = table::spare_after_shrinking(chunk.len());
            self.rebuild_chunk(key, spare, workshop);
        }
        self.len -= 1;
        value
    }

    fn rebuild_chunk(&mut self, key: u32, spare: usize, workshop: &mut Workshop<E>) {
        let (index, last) = (self.index(key), self.chunks.len() - 1);
        self.chunks.swap_remove(index).drain_into(workshop);
        self.chunks.push(Table::build(workshop, spare));
        self.chunks.swap(index, last);
    }
}
