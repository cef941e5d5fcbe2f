//! A set too large for one table, spread by hash over several.
//!
//! Each chunk grows, shrinks and is copied on its own, so a write after a snapshot copies one chunk
//! and the list of handles. The number of chunks changes only when the whole hub is laid out anew.

#![allow(unsafe_code)]

use std::ptr;

use super::table::{MAX_LEN, spread};
use crate::memory::{Block, Stamp, Table};

/// Keys per chunk in a new hub, which can then grow threefold before it is laid out anew.
pub(super) const CHUNK_LEN: usize = MAX_LEN / 3;

pub(super) struct Hub<'a, E> {
    pub(super) chunks: &'a [Block<E>],
    pub(super) salt: u16,
}

impl<'a, E> Hub<'a, E> {
    #[inline]
    pub(super) fn chunk(&self, key: u32) -> &'a Block<E> {
        &self.chunks[chunk_of(key, self.salt, self.chunks.len())]
    }

    /// Whether the two put every key in the chunk of the same number.
    pub(super) fn is_split_like(&self, other: &Self) -> bool {
        self.salt == other.salt && self.chunks.len() == other.chunks.len()
    }

    /// Whether far fewer chunks would do for so many keys.
    #[inline]
    pub(super) fn is_sparse(&self, len: usize) -> bool {
        len * 4 < self.chunks.len() * CHUNK_LEN
    }
}

impl<'a> Hub<'a, ()> {
    /// The table for `key` beside the writer, or `None` if that got in the way.
    ///
    /// # Safety
    /// The stamp must be of a version that guards the chunks, and a pin must outlive `'a`, unless they no longer
    /// change.
    #[inline(always)]
    pub(super) unsafe fn glimpse(&self, key: u32, stamp: Stamp<'_>) -> Option<Table<'a, ()>> {
        let words = self.chunk(key).words().get();
        // SAFETY: the stamp shows that the words are of one time, and the pin keeps what they name.
        stamp.holds().then(|| unsafe { Table::from_words(words) })
    }
}

/// The list that a hub's words name.
#[inline]
pub(super) fn chunks_at<E>([address, len, _]: [u64; 3]) -> *const [Block<E>] {
    ptr::slice_from_raw_parts(ptr::with_exposed_provenance(address as usize), len as usize)
}

/// The key is mixed first, so that its chunk says nothing about its line there.
#[inline]
pub(super) fn chunk_of(key: u32, salt: u16, chunks: usize) -> usize {
    let mixed = key.wrapping_mul(0x85eb_ca6b);
    spread(mixed ^ mixed >> 15, salt, chunks)
}
