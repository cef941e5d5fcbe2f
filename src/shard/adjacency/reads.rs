//! Finding a key in a set, and loading ahead what that will take.

#![allow(unsafe_code)]

use super::set::{Form, Part, Set};
use crate::memory::{Block, Line, Stamp, Table};
use crate::shard::numbers::DenseIndex;

impl<E> Part<'_, E> {
    #[inline(always)]
    fn contains(self, key: u32) -> bool {
        match self {
            Self::Inline(inline) => inline.find(key).is_some(),
            Self::Table(table) => table.by_width(
                #[inline(always)]
                |table| table.contains(key),
            ),
        }
    }
}

impl<E> Set<E> {
    #[inline(always)]
    pub(super) fn part(&self, key: u32) -> Part<'_, E> {
        match self.form() {
            Form::Inline(inline) => Part::Inline(inline),
            Form::Table(table) => Part::Table(table),
            Form::Hub(hub) => Part::Table(hub.chunk(key).table()),
        }
    }

    #[inline]
    pub(crate) fn get(&self, DenseIndex(key): DenseIndex) -> Option<&E> {
        match self.part(key) {
            Part::Inline(inline) => self.inline_values().get(inline.find(key)?),
            Part::Table(table) => {
                let place = table.find(key)?;
                table.values(place.line).get(place.lane)
            }
        }
    }

    #[inline(always)]
    pub(crate) fn contains(&self, DenseIndex(key): DenseIndex) -> bool {
        self.part(key).contains(key)
    }

    /// [`Set::contains`] beside the writer, or `None` if that got in the way. The answer counts only
    /// if the stamp still holds afterwards.
    ///
    /// # Safety
    /// The stamp must be of the version that guards this set, and a pin must outlive the call, unless
    /// the set no longer changes.
    #[inline(always)]
    pub(crate) unsafe fn glimpse_key(&self, key: DenseIndex, stamp: Stamp<'_>) -> Option<bool> {
        // SAFETY: the terms are the same.
        Some(unsafe { self.glimpse(key.0, stamp) }?.contains(key.0))
    }

    /// The same in fewer instructions, which also gives up on a key that is not quickly found.
    ///
    /// # Safety
    /// As for [`Set::glimpse_key`].
    #[inline(always)]
    pub(crate) unsafe fn glance(&self, key: DenseIndex, stamp: Stamp<'_>) -> Option<bool> {
        // SAFETY: the terms are the same.
        match unsafe { self.glimpse(key.0, stamp) }? {
            Part::Inline(inline) => Some(inline.find(key.0).is_some()),
            Part::Table(table) => table.glance(key.0),
        }
    }

    /// The line at which a search for `key` starts, if the set has lines, beside the writer. For a
    /// `write` that will rebuild its table, it starts loading that.
    ///
    /// # Safety
    /// As for [`Set::glimpse_key`].
    #[inline(always)]
    pub(crate) unsafe fn glimpse_home(
        &self,
        key: DenseIndex,
        stamp: Stamp<'_>,
        write: bool,
    ) -> Option<*const Line> {
        // SAFETY: the terms are the same.
        let Part::Table(table) = unsafe { self.glimpse(key.0, stamp) }? else {
            return None;
        };
        if write {
            table.prefetch_rebuild();
        }
        Some(table.home_line(key.0))
    }

    pub(super) fn blocks(&self) -> &[Block<E>] {
        match self.form() {
            Form::Hub(hub) => hub.chunks,
            _ => self.block().map_or(&[], std::slice::from_ref),
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (DenseIndex, &E)> {
        let keys = match self.form() {
            Form::Inline(inline) => inline.keys,
            _ => Default::default(),
        };
        let tables = self.blocks().iter().map(Block::table);
        (keys.into_iter().zip(self.inline_values()))
            .chain(tables.flat_map(Table::entries))
            .map(|(key, value)| (DenseIndex(key), value))
    }

    /// Starts loading what cloning the set, or dropping a clone, will need.
    #[inline]
    pub(crate) fn prefetch_count(&self) {
        if let Some(block) = self.block() {
            block.prefetch_count();
        }
    }
}
