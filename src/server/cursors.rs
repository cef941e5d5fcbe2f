//! The ids at which recent pages of neighbours ended.
//!
//! A client names that vertex to get the next page. By then the name may have been freed, or have
//! come back under a later id.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use parking_lot::Mutex;

use crate::VertexId;

/// A cursor is remembered until at least so many others have been.
const REMEMBERED: usize = 1 << 15;

#[derive(Default)]
pub(super) struct Cursors {
    hasher: RandomState,
    /// The newer and the older ones, by the hash of their two names, which may be long.
    ids: Mutex<[HashMap<u64, VertexId>; 2]>,
}

impl Cursors {
    pub(super) fn remember(&self, vertex: &str, last: &str, id: VertexId) {
        let key = self.hasher.hash_one((vertex, last));
        let [newer, older] = &mut *self.ids.lock();
        if newer.len() == REMEMBERED {
            *older = std::mem::take(newer);
        }
        newer.insert(key, id);
    }

    pub(super) fn recall(&self, vertex: &str, last: &str) -> Option<VertexId> {
        let key = self.hasher.hash_one((vertex, last));
        self.ids
            .lock()
            .iter()
            .find_map(|ids| ids.get(&key).copied())
    }
}
