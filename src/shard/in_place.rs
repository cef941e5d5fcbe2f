//! Most steps of most loads: an edge goes into a set that has room, or out of one.
//!
//! The set must be its vertex's only one. Each function tells whether the step changed the graph, or
//! gives `None` for any other step, which has then changed nothing.

use super::adjacency::{HeadStart, Set};
use super::grouping::Entry;
use super::numbers::DenseIndex;
use super::step::{Sources, Step};
use crate::memory::{Edit, Editor};
use crate::update::{Rule, UpdateKind, Value};

/// For a table or a hub. It gives up on an inline set.
#[inline(always)]
pub(super) fn change_in_place<V: Value, E: Value>(
    set: &mut Edit<'_, Set<E>>,
    step: &Step,
    start: HeadStart,
    sources: &impl Sources<V, E>,
) -> Option<bool> {
    if step.other == DenseIndex::NONE {
        return None;
    }
    let given = || sources.edge_value(step.position);
    if step.kind == UpdateKind::InsertEdge {
        let inserted = set.try_insert(step.other, start, || given().clone())?;
        return (inserted || !step.ruled).then_some(inserted);
    }
    if step.kind != UpdateKind::RemoveEdge {
        return None;
    }
    // An expiry is a removal on a condition. It cannot take its vertex along, as the table keeps others.
    let is_due = |held: &E| match sources.rule(step) {
        Some(Rule::Expire { has_expired, .. }) => has_expired(held, given()),
        _ => true,
    };
    set.try_remove(step.other, start, is_due)
}

/// For a set that is one table.
#[inline(always)]
pub(super) fn change_table<E>(
    table: &mut Editor<'_, E>,
    entry: Entry,
    value: impl FnOnce() -> E,
) -> Option<bool> {
    if entry.tag.is_plain(UpdateKind::InsertEdge) {
        table.try_insert(entry.other, HeadStart::NONE, value)
    } else if entry.tag.is_plain(UpdateKind::RemoveEdge) {
        table.try_remove(entry.other, HeadStart::NONE, |_| true)
    } else {
        None
    }
}

/// For an inline set.
#[inline(always)]
pub(super) fn change_inline<V: Value, E: Value>(
    set: &mut Edit<'_, Set<E>>,
    step: &Step,
    sources: &impl Sources<V, E>,
) -> Option<bool> {
    let value = || sources.edge_value(step.position).clone();
    match step.plain_kind()? {
        // An insert may have to create its vertex.
        UpdateKind::InsertEdge if set.is_marked() => set.try_insert_inline(step.other, value),
        UpdateKind::RemoveEdge => set.try_remove_inline(step.other),
        _ => None,
    }
}
