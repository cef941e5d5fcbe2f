//! The shortcuts of a whole graph, in one flat hash table of cache lines.
//!
//! An id has one row and no other. Where more than four fall into it, those of lowest degree go without.
//! So the hash needs no key: crafted ids lose their shortcuts, and nothing else.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crate::memory::{Version, first_candidate, first_equal, prefetch};
use crate::shard::adjacency::Handle;
use crate::shard::numbers::DenseIndex;
use crate::shard::partition::MIX;
use crate::update::VertexId;

const LANES: usize = 4;

/// Vertices in every ten rows. One in twenty then goes without; fewer rows would make
/// [`degrees`](crate::Graph::degrees) slower, and more would not make it faster.
const LOAD: usize = 22;

/// The rows that are made at a time: a quarter of a megabyte, whose page faults take about as long as a
/// step of filling.
const ROWS_AT_ONCE: usize = 2048;

/// What a read needs of a vertex.
#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    pub(crate) index: DenseIndex,
    pub(crate) degree: u32,
    /// Of the set with all edges that lead away from it, if one has them.
    pub(crate) handle: Handle,
}

/// Keys are kept in halves, so that one vector compares the high ones.
#[repr(C, align(64))]
struct Row {
    highs: [AtomicU32; LANES],
    lows: [AtomicU32; LANES],
    indices: [AtomicU32; LANES],
    degrees: [AtomicU32; LANES],
}

/// The key of a free lane. No id has it, as it is odd.
const FREE: u64 = u64::MAX;

impl Default for Row {
    fn default() -> Self {
        let free = || [const { AtomicU32::new(FREE as u32) }; LANES];
        Self {
            highs: free(),
            lows: free(),
            indices: free(),
            degrees: free(),
        }
    }
}

/// Apart from the rows, since only the first end of a pair needs it.
#[derive(Default)]
#[repr(align(64))]
struct Handles([[AtomicU64; 2]; LANES]);

/// An id's row, and the even key that tells it from all other ids of that row.
#[derive(Clone, Copy)]
pub(super) struct Home<'a> {
    row: &'a Row,
    handles: &'a Handles,
    key: u64,
}

impl<'a> Home<'a> {
    #[inline(always)]
    pub(super) fn prefetch(self) {
        prefetch(self.row);
    }

    #[inline(always)]
    pub(super) fn prefetch_handles(self) {
        prefetch(self.handles);
    }

    /// It misses an id that shares the high half of its key with one in an earlier lane.
    #[inline(always)]
    pub(super) fn find(self) -> Option<Found<'a>> {
        let lane = first_equal(&self.row.highs, self.key)?;
        (self.row.lows[lane].load(Relaxed) == self.key as u32).then_some(Found(self, lane))
    }

    /// The degree of what [`Home::find`] finds, without a branch, for a loop over many ids.
    #[inline(always)]
    pub(super) fn degree(self) -> Option<usize> {
        let candidate = first_candidate(&self.row.highs, self.key);
        let lane = candidate % LANES;
        let is_found = (candidate < LANES) & (self.row.lows[lane].load(Relaxed) == self.key as u32);
        is_found.then_some(self.row.degrees[lane].load(Relaxed) as usize)
    }

    fn claim(self, lane: usize) -> Claim {
        let [high, low] = [&self.row.highs, &self.row.lows].map(|half| half[lane].load(Relaxed));
        match u64::from(high) << u32::BITS | u64::from(low) {
            FREE => Claim::Free,
            key if key == self.key => Claim::Own,
            _ => Claim::Taken(self.row.degrees[lane].load(Relaxed)),
        }
    }

    fn write_key(self, lane: usize, key: u64) {
        self.row.highs[lane].store((key >> u32::BITS) as u32, Relaxed);
        self.row.lows[lane].store(key as u32, Relaxed);
    }

    fn write(self, lane: usize, shortcut: Shortcut) {
        self.write_key(lane, self.key);
        self.row.indices[lane].store(shortcut.index.0, Relaxed);
        self.row.degrees[lane].store(shortcut.degree, Relaxed);
        for (cell, word) in self.handles.0[lane].iter().zip(shortcut.handle.0) {
            cell.store(word, Relaxed);
        }
    }

    /// Gives the id this shortcut if its row has room for it, or takes away the one that it has.
    #[inline]
    pub(super) fn set(self, shortcut: Option<Shortcut>) {
        let claims = (0..LANES).map(|lane| (self.claim(lane), lane));
        let (weakest, lane) = claims.min().expect("a row has lanes");
        match shortcut {
            Some(new) if weakest < Claim::Taken(new.degree) => self.write(lane, new),
            None if weakest == Claim::Own => self.write_key(lane, FREE),
            _ => {}
        }
    }
}

/// What stands against putting an id into a lane, from least to most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Own,
    Free,
    /// By a vertex of this degree.
    Taken(u32),
}

/// A vertex's shortcut, glimpsed. What it says counts only if a stamp of the table's version holds.
#[derive(Clone, Copy)]
pub(super) struct Found<'a>(Home<'a>, usize);

impl Found<'_> {
    #[inline(always)]
    pub(super) fn index(self) -> DenseIndex {
        DenseIndex(self.0.row.indices[self.1].load(Relaxed))
    }

    #[inline(always)]
    pub(super) fn handle(self) -> Handle {
        Handle((self.0.handles.0[self.1].each_ref()).map(|word| word.load(Relaxed)))
    }
}

/// Whoever changes a vertex of live shards does so within a write of the version, and renews the vertex's
/// shortcut before that ends.
#[repr(align(128))]
pub(crate) struct Shortcuts {
    pub(crate) version: Version,
    /// An even number of them, and not none.
    rows: Box<[Row]>,
    /// One for each row.
    handles: Box<[Handles]>,
}

impl Shortcuts {
    /// Whether there are so many more vertices than it was made for that one in eight goes without.
    pub(crate) fn is_outgrown_by(&self, vertices: usize) -> bool {
        vertices > self.rows.len() * LOAD * 3 / 20
    }

    /// Starts loading all of an id's shortcut.
    #[inline(always)]
    pub(crate) fn request(&self, id: VertexId) {
        self.home(id).prefetch();
        self.home(id).prefetch_handles();
    }

    #[inline(always)]
    pub(super) fn home(&self, id: VertexId) -> Home<'_> {
        // The two halves of this product determine the id, and the low one is even.
        let scaled = u128::from(id.wrapping_mul(MIX)) * self.rows.len() as u128;
        let (at, key) = ((scaled >> u64::BITS) as usize, scaled as u64);
        // SAFETY: there are rows, so the high half is below their number.
        let (row, handles) =
            unsafe { (self.rows.get_unchecked(at), self.handles.get_unchecked(at)) };
        Home { row, handles, key }
    }
}

/// An empty table that is being made, a little at a time.
pub(crate) struct Blank {
    rows: Vec<Row>,
    handles: Vec<Handles>,
    len: usize,
}

impl Blank {
    /// `None` if there is no memory for it.
    pub(crate) fn for_vertices(vertices: usize) -> Option<Self> {
        let len = (vertices * 10 / LOAD + 1).next_multiple_of(2);
        let (mut rows, mut handles) = (Vec::new(), Vec::new());
        rows.try_reserve_exact(len).ok()?;
        handles.try_reserve_exact(len).ok()?;
        Some(Self { rows, handles, len })
    }

    /// What the table takes once it has all rows.
    pub(crate) fn bytes(&self) -> usize {
        self.len * (size_of::<Row>() + size_of::<Handles>())
    }

    /// Makes some more rows. Returns the table once it has all, and otherwise what is left to do.
    pub(crate) fn grow(mut self) -> Result<Shortcuts, Self> {
        let len = self.len.min(self.rows.len() + ROWS_AT_ONCE);
        self.rows.resize_with(len, Row::default);
        self.handles.resize_with(len, Handles::default);
        if len < self.len {
            return Err(self);
        }
        Ok(Shortcuts {
            version: Version::default(),
            rows: self.rows.into(),
            handles: self.handles.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(vertices: usize) -> Shortcuts {
        let mut blank = Blank::for_vertices(vertices).unwrap();
        loop {
            match blank.grow() {
                Ok(table) => return table,
                Err(rest) => blank = rest,
            }
        }
    }

    fn set(table: &Shortcuts, id: VertexId, degree: Option<u32>) {
        table.home(id).set(degree.map(|degree| Shortcut {
            index: DenseIndex(!degree),
            degree,
            handle: Handle([id, degree.into()]),
        }));
    }

    fn degree(table: &Shortcuts, id: VertexId) -> Option<u32> {
        let degree = table.home(id).degree().map(|degree| degree as u32);
        let found = table.home(id).find().map(|it| (it.index(), it.handle().0));
        assert_eq!(found, degree.map(|it| (DenseIndex(!it), [id, it.into()])));
        degree
    }

    #[test]
    fn a_full_row_keeps_the_highest_degrees() {
        let table = table(0);
        let is_beside_zero = |&id: &u64| std::ptr::eq(table.home(id).row, table.home(0).row);
        let ids: Vec<_> = (0..).filter(is_beside_zero).take(6).collect();
        let degrees = || Vec::from_iter(ids.iter().map(|&id| degree(&table, id).unwrap_or(0)));
        for (&id, new) in ids.iter().zip([5, 2, 7, 3, 4, 1]) {
            set(&table, id, Some(new));
        }
        assert_eq!(degrees(), [5, 0, 7, 3, 4, 0]);
        set(&table, ids[2], Some(1));
        set(&table, ids[1], None);
        assert_eq!(degrees(), [5, 0, 1, 3, 4, 0]);
        set(&table, ids[0], None);
        set(&table, ids[3], Some(9));
        set(&table, ids[5], Some(1));
        assert_eq!(degrees(), [0, 0, 1, 9, 4, 1]);
    }

    #[test]
    fn most_strided_ids_have_shortcuts_and_no_other_id_finds_one() {
        for shift in [0, 4, 20, 32, 48] {
            let (table, ids) = (table(10_000), (0..10_000).map(|id| id << shift));
            ids.clone().for_each(|id| set(&table, id, Some(1)));
            assert!(ids.clone().filter_map(|id| degree(&table, id)).count() > 9000);
            let mut others = ids.map(|id| id ^ 1 << 63).chain([u64::MAX]);
            assert!(others.all(|id| degree(&table, id).is_none()));
        }
    }
}
