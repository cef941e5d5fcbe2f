//! Listing the keys of a set.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::set::{Form, INLINE, Set};
use crate::memory::{Block, Line, MAX_LANES, Width, prefetch_bulk};
use crate::shard::numbers::DenseIndex;

/// Lines whose keys `fold` unpacks together before it hands them on.
const UNPACKED_LINES: usize = 24;

pub(crate) type Run = ArrayVec<u32, { UNPACKED_LINES * MAX_LANES }>;

/// Starts loading as many lines as `fold` unpacks at a time.
#[inline]
fn prefetch_lines(lines: &[Line]) {
    let lines = lines.iter().take(UNPACKED_LINES);
    lines.for_each(|line| prefetch_bulk(line));
}

/// Appends the keys of the first lines to an empty run, and returns the other lines.
#[inline(always)]
fn unpack_lines<'a>(lines: &'a [Line], width: Width, run: &mut Run) -> &'a [Line] {
    let (now, later) = lines.split_at(lines.len().min(UNPACKED_LINES));
    for line in now {
        let len = run.len() + line.len();
        run.try_extend_from_slice(&line.unpack(width))
            .expect("there is room for whole lines");
        run.truncate(len);
    }
    prefetch_lines(later);
    later
}

/// The keys of a set, in no order.
pub(crate) struct Keys<'a, E> {
    run: [u32; MAX_LANES],
    /// What is left of the run.
    lanes: Range<usize>,
    lines: &'a [Line],
    width: Width,
    chunks: &'a [Block<E>],
}

impl<E> Default for Keys<'_, E> {
    #[inline]
    fn default() -> Self {
        Self {
            run: [0; MAX_LANES],
            lanes: 0..0,
            lines: &[],
            width: Width::of(0),
            chunks: &[],
        }
    }
}

impl<E> Set<E> {
    /// Starts loading the first keys, for a scan.
    #[inline]
    pub(crate) fn prefetch_start(&self) {
        if let Form::Table(table) = self.form() {
            prefetch_lines(table.lines());
        }
    }

    /// Appends all keys to an empty run, and tells whether they fit. If not, it starts loading them.
    #[inline(always)]
    pub(crate) fn unpack_all(&self, run: &mut Run) -> bool {
        match self.form() {
            Form::Inline(inline) => {
                run.try_extend_from_slice(&inline.keys)
                    .expect("the run is empty");
                run.truncate(inline.len);
            }
            Form::Table(table) if table.lines().len() <= UNPACKED_LINES => {
                prefetch_lines(table.lines());
                unpack_lines(table.lines(), table.width(), run);
            }
            _ => {
                self.prefetch_start();
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub(crate) fn keys(&self) -> Keys<'_, E> {
        let mut keys = Keys::default();
        match self.form() {
            Form::Inline(inline) => {
                keys.run[..INLINE].copy_from_slice(&inline.keys);
                keys.lanes = 0..inline.len;
            }
            Form::Table(table) => (keys.lines, keys.width) = (table.lines(), table.width()),
            Form::Hub(hub) => keys.chunks = hub.chunks,
        }
        keys
    }
}

impl<E> Keys<'_, E> {
    /// Sees to it that there are lines left, if there can be.
    #[inline]
    fn refill(&mut self) -> Option<()> {
        if self.lines.is_empty() {
            let table = self.chunks.split_off_first()?.table();
            (self.lines, self.width) = (table.lines(), table.width());
        }
        Some(())
    }

    /// Replaces `run` by the next keys, and tells whether there may be more.
    #[inline(never)]
    pub(crate) fn unpack_some(&mut self, run: &mut Run) -> bool {
        run.clear();
        if !self.lanes.is_empty() {
            run.extend(std::mem::take(&mut self.lanes).map(|lane| self.run[lane]));
        } else if self.refill().is_some() {
            self.lines = unpack_lines(self.lines, self.width, run);
            if let (true, Some(chunk)) = (self.lines.is_empty(), self.chunks.first()) {
                prefetch_lines(chunk.table().lines());
            }
        }
        !self.lines.is_empty() || !self.chunks.is_empty()
    }
}

impl<E> Iterator for Keys<'_, E> {
    type Item = DenseIndex;

    #[inline]
    fn next(&mut self) -> Option<DenseIndex> {
        loop {
            if let Some(lane) = self.lanes.next() {
                return Some(DenseIndex(self.run[lane]));
            }
            self.refill()?;
            let line = self.lines.split_off_first()?;
            // A table is too short for the hardware to pick up the stream in time.
            prefetch_bulk(
                self.lines
                    .as_ptr()
                    .wrapping_add(self.lines.len().min(4))
                    .wrapping_sub(1),
            );
            (self.run, self.lanes) = (line.unpack(self.width), 0..line.len());
        }
    }

    #[inline]
    fn fold<B, F: FnMut(B, DenseIndex) -> B>(mut self, folded: B, mut fold: F) -> B {
        let fold = |folded, run: &[u32]| fold_run(run, folded, &mut fold);
        fold_runs(|run| self.unpack_some(run), folded, fold)
    }
}

/// Folds the runs of keys that `unpack` gives, for as long as it says that there are more.
///
/// A loop over each line's keys would mispredict its end once per line, so many lines are unpacked at a
/// time. That is done out of line, so that the caller's closure is inlined into a plain loop.
#[inline(always)]
pub(crate) fn fold_runs<B>(
    mut unpack: impl FnMut(&mut Run) -> bool,
    mut folded: B,
    mut fold: impl FnMut(B, &[u32]) -> B,
) -> B {
    let mut run = Run::new();
    loop {
        let has_more = unpack(&mut run);
        folded = fold(folded, &run);
        if !has_more {
            return folded;
        }
    }
}

/// Apart from the call that unpacks, around which a float would be kept in memory even in the loop.
#[inline(never)]
pub(crate) fn fold_run<B>(run: &[u32], folded: B, fold: &mut impl FnMut(B, DenseIndex) -> B) -> B {
    run.iter().copied().map(DenseIndex).fold(folded, fold)
}
