//! Loading the lines that a window of searches will read, before any of them runs.

use super::Set;
use super::table::following;
use crate::memory::{Line, prefetch_bulk};
use crate::shard::WINDOW;

/// Searches seldom go on past this many full lines.
const ROUNDS: usize = 3;

/// For each search that may go on, the lines of its table and the last one requested.
pub(crate) struct Searches<'a> {
    open: [(&'a [Line], usize); WINDOW],
    len: usize,
}

impl<'a> Searches<'a> {
    #[inline]
    pub(crate) fn new() -> Self {
        Self {
            open: [(&[], 0); WINDOW],
            len: 0,
        }
    }

    #[inline]
    pub(crate) fn start<E>(&mut self, set: &'a Set<E>, key: u32) {
        if let Some(table) = set.table_for(key) {
            self.open[self.len % WINDOW] = (table.lines(), table.prefetch_key(key));
            self.len += 1;
        }
    }

    /// Requests the line after each full one. Which are full cannot be predicted, so they are
    /// sifted out without a branch.
    #[inline]
    pub(crate) fn follow(&mut self) {
        for _ in 0..ROUNDS {
            let mut kept = 0;
            for index in 0..self.len.min(WINDOW) {
                let (lines, line) = self.open[index];
                self.open[kept % WINDOW] = (lines, line);
                kept += usize::from(lines[line].is_full());
            }
            self.len = kept;
            for (lines, line) in &mut self.open[..kept] {
                *line = following(*line, lines.len());
                prefetch_bulk(&raw const lines[*line]);
            }
        }
    }
}
