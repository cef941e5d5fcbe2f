//! Listing the keys of a set.

use std::slice;

use arrayvec::ArrayVec;

use super::Set;
use super::table::Table;
use crate::memory::{LANES, Line, prefetch_bulk};

/// Lines whose keys `fold` packs together before it hands them on.
const PACKED_LINES: usize = 32;

/// Starts loading as many lines as `fold` packs at a time.
#[inline]
fn prefetch_lines(lines: &[Line]) {
    lines
        .iter()
        .take(PACKED_LINES)
        .for_each(|line| prefetch_bulk(line));
}

/// The keys of a set, in no order.
pub(crate) struct Keys<'a, E> {
    run: slice::Iter<'a, u32>,
    lines: slice::Iter<'a, Line>,
    tables: slice::Iter<'a, Table<E>>,
}

impl<E> Default for Keys<'_, E> {
    fn default() -> Self {
        Self {
            run: [].iter(),
            lines: [].iter(),
            tables: [].iter(),
        }
    }
}

impl<E> Set<E> {
    /// Starts loading the first keys, for a scan.
    #[inline]
    pub(crate) fn prefetch_start(&self) {
        if let Self::Table(table) = self {
            prefetch_lines(table.lines());
        }
    }

    #[inline]
    pub(crate) fn keys(&self) -> Keys<'_, E> {
        let mut keys = Keys::default();
        match self {
            Self::Inline(inline) => keys.run = inline.keys().iter(),
            Self::Table(table) => keys.lines = table.lines().iter(),
            Self::Hub(hub) => keys.tables = hub.chunks().iter(),
        }
        keys
    }
}

impl<E> Iterator for Keys<'_, E> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        loop {
            if let Some(&key) = self.run.next() {
                return Some(key);
            }
            match self.lines.next() {
                Some(line) => self.run = line.keys().iter(),
                None => self.lines = self.tables.next()?.lines().iter(),
            }
        }
    }

    /// A loop over each line's keys would mispredict its end once per line, so many lines are
    /// packed into one run first.
    #[inline]
    fn fold<B, F: FnMut(B, u32) -> B>(mut self, mut folded: B, mut fold: F) -> B {
        let mut packed = ArrayVec::<u32, { PACKED_LINES * LANES }>::new();
        let mut lines = self.lines.as_slice();
        let mut run = self.run.as_slice();
        prefetch_lines(lines);
        loop {
            if run.is_empty() {
                if lines.is_empty() {
                    match self.tables.next() {
                        Some(table) => lines = table.lines(),
                        None => return folded,
                    }
                }
                let (now, later) = lines.split_at(lines.len().min(PACKED_LINES));
                // A table is too short for the hardware to pick up the stream in time.
                let following = self.tables.as_slice().first().map_or(&[][..], Table::lines);
                prefetch_lines(if later.is_empty() { following } else { later });
                packed.clear();
                for line in now {
                    let len = packed.len() + line.len();
                    packed
                        .try_extend_from_slice(&line.0)
                        .expect("there is room for whole lines");
                    packed.truncate(len);
                }
                (run, lines) = (&packed, later);
            }
            folded = run.iter().copied().fold(folded, &mut fold);
            run = &[];
        }
    }
}
