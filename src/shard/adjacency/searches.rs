//! Loading the lines that a window of changes will touch, before any of them runs.
//!
//! Each stage is a tight loop of its own. A prefetch waits for its address to be translated, and only
//! in such a loop do many of those waits overlap.

use arrayvec::ArrayVec;

use super::set::{Form, Part, Set};
use super::table::following;
use crate::memory::{Line, Table, prefetch_bulk};
use crate::shard::numbers::DenseIndex;

/// The steps that go through each stage of loading together. A miss costs far less when it overlaps
/// others. The window is long enough for the lines to arrive, and short enough that they stay.
pub(crate) const WINDOW: usize = 256;

/// Searches seldom go on past this many full lines.
const ROUNDS: usize = 3;

/// Where a search may start: the lines before were full, and did not have the key. That stays true
/// while the table only gains keys in place.
#[derive(Clone, Copy)]
pub(crate) struct HeadStart {
    pub(super) skipped: u8,
    /// The last line that was looked at, and where the key's value is or would go. They are only ever
    /// prefetched.
    pub(crate) line: *const Line,
    pub(crate) value: *const u8,
}

impl HeadStart {
    pub(crate) const NONE: Self = Self {
        skipped: 0,
        line: std::ptr::null(),
        value: std::ptr::null(),
    };
}

impl<E> Set<E> {
    /// Lists the line at which a search for each key starts, for a prefetch.
    #[inline(always)]
    pub(crate) fn homes(&self, keys: impl Iterator<Item = DenseIndex>, homes: &mut [*const Line]) {
        let searches = keys.zip(homes);
        match self.form() {
            Form::Inline(_) => {}
            Form::Table(table) => searches.for_each(|(key, home)| *home = table.home_line(key.0)),
            Form::Hub(hub) => {
                searches.for_each(|(key, home)| *home = hub.chunk(key.0).table().home_line(key.0))
            }
        }
    }
}

/// For each search that may go on: its table, its key, the last line requested, and its step.
pub(crate) struct Searches<'a, E>(ArrayVec<(Table<'a, E>, u32, u16, u8), WINDOW>);

impl<'a, E> Searches<'a, E> {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(ArrayVec::new())
    }

    #[inline(always)]
    pub(crate) fn start(&mut self, set: &'a Set<E>, DenseIndex(key): DenseIndex, step: u8) {
        if let Part::Table(table) = set.part(key) {
            self.0
                .push((table, key, table.prefetch_change(key) as u16, step));
        }
    }

    /// Takes the searches past their full lines, and requests the places of their values. Which lines
    /// are full cannot be predicted, so they are sifted out without a branch; each step then finds its
    /// line at the first try.
    #[inline(never)]
    pub(crate) fn follow(&mut self, starts: &mut [HeadStart; WINDOW]) {
        for _ in 0..ROUNDS {
            self.keep(|&mut (table, key, line, step)| {
                let keys = &table.lines()[usize::from(line)];
                starts[usize::from(step)].line = keys;
                if size_of::<E>() > 0 {
                    // An insert writes after the last value, and a removal moves that one.
                    let (values, len) = (table.values_at(line.into()), keys.len());
                    let lane = keys.find(key, table.width()).unwrap_or(len);
                    starts[usize::from(step)].value = values.wrapping_add(lane).cast();
                    prefetch_bulk(values.wrapping_add(lane));
                    prefetch_bulk(values.wrapping_add(len.saturating_sub(1)));
                }
                table.is_full(keys)
            });
            self.keep(|(table, key, line, step)| {
                let lines = table.lines();
                let start = &mut starts[usize::from(*step)];
                let is_last = usize::from(start.skipped) + 1 >= lines.len();
                let goes_on = !lines[usize::from(*line)].may_have(*key) & !is_last;
                start.skipped += u8::from(goes_on);
                *line = following((*line).into(), lines.len()) as u16;
                prefetch_bulk(lines.as_ptr().wrapping_add((*line).into()));
                goes_on
            });
        }
        self.0.clear();
    }

    #[inline(always)]
    fn keep(&mut self, mut goes_on: impl FnMut(&mut (Table<'a, E>, u32, u16, u8)) -> bool) {
        let (open, mut kept) = (&mut self.0[..], 0);
        for at in 0..open.len() {
            let mut search = open[at];
            let keep = goes_on(&mut search);
            open[kept] = search;
            kept += usize::from(keep);
        }
        self.0.truncate(kept);
    }
}
