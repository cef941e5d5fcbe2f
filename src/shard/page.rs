//! Vertex records, in pages that snapshots share, and the ways to get at one beside the writer.
//!
//! A page keeps each field in an array of its own, so that an update of an undirected edge touches
//! the page's first line and half a line of the vertex's own. Every change to a page, or to a table
//! that hangs from it, lies within a write of its version.

#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::adjacency::{Handle, Set};
use super::direction::Direction;
use super::numbers::DenseIndex;
use crate::memory::{Edit, Garbage, Line, Stamp, Version, prefetch, prefetch_write};
use crate::update::Value;

/// Slots per page: a word of flags can stand for them.
pub(super) const PAGE_SLOTS: usize = u64::BITS as usize;

pub(super) struct Arcs<E> {
    pub(super) outgoing: Set<E>,
    pub(super) incoming: Set<E>,
    /// The neighbours that are in both sets.
    mutual: AtomicU32,
}

impl<E> Arcs<E> {
    #[inline]
    pub(super) fn mutual(&self) -> usize {
        self.mutual.load(Relaxed) as usize
    }

    /// Whether there is an arc to `other` in one of these directions. Out of line, as it would crowd the
    /// search for an undirected edge.
    ///
    /// # Safety
    /// As for [`Set::glimpse_key`].
    #[inline(never)]
    unsafe fn reach(
        &self,
        directions: &[Direction],
        other: DenseIndex,
        stamp: Stamp<'_>,
    ) -> Option<bool> {
        // SAFETY: the terms are the same.
        let has = |set: &Set<E>| unsafe { set.glimpse_key(other, stamp) };
        Some(
            directions.contains(&Direction::Outgoing) && has(&self.outgoing)?
                || directions.contains(&Direction::Incoming) && has(&self.incoming)?,
        )
    }
}

/// Built in place, since with large values the array would crowd the stack.
fn boxed<E>(arcs: impl Fn(usize) -> (Set<E>, Set<E>, usize)) -> Box<[Arcs<E>; PAGE_SLOTS]> {
    let arcs = (0..PAGE_SLOTS)
        .map(arcs)
        .map(|(outgoing, incoming, mutual)| Arcs {
            outgoing,
            incoming,
            mutual: AtomicU32::new(mutual as u32),
        });
    let arcs: Box<[_]> = arcs.collect();
    arcs.try_into().ok().expect("one for each slot")
}

/// Aligned so that no set of `()` straddles two cache lines.
#[repr(align(32))]
struct Sets<E>([Set<E>; PAGE_SLOTS]);

impl<E> Drop for Sets<E> {
    fn drop(&mut self) {
        self.0.iter().for_each(Set::prefetch_count);
    }
}

/// A slot is alive if its undirected set is marked. Any other has empty sets and no value.
#[repr(C)]
pub(super) struct Page<V, E> {
    pub(super) version: Version,
    /// A bit for each vertex whose degree bucket may be wrong. It is the shard's own note, and lies
    /// here because every change writes this line anyway.
    pub(super) unsorted: AtomicU64,
    /// Absent until a vertex of the page has an arc.
    arcs: OnceLock<Box<[Arcs<E>; PAGE_SLOTS]>>,
    undirected: Sets<E>,
    values: [UnsafeCell<Option<V>>; PAGE_SLOTS],
}

// SAFETY: the values are written only through a `VertexMut`, beside which nobody reads them.
unsafe impl<V: Send + Sync, E: Send + Sync> Sync for Page<V, E> {}

impl<V: Clone, E: Clone> Clone for Page<V, E> {
    fn clone(&self) -> Self {
        // Each count is a cache miss, and atomic updates would take them one at a time.
        self.undirected.0.iter().for_each(Set::prefetch_count);
        let copy = |held: &[Arcs<E>; PAGE_SLOTS]| {
            boxed(|at| {
                (
                    held[at].outgoing.clone(),
                    held[at].incoming.clone(),
                    held[at].mutual(),
                )
            })
        };
        Self {
            version: Version::default(),
            unsorted: self.unsorted.load(Relaxed).into(),
            arcs: (self.arcs.get()).map_or_else(OnceLock::new, |held| copy(held).into()),
            undirected: Sets(self.undirected.0.clone()),
            values: std::array::from_fn(|at| self.value(at).cloned().into()),
        }
    }
}

impl<V, E> Page<V, E> {
    pub(super) fn new() -> Self {
        Self {
            version: Version::default(),
            unsorted: AtomicU64::new(0),
            arcs: OnceLock::new(),
            undirected: Sets(std::array::from_fn(|_| Set::default())),
            values: [const { UnsafeCell::new(None) }; PAGE_SLOTS],
        }
    }

    #[inline(always)]
    pub(super) fn undirected(&self, at: usize) -> &Set<E> {
        &self.undirected.0[at % PAGE_SLOTS]
    }

    #[inline(always)]
    pub(super) fn arcs(&self, at: usize) -> Option<&Arcs<E>> {
        self.arcs.get().map(|arcs| &arcs[at % PAGE_SLOTS])
    }

    /// `None` stands for an empty set.
    #[inline(always)]
    pub(super) fn set(&self, at: usize, direction: Direction) -> Option<&Set<E>> {
        match direction {
            Direction::Undirected => Some(self.undirected(at)),
            Direction::Outgoing => self.arcs(at).map(|arcs| &arcs.outgoing),
            Direction::Incoming => self.arcs(at).map(|arcs| &arcs.incoming),
        }
    }

    #[inline]
    pub(super) fn value(&self, at: usize) -> Option<&V> {
        // SAFETY: only a glimpse borrows a page that is changing, and it does not come here.
        unsafe { (*self.values[at].get()).as_ref() }
    }

    /// Starts loading a record. Reads nothing of it.
    #[inline(always)]
    pub(super) fn prefetch(&self, at: usize, write: bool) {
        if write {
            prefetch_write(&raw const self.version);
            prefetch_write(self.undirected(at));
        } else {
            prefetch(&raw const self.version);
            prefetch(self.undirected(at));
        }
    }
}

/// One record, read beside the writer. What it says counts only if it [`holds`](Self::holds).
pub(crate) struct Glimpse<'a, V, E> {
    page: &'a Page<V, E>,
    at: usize,
    stamp: Stamp<'a>,
}

impl<'a, V, E> Glimpse<'a, V, E> {
    /// `None` during a write. A page that can still change must be called live, and have been reached
    /// under a pin that outlives `'a`.
    #[inline(always)]
    pub(super) fn of(page: &'a Page<V, E>, at: usize, is_live: bool) -> Option<Self> {
        let stamp = page.version.stamp_if(is_live)?;
        Some(Self { page, at, stamp })
    }

    #[inline(always)]
    pub(super) fn holds(&self) -> bool {
        self.stamp.holds()
    }

    /// The number of edges in these directions, if the vertex exists.
    #[inline(always)]
    pub(super) fn count(&self, directions: &[Direction]) -> Option<usize> {
        let len =
            |direction, set: &Set<E>| usize::from(directions.contains(&direction)) * set.len();
        let undirected = self.page.undirected(self.at);
        let arcs = self.page.arcs(self.at).map_or(0, |arcs| {
            len(Direction::Outgoing, &arcs.outgoing) + len(Direction::Incoming, &arcs.incoming)
        });
        (undirected.is_marked()).then_some(len(Direction::Undirected, undirected) + arcs)
    }

    /// If the vertex exists: its degree, and the handle of the set with all edges that lead away, if one has them.
    #[inline(always)]
    pub(super) fn outline(&self) -> Option<(usize, Handle)> {
        let undirected = self.page.undirected(self.at);
        let table = match self.page.arcs(self.at).map(|arcs| &arcs.outgoing) {
            Some(outgoing) if outgoing.len() > 0 && undirected.len() > 0 => Handle::NONE,
            Some(outgoing) if outgoing.len() > 0 => outgoing.handle(),
            _ => undirected.handle(),
        };
        Some((self.count(&Direction::ALL)?, table))
    }

    /// Whether there is an undirected edge to `other`, or an arc in one of these directions; `None` if the
    /// writer got in the way.
    pub(super) fn reaches(&self, directions: &[Direction], other: DenseIndex) -> Option<bool> {
        // SAFETY: the stamp is of the set's page, which is frozen or was reached under a pin.
        let has_edge = unsafe { self.page.undirected(self.at).glimpse_key(other, self.stamp) }?;
        Some(has_edge || self.reaches_by_arc(directions, other)?)
    }

    /// The same in fewer instructions, and with the stamp checked. It also gives up on a key that is not
    /// quickly found.
    #[inline(always)]
    pub(super) fn glance(&self, directions: &[Direction], other: DenseIndex) -> Option<bool> {
        // SAFETY: the stamp is of the set's page, which is frozen or was reached under a pin.
        let has_edge = unsafe { self.page.undirected(self.at).glance(other, self.stamp) }?;
        let answer = has_edge || self.reaches_by_arc(directions, other)?;
        self.holds().then_some(answer)
    }

    #[inline(always)]
    fn reaches_by_arc(&self, directions: &[Direction], other: DenseIndex) -> Option<bool> {
        match self.page.arcs(self.at) {
            // SAFETY: the stamp is of the sets' page, which is frozen or was reached under a pin.
            Some(arcs) => unsafe { arcs.reach(directions, other, self.stamp) },
            None => Some(false),
        }
    }

    /// Gives the lines at which searches for `other` start, for a prefetch.
    #[inline(always)]
    pub(super) fn homes(&self, other: DenseIndex, write: bool, mut visit: impl FnMut(*const Line)) {
        for direction in Direction::ALL {
            if let Some(set) = self.page.set(self.at, direction) {
                // SAFETY: the stamp is of the set's page, which is frozen or was reached under a pin.
                unsafe { set.glimpse_home(other, self.stamp, write) }.map(&mut visit);
            }
        }
    }
}

/// Write access to one record.
pub(super) struct VertexMut<'a, V, E> {
    page: &'a Page<V, E>,
    at: usize,
}

impl<'a, V: Value, E: Value> VertexMut<'a, V, E> {
    /// # Safety
    /// The caller must be the page's one writer, within a write of its version, and no snapshot may
    /// share the page.
    #[inline(always)]
    pub(super) unsafe fn new(page: &'a Page<V, E>, at: usize) -> Self {
        Self { page, at }
    }

    /// The page's notes of unsorted vertices.
    #[inline(always)]
    pub(super) fn unsorted(&self) -> &AtomicU64 {
        &self.page.unsorted
    }

    fn arcs(&self) -> &Arcs<E> {
        let empty = || boxed(|_| (Set::default(), Set::default(), 0));
        &self.page.arcs.get_or_init(empty)[self.at]
    }

    #[inline(always)]
    pub(super) fn set(&mut self, direction: Direction) -> Edit<'_, Set<E>> {
        let set = match direction {
            Direction::Undirected => self.page.undirected(self.at),
            Direction::Outgoing => &self.arcs().outgoing,
            Direction::Incoming => &self.arcs().incoming,
        };
        // SAFETY: the set is part of the record, and this stays borrowed.
        unsafe { Edit::assume(set) }
    }

    /// Changes the number of neighbours that are joined by two opposite arcs.
    pub(super) fn count_mutual(&mut self, change: impl FnOnce(usize) -> usize) {
        let arcs = self.arcs();
        arcs.mutual.store(change(arcs.mutual()) as u32, Relaxed);
    }

    /// `None` if the vertex does not exist.
    #[inline]
    pub(super) fn value(&mut self) -> &mut Option<V> {
        // SAFETY: nobody else reads the values, and this stays borrowed.
        unsafe { &mut *self.page.values[self.at].get() }
    }

    /// Makes a vertex exist that does not.
    #[inline]
    pub(super) fn create(&mut self, value: V) {
        *self.value() = Some(value);
        self.set(Direction::Undirected).set_mark(true);
    }

    /// Takes the vertex out, in O(1): its halves go to the garbage.
    pub(super) fn remove(&mut self, garbage: &mut Garbage) -> Option<V> {
        self.set(Direction::Undirected).set_mark(false);
        for direction in Direction::ALL {
            if self.page.set(self.at, direction).is_some() {
                self.set(direction).replace(Set::default(), garbage);
            }
        }
        if self.page.arcs(self.at).is_some() {
            self.count_mutual(|_| 0);
        }
        self.value().take()
    }
}
