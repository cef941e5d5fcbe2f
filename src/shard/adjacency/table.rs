//! A hash set whose buckets are cache lines.
//!
//! A key lives in its home line or, if that was full, in the next line with room, wrapping round.
//! So every line from a key's home up to its own is full, and a search ends at the first line that
//! is not. There are no tombstones: a removal from a full line pulls a displaced key back.
//!
//! Every rebuild draws a new salt. Otherwise, keys taken in the order in which one table lists them
//! would pile up at one end of another.

use crate::memory::{Added, Editor, Line, Place, Table, Width, prefetch_bulk};
use crate::shard::numbers::NONE;

/// A table that grows past this many keys asks for its set to be laid out anew. That bounds what one
/// write after a snapshot copies, to about 24 KiB of keys, and how long a rebuild holds readers up.
pub(super) const MAX_LEN: usize = 4096;

/// An insert that passes this many full lines asks for a rebuild, whatever the load.
const MAX_DISPLACEMENT: usize = 16;

/// Lines fetched ahead of a rebuild; the rebuild itself asks for the others.
const LINES_AHEAD: usize = 8;

/// Keys per line at which a table grows. Fuller tables are smaller, but more searches go on to a
/// second line.
#[inline]
fn line_limit(width: Width) -> usize {
    width.lanes() - width.lanes() / 8
}

/// The fewest lines for so many keys. A table of one line has nowhere to overflow to, so it may
/// fill up.
pub(super) fn lines_for(len: usize, width: Width) -> u16 {
    let lines = len
        .saturating_sub(width.lanes())
        .div_ceil(line_limit(width))
        + 1;
    u16::try_from(lines).expect("a table is small")
}

/// Room to leave in a table that has grown or shrunk. Less would save memory and rebuild more often.
pub(super) fn spare(len: usize) -> usize {
    len * 3 / 8
}

/// Maps a key to one of `range` places by Fibonacci hashing, which spreads runs and strides of dense
/// indices more evenly than chance would.
#[inline]
pub(super) fn spread(key: u32, salt: u16, range: usize) -> usize {
    let mixed = (key ^ u32::from(salt)).wrapping_mul(0x9e37_79b1);
    ((u64::from(mixed) * range as u64) >> u32::BITS) as usize
}

#[inline]
pub(super) fn following(line: usize, lines: usize) -> usize {
    if line + 1 == lines { 0 } else { line + 1 }
}

pub(super) enum Search {
    Found(Place),
    /// The key is absent, and this line is the first with room, so many lines past its home.
    Vacant {
        line: usize,
        displacement: usize,
    },
    /// The key is absent, and all lines are full.
    Full,
}

impl<'a, E> Table<'a, E> {
    #[inline(always)]
    fn capacity(self) -> usize {
        (self.lines().len() - 1) * line_limit(self.width()) + self.width().lanes()
    }

    /// Whether a smaller table would do after a removal. One line gives way only to an inline set.
    #[inline(always)]
    pub(super) fn is_sparse_without_one(self) -> bool {
        self.len() * 3 < self.capacity() + 3 && self.lines().len() > 1
    }

    /// Whether a new key can go in without a rebuild. [`NONE`], for an end that got no slot, never can.
    #[inline(always)]
    pub(super) fn takes(self, key: u32, displacement: usize) -> bool {
        self.len() < self.capacity()
            && self.width().fits(key)
            && key != NONE
            && displacement < MAX_DISPLACEMENT
    }

    #[inline(always)]
    fn home(self, key: u32) -> usize {
        spread(key, self.salt(), self.lines().len())
    }

    #[inline(always)]
    pub(super) fn is_full(self, line: &Line) -> bool {
        line.len() >= self.width().lanes()
    }

    #[inline(always)]
    pub(super) fn search(self, key: u32) -> Search {
        self.search_after(key, 0)
    }

    /// The line so many past the home of `key`, fewer than the table has.
    #[inline(always)]
    fn line_after(self, key: u32, displacement: usize) -> usize {
        let line = self.home(key) + displacement;
        // The home needs no wrapping, which the compiler cannot know.
        if displacement > 0 {
            line.min(line.wrapping_sub(self.lines().len()))
        } else {
            line
        }
    }

    /// A search that skips so many lines, fewer than the table has.
    #[inline(always)]
    pub(super) fn search_after(self, key: u32, mut displacement: usize) -> Search {
        let (lines, mut line) = (self.lines(), self.line_after(key, displacement));
        loop {
            let keys = &lines[line];
            if let Some(lane) = keys.find(key, self.width()) {
                return Search::Found(Place { line, lane });
            }
            if !self.is_full(keys) {
                return Search::Vacant { line, displacement };
            }
            displacement += 1;
            if displacement >= lines.len() {
                return Search::Full;
            }
            line = following(line, lines.len());
        }
    }

    #[inline(always)]
    pub(super) fn find(self, key: u32) -> Option<Place> {
        match self.search(key) {
            Search::Found(place) => Some(place),
            _ => None,
        }
    }

    /// Most searches end in the home line, and cost least with no loop around them.
    #[inline(always)]
    pub(crate) fn contains(self, key: u32) -> bool {
        let home = &self.lines()[self.home(key)];
        home.find(key, self.width()).is_some() || self.is_full(home) && self.has_displaced(key)
    }

    /// The same, or `None` if the home line does not settle it at once.
    #[inline(always)]
    pub(crate) fn glance(self, key: u32) -> Option<bool> {
        let home = self.lines().get(self.home(key))?;
        home.glance(key, self.width())
            .filter(|&found| found || !self.is_full(home))
    }

    #[inline(never)]
    fn has_displaced(self, key: u32) -> bool {
        self.find(key).is_some()
    }

    pub(super) fn line_entries(self, line: usize) -> impl Iterator<Item = (u32, &'a E)> {
        let keys = self.lines()[line].unpack(self.width());
        keys.into_iter().zip(self.values(line))
    }

    pub(super) fn entries(self) -> impl Iterator<Item = (u32, &'a E)> {
        (0..self.lines().len()).flat_map(move |line| self.line_entries(line))
    }

    #[inline(always)]
    pub(crate) fn home_line(self, key: u32) -> *const Line {
        self.lines().as_ptr().wrapping_add(self.home(key))
    }

    /// Starts loading the first lines if the next key will have the table rebuilt.
    #[inline(always)]
    pub(super) fn prefetch_rebuild(self) {
        if self.len() == self.capacity() {
            let lines = self.lines().iter().take(LINES_AHEAD);
            lines.for_each(|line| prefetch_bulk(line));
        }
    }

    /// Starts loading what a change to `key` will need, and returns its home.
    #[inline(always)]
    pub(super) fn prefetch_change(self, key: u32) -> usize {
        prefetch_bulk(self.home_line(key));
        self.prefetch_rebuild();
        self.home(key)
    }
}

impl<E> Editor<'_, E> {
    /// Inserts a key that the table [`takes`](Table::takes), skipping so many lines, and tells whether it
    /// was new; or gives up, if it would be displaced too far.
    #[inline(always)]
    pub(super) fn insert_after(
        &mut self,
        key: u32,
        mut displacement: usize,
        mut value: E,
    ) -> Option<bool> {
        let mut line = self.table().line_after(key, displacement);
        loop {
            value = match self.offer(line, key, value) {
                Ok(()) => return Some(true),
                Err((Added::Already, _)) => return Some(false),
                Err((_, value)) => value,
            };
            displacement += 1;
            (displacement < MAX_DISPLACEMENT).then_some(())?;
            line = following(line, self.table().lines().len());
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, place: Place) -> E {
        let was_full = self.table().is_full(&self.table().lines()[place.line]);
        let value = self.swap_remove(place);
        if was_full {
            self.lend().refill(place.line);
        }
        value
    }

    /// Restores the invariant after a full line, `gap`, has lost a key.
    #[inline(never)]
    fn refill(mut self, mut gap: usize) {
        let lines = self.table().lines().len();
        let behind = |line: usize, from: usize| {
            if line >= from {
                line - from
            } else {
                line + lines - from
            }
        };
        let mut line = following(gap, lines);
        while line != gap {
            let table = self.table();
            let held = &table.lines()[line];
            let (keys, len, was_full) =
                (held.unpack(table.width()), held.len(), table.is_full(held));
            let passed_gap = |&key: &u32| behind(line, table.home(key)) >= behind(line, gap);
            if let Some(lane) = keys[..len].iter().position(passed_gap) {
                let value = self.swap_remove(Place { line, lane });
                self.push(gap, keys[lane], value);
                gap = line;
            }
            if !was_full {
                break;
            }
            line = following(line, lines);
        }
    }
}
