//! A hash set whose buckets are cache lines.
//!
//! A key lives in its home line or, if that was full, in the next line with room, wrapping round.
//! So every line from a key's home up to its own is full, and a search ends at the first line that
//! is not. There are no tombstones: a removal from a full line pulls a displaced key back.
//!
//! Every rebuild draws a new salt. Otherwise, keys taken in the order in which one table lists them
//! would pile up at one end of another.

use super::Workshop;
use crate::memory::{Block, LANES, Line, prefetch, prefetch_bulk};

/// The lines that a table may have. Steps of about a quarter keep tables well filled; the largest,
/// 16 KiB of keys, bounds what one write after a snapshot copies, and the gaps that growth leaves
/// in the allocator.
const SIZES: [u16; 21] = [
    1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 32, 40, 51, 64, 80, 102, 128, 160, 204, 256,
];

/// Keys per line at which a table grows. Fuller tables are smaller, but more searches go on to a
/// second line.
const LOAD: usize = 14;

/// An insert that passes this many full lines asks for a rebuild, whatever the load.
const MAX_DISPLACEMENT: usize = 16;

/// Lines fetched ahead of a scan or a rebuild; the hardware follows on from there.
const LINES_AHEAD: usize = 4;

/// The most keys in a table.
pub(super) const MAX_LEN: usize = capacity(SIZES[SIZES.len() - 1] as usize);

/// A table of one line has nowhere to overflow to, so it may fill up.
const fn capacity(lines: usize) -> usize {
    (lines - 1) * LOAD + LANES
}

/// Room to leave in a set that has shrunk, so that it does not grow again at once.
pub(super) fn spare_after_shrinking(len: usize) -> usize {
    len / 4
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

#[derive(Clone)]
pub(crate) struct Table<E>(Block<E>);

#[derive(Clone, Copy)]
pub(super) struct Place {
    line: usize,
    lane: usize,
}

pub(super) enum Probe {
    Found(Place),
    Vacant(Place),
    /// The key is absent, and the table must be rebuilt to take it.
    Crowded,
}

impl<E> Table<E> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(super) fn block(&self) -> &Block<E> {
        &self.0
    }

    #[inline]
    pub(super) fn lines(&self) -> &[Line] {
        self.0.lines()
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.len() == capacity(self.lines().len())
    }

    /// Whether a smaller table would do.
    #[inline]
    pub(super) fn is_sparse(&self) -> bool {
        self.len() * 3 < capacity(self.lines().len())
    }

    #[inline]
    fn home(&self, key: u32) -> usize {
        spread(key, self.0.salt(), self.lines().len())
    }

    #[inline]
    pub(super) fn probe(&self, key: u32) -> Probe {
        let lines = self.lines();
        let (mut line, mut displacement) = (self.home(key), 0);
        loop {
            let keys = &lines[line];
            if let Some(lane) = keys.find(key) {
                return Probe::Found(Place { line, lane });
            }
            let lane = keys.len();
            if lane < LANES {
                let crowded = self.is_full() || displacement >= MAX_DISPLACEMENT;
                return if crowded {
                    Probe::Crowded
                } else {
                    Probe::Vacant(Place { line, lane })
                };
            }
            displacement += 1;
            if displacement == lines.len() {
                return Probe::Crowded;
            }
            line = following(line, lines.len());
        }
    }

    #[inline]
    pub(super) fn find(&self, key: u32) -> Option<Place> {
        match self.probe(key) {
            Probe::Found(place) => Some(place),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn get(&self, key: u32) -> Option<&E> {
        let Place { line, lane } = self.find(key)?;
        self.0.values(line).get(lane)
    }

    pub(super) fn line_entries(&self, line: usize) -> impl Iterator<Item = (u32, &E)> {
        self.lines()[line]
            .0
            .iter()
            .copied()
            .zip(self.0.values(line))
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (u32, &E)> {
        (0..self.lines().len()).flat_map(|line| self.line_entries(line))
    }

    /// Starts loading the home line of `key`, which it returns, or all lines if the table is about
    /// to be rebuilt.
    #[inline]
    pub(super) fn prefetch_key(&self, key: u32) -> usize {
        let home = self.home(key);
        prefetch_bulk(self.lines().as_ptr().wrapping_add(home));
        if self.is_full() {
            self.prefetch_start();
            self.0.prefetch_slab();
        }
        home
    }

    #[inline]
    pub(super) fn prefetch_start(&self) {
        let lines = self.lines();
        for line in 0..LINES_AHEAD {
            // The last line again rather than a branch on the length, which would mispredict.
            prefetch(lines.as_ptr().wrapping_add(line.min(lines.len() - 1)));
        }
    }
}

impl<E: Clone> Table<E> {
    /// The table of the workshop's entries, with room for `spare` more if any table has.
    pub(super) fn build(workshop: &mut Workshop<E>, spare: usize) -> Self {
        let wanted = workshop.keys.len() + spare;
        assert!(workshop.keys.len() <= MAX_LEN);
        let size = SIZES[SIZES
            .partition_point(|&lines| capacity(lines.into()) < wanted)
            .min(SIZES.len() - 1)];
        let (lines, salt) = (usize::from(size), workshop.salts.u16(..));

        let mut block = Block::new(&workshop.heap, size, salt);
        workshop.fill.clear();
        workshop.fill.resize(lines, 0);
        let fill = &mut workshop.fill[..];
        block
            .edit()
            .put_all(&workshop.keys, workshop.values.drain(..), |key| {
                let mut line = spread(key, salt, lines);
                while usize::from(fill[line]) >= LANES {
                    line = following(line, lines);
                }
                let lane = fill[line];
                fill[line] = lane + 1;
                (line, lane.into())
            });
        workshop.keys.clear();
        Self(block)
    }

    pub(super) fn drain_into(self, workshop: &mut Workshop<E>) {
        self.0.drain_into(&mut workshop.keys, &mut workshop.values);
    }

    #[inline]
    pub(super) fn put(&mut self, vacant: Place, key: u32, value: E) {
        self.0.edit().put(vacant.line, vacant.lane, key, value);
    }

    #[inline]
    pub(super) fn remove(&mut self, place: Place) -> E {
        let was_full = self.lines()[place.line].is_full();
        let value = self.0.edit().swap_remove(place.line, place.lane);
        if was_full {
            self.refill(place.line);
        }
        value
    }

    /// Restores the invariant after a full line, `gap`, has lost a key.
    #[inline(never)]
    fn refill(&mut self, mut gap: usize) {
        let lines = self.lines().len();
        let behind = |line: usize, from: usize| {
            if line >= from {
                line - from
            } else {
                line + lines - from
            }
        };
        let mut line = following(gap, lines);
        while line != gap {
            let keys = self.lines()[line];
            let passed_gap = |&key: &u32| behind(line, self.home(key)) >= behind(line, gap);
            if let Some(lane) = keys.keys().iter().position(passed_gap) {
                let mut editor = self.0.edit();
                let value = editor.swap_remove(line, lane);
                editor.put(gap, LANES - 1, keys.0[lane], value);
                gap = line;
            }
            if !keys.is_full() {
                break;
            }
            line = following(line, lines);
        }
    }

    pub(super) fn get_mut(&mut self, key: u32) -> Option<&mut E> {
        let Place { line, lane } = self.find(key)?;
        Some(self.0.edit().into_value(line, lane))
    }
}
