//! The keys of a set that is being built.
//!
//! Their buffers belong to the thread. A shard's own would have left the cache, or be in another core's,
//! by the time that a small write needs them again.

use std::cell::Cell;
use std::mem;

use crate::memory::{Draft, MAX_LANES, Table, prefetch_bulk};

thread_local! {
    static SPARE: Cell<(Vec<u32>, Draft)> = Cell::default();
}

pub(super) struct Listed {
    pub(super) keys: Vec<u32>,
    pub(super) draft: Draft,
}

impl Listed {
    /// An empty list. A thread that is ending has no spare buffers, and gets new ones.
    #[inline]
    pub(super) fn new() -> Self {
        let (keys, draft) = SPARE.try_with(Cell::take).unwrap_or_default();
        Self { keys, draft }
    }

    /// Lists the keys of a table, in the order of its values.
    #[inline]
    pub(super) fn add_table<E>(&mut self, table: Table<'_, E>) {
        table.lines().iter().for_each(|line| prefetch_bulk(line));
        self.keys.reserve(table.len() + MAX_LANES);
        for line in table.lines() {
            // A whole line is copied and then cut, since a loop over its keys would mispredict.
            let len = self.keys.len() + line.len();
            self.keys.extend_from_slice(&line.unpack(table.width()));
            self.keys.truncate(len);
        }
    }
}

impl Drop for Listed {
    #[inline]
    fn drop(&mut self) {
        self.keys.clear();
        let buffers = (mem::take(&mut self.keys), mem::take(&mut self.draft));
        let _ = SPARE.try_with(|spare| spare.set(buffers));
    }
}
