//! The point reads that take shortcuts, where there are any and nobody is writing them.

#![allow(unsafe_code)]

use super::table::{Found, Shortcuts};
use crate::memory::{Stamp, Table};
use crate::shard::direction::Direction;
use crate::shard::lookup::{Abandoned, Lookup};
use crate::shard::numbers::DenseIndex;
use crate::update::VertexId;

/// Shortcuts, with a stamp of their version.
#[derive(Clone, Copy)]
pub(super) struct Stamped<'a> {
    shortcuts: &'a Shortcuts,
    stamp: Stamp<'a>,
}

impl<'a> Stamped<'a> {
    #[inline(always)]
    fn of(shortcuts: &'a Shortcuts, is_live: bool) -> Option<Self> {
        let stamp = shortcuts.version.stamp_if(is_live)?;
        Some(Self { shortcuts, stamp })
    }

    /// The degrees of those that have shortcuts, unless the writer gets in the way.
    #[inline(always)]
    pub(super) fn degrees<const N: usize>(
        self,
        vertices: [VertexId; N],
    ) -> Option<[Option<usize>; N]> {
        let mut degrees = [None; N];
        for (degree, v) in degrees.iter_mut().zip(vertices) {
            *degree = self.shortcuts.home(v).degree();
        }
        self.stamp.holds().then_some(degrees)
    }

    /// The shortcut of `u`, and the key of `v`.
    #[inline(always)]
    pub(super) fn ends(self, u: VertexId, v: VertexId) -> Option<(Found<'a>, DenseIndex)> {
        let home = self.shortcuts.home(u);
        home.prefetch_handles();
        Some((home.find()?, self.shortcuts.home(v).find()?.index()))
    }

    /// What is found there counts only if the stamp still holds afterwards.
    #[inline(always)]
    pub(super) fn table(self, u: Found<'a>, key: DenseIndex) -> Option<Table<'a, ()>> {
        // SAFETY: whoever changes the set writes the version, and the shortcuts are a snapshot's or pinned.
        unsafe { u.handle().table(key.0, self.stamp) }
    }

    #[inline(always)]
    pub(super) fn glance(self, table: Table<'_, ()>, key: DenseIndex) -> Option<bool> {
        table.glance(key.0).filter(|_| self.stamp.holds())
    }

    #[inline(always)]
    fn has(self, table: Table<'_, ()>, key: DenseIndex) -> Option<bool> {
        Some(table.contains(key.0)).filter(|_| self.stamp.holds())
    }
}

impl Shortcuts {
    /// Whether u–v or u→v exists, if the first line that it looks at in u's table settles that.
    ///
    /// It calls nothing and needs few registers, so that the processor gets on to the next call's misses.
    ///
    /// # Safety
    /// Shortcuts that are live must be called so, and have been reached under a pin that outlives the call.
    /// Any others must be of a snapshot that does.
    #[inline(always)]
    pub(crate) unsafe fn has_edge(&self, u: VertexId, v: VertexId, is_live: bool) -> Option<bool> {
        let stamped = Stamped::of(self, is_live)?;
        let (u, key) = stamped.ends(u, v)?;
        stamped.glance(stamped.table(u, key)?, key)
    }
}

impl<'a, V, E> Lookup<'a, V, E> {
    #[inline(always)]
    pub(super) fn stamped(&self, shortcuts: &'a Shortcuts) -> Option<Stamped<'a>> {
        Stamped::of(shortcuts, self.is_live())
    }

    /// [`Shortcuts::has_edge`], if there are any.
    #[inline(always)]
    pub(crate) fn has_edge_at_once(&self, u: VertexId, v: VertexId) -> Option<bool> {
        // SAFETY: a lookup has shortcuts only of a snapshot, or under a pin.
        unsafe { self.shortcuts?.has_edge(u, v, self.is_live()) }
    }

    /// A [`glance`](Self::glance) at whether u–v or u→v exists.
    #[inline(always)]
    pub(crate) fn glance_at_edge(&self, u: VertexId, v: VertexId) -> Option<bool> {
        let stamped = self.shortcuts.and_then(|it| self.stamped(it));
        let (spot, key) = match stamped.and_then(|it| Some((it, it.ends(u, v)?))) {
            None => self.search_at_home(u, v)?,
            Some((stamped, (u, key))) => {
                if let Some(table) = stamped.table(u, key) {
                    return stamped.has(table, key);
                }
                let vertex = Some(u.index()).filter(|_| stamped.stamp.holds())?;
                (self.page(self.partition.unpack(vertex)), key)
            }
        };
        self.record(spot)?.glance(&Direction::FORWARD, key)
    }

    /// [`Lookup::count`] in all directions.
    #[inline(always)]
    pub(crate) fn degree(&self, v: VertexId) -> Result<Option<usize>, Abandoned> {
        match self
            .shortcuts
            .and_then(|it| self.stamped(it)?.degrees([v])?[0])
        {
            None => self.count(v, &Direction::ALL),
            degree => Ok(degree),
        }
    }
}
