//! Inserting into a set and removing from it.
//!
//! No change here takes longer than rebuilding one table, since readers of the page wait meanwhile.
//! One that leaves a whole set in need of a new layout says so to the [`Builder`], and the shard
//! builds that aside.

use super::builder::Builder;
use super::listed::Listed;
use super::searches::HeadStart;
use super::set::{Form, INLINE, Part, Set};
use super::table::{self, MAX_LEN, Search};
use crate::memory::{Edit, Editor};
use crate::shard::numbers::DenseIndex;
use crate::update::Value;

/// A table with this few keys becomes inline again, with room to spare.
const BACK_INLINE: usize = INLINE - 2;

impl<E> Set<E> {
    /// Whether the set should be laid out anew, as a hub or with another number of chunks.
    pub(crate) fn is_misfit(&self) -> bool {
        matches!(self.form(), Form::Hub(hub) if hub.is_sparse(self.len()))
            || self
                .blocks()
                .iter()
                .any(|block| block.table().len() > MAX_LEN)
    }
}

impl<E> Editor<'_, E> {
    /// Inserts `key` unless it is present, and tells whether it did; or gives up, if there is no room.
    /// The value is made in any case, so it should be cheap to make and to drop.
    #[inline(always)]
    pub(crate) fn try_insert(
        &mut self,
        DenseIndex(key): DenseIndex,
        start: HeadStart,
        value: impl FnOnce() -> E,
    ) -> Option<bool> {
        self.table().takes(key, 0).then_some(())?;
        self.insert_after(key, start.skipped.into(), value())
    }

    /// Removes `key` if its value `is_due`, and tells whether it did; or gives up, if the table might
    /// have to shrink.
    #[inline(always)]
    pub(crate) fn try_remove(
        &mut self,
        DenseIndex(key): DenseIndex,
        start: HeadStart,
        is_due: impl FnOnce(&E) -> bool,
    ) -> Option<bool> {
        if self.table().len() <= BACK_INLINE + 1 || self.table().is_sparse_without_one() {
            return None;
        }
        let Search::Found(place) = self.table().search_after(key, start.skipped.into()) else {
            return Some(false);
        };
        let is_due = is_due(&self.table().values(place.line)[place.lane]);
        if is_due {
            drop(self.remove(place));
        }
        Some(is_due)
    }
}

impl<E: Value> Edit<'_, Set<E>> {
    /// Lets `change` at the table of a set that is one, unless that is shared.
    #[inline(always)]
    pub(crate) fn edit_table<T>(
        &mut self,
        change: impl FnOnce(&mut Editor<'_, E>) -> T,
    ) -> Option<T> {
        let editor = self.sole_editor()?;
        let before = editor.table().len();
        let (result, after) = editor.by_width(
            #[inline(always)]
            |mut editor| (change(&mut editor), editor.table().len()),
        );
        self.count(after as i64 - before as i64);
        Some(result)
    }

    /// Inserts `key` unless it is present, and tells whether it did; or gives up, unless the set is
    /// inline and has room.
    #[inline(always)]
    pub(crate) fn try_insert_inline(
        &mut self,
        DenseIndex(key): DenseIndex,
        value: impl FnOnce() -> E,
    ) -> Option<bool> {
        match self.form() {
            Form::Inline(inline) if inline.find(key).is_some() => return Some(false),
            Form::Inline(inline) if inline.len < INLINE => self.push_inline(key, value()),
            _ => return None,
        }
        Some(true)
    }

    /// Removes `key`, and tells whether it was present; or gives up, unless the set is inline.
    #[inline(always)]
    pub(crate) fn try_remove_inline(&mut self, DenseIndex(key): DenseIndex) -> Option<bool> {
        let Form::Inline(inline) = self.form() else {
            return None;
        };
        let removed = inline.find(key).map(|at| self.swap_remove_inline(at));
        Some(removed.is_some())
    }

    /// Inserts `key` unless it is present, and tells whether it did; or gives up, unless that takes
    /// only a table that is the set's own and has room.
    #[inline(always)]
    pub(crate) fn try_insert(
        &mut self,
        key: DenseIndex,
        start: HeadStart,
        value: impl FnOnce() -> E,
    ) -> Option<bool> {
        let inserted = self.editor(key.0)?.by_width(
            #[inline(always)]
            |mut editor| editor.try_insert(key, start, value),
        )?;
        self.count(inserted.into());
        Some(inserted)
    }

    /// Inserts `key` unless it is present, and tells whether it did.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        DenseIndex(key): DenseIndex,
        value: impl FnOnce() -> E,
        builder: &mut Builder<E>,
    ) -> bool {
        match self.part(key) {
            Part::Table(table) => match table.search(key) {
                Search::Found(_) => return false,
                Search::Vacant { line, displacement } if table.takes(key, displacement) => {
                    let garbage = &mut builder.garbage;
                    self.block_for(key, garbage)
                        .own(garbage)
                        .push(line, key, value());
                    self.count(1);
                }
                _ => self.grow_table(key, value(), builder),
            },
            Part::Inline(inline) if inline.find(key).is_some() => return false,
            Part::Inline(inline) if inline.len < INLINE => self.push_inline(key, value()),
            Part::Inline(inline) => self.outgrow_inline(inline.keys, key, value(), builder),
        }
        true
    }

    #[inline(never)]
    fn outgrow_inline(
        &mut self,
        held: [u32; INLINE],
        key: u32,
        value: E,
        builder: &mut Builder<E>,
    ) {
        let mut listed = Listed::new();
        listed.keys.extend(held.into_iter().chain([key]));
        self.drain_inline(&mut builder.values);
        builder.values.push(value);
        let table = builder.keys.small_set(listed, &mut builder.values);
        self.replace(table, &mut builder.garbage);
    }

    #[inline(never)]
    fn grow_table(&mut self, key: u32, value: E, builder: &mut Builder<E>) {
        let mut listed = Listed::new();
        listed.keys.push(key);
        builder.values.push(value);
        self.rebuild_table(key, listed, builder);
        self.count(1);
    }

    /// Rebuilds the table for `key` at the right size, with the entries that are listed already.
    #[inline(never)]
    fn rebuild_table(&mut self, key: u32, mut listed: Listed, builder: &mut Builder<E>) {
        let mut block = self.block_for(key, &mut builder.garbage);
        listed.add_table(block.table());
        let len = listed.keys.len();
        builder.misfit |= len > MAX_LEN;
        let build = |values: &mut _| builder.keys.table(listed, values, table::spare(len));
        block.rebuild(&mut builder.values, &mut builder.garbage, build);
    }

    /// Removes `key` if its value `is_due`, and tells whether it did; or gives up, unless that takes
    /// only a table that is the set's own and stays well filled.
    #[inline(always)]
    pub(crate) fn try_remove(
        &mut self,
        key: DenseIndex,
        start: HeadStart,
        is_due: impl FnOnce(&E) -> bool,
    ) -> Option<bool> {
        if matches!(self.form(), Form::Hub(hub) if hub.is_sparse(self.len().saturating_sub(1))) {
            return None;
        }
        let removed = self.editor(key.0)?.by_width(
            #[inline(always)]
            |mut editor| editor.try_remove(key, start, is_due),
        )?;
        self.count(-i64::from(removed));
        Some(removed)
    }

    #[inline]
    pub(crate) fn remove(
        &mut self,
        DenseIndex(key): DenseIndex,
        builder: &mut Builder<E>,
    ) -> Option<E> {
        let place = match self.part(key) {
            Part::Inline(inline) => return Some(self.swap_remove_inline(inline.find(key)?)),
            Part::Table(table) => table.find(key)?,
        };
        let mut block = self.block_for(key, &mut builder.garbage);
        let is_sparse = block.table().is_sparse_without_one();
        let value = block.own(&mut builder.garbage).remove(place);
        self.count(-1);
        match self.form() {
            Form::Table(table) if table.len() <= BACK_INLINE => self.return_inline(builder),
            Form::Hub(hub) if hub.is_sparse(self.len()) => builder.misfit = true,
            _ if is_sparse => self.rebuild_table(key, Listed::new(), builder),
            _ => {}
        }
        Some(value)
    }

    #[inline(never)]
    fn return_inline(&mut self, builder: &mut Builder<E>) {
        let mut listed = Listed::new();
        self.blocks()
            .iter()
            .for_each(|block| listed.add_table(block.table()));
        let build = |values: &mut _| builder.keys.small_set(listed, values);
        self.dissolve_table(&mut builder.values, &mut builder.garbage, build);
    }

    /// Calls `change` on the value of `key`, if that is present.
    #[inline]
    pub(crate) fn change_value<T>(
        &mut self,
        DenseIndex(key): DenseIndex,
        builder: &mut Builder<E>,
        change: impl FnOnce(&mut E) -> T,
    ) -> Option<T> {
        Some(match self.part(key) {
            Part::Inline(inline) => change(self.inline_value_mut(inline.find(key)?)),
            Part::Table(table) => {
                let (place, garbage) = (table.find(key)?, &mut builder.garbage);
                change(self.block_for(key, garbage).own(garbage).into_value(place))
            }
        })
    }
}
