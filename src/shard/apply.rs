//! Pass two: applying halves whose ends are known by slot.

use super::adjacency::{Searches, Set};
use super::page::{Page, Record, Role};
use super::rules::{self, Effect, Pair};
use super::view::locate;
use super::{NONE, Outcome, Payloads, Shard, Step, Tag, WINDOW, Workshop};
use crate::error::Refusal;
use crate::memory::prefetch_bulk;
use crate::update::Op;

impl<V: Clone, E: Clone> Shard<V, E> {
    /// Applies steps of one batch in order. Returns how many first halves changed the graph, and
    /// reports those that were refused.
    #[inline(never)]
    pub(crate) fn apply_all(
        &mut self,
        steps: &[Step],
        payloads: &Payloads<'_, V, E>,
        mut refuse: impl FnMut(u32, Refusal),
    ) -> usize {
        let mut applied = 0;
        for window in steps.chunks(WINDOW) {
            self.prefetch_window(window);
            for step in window {
                match self.apply(step, payloads) {
                    Ok(changed) => applied += usize::from(changed & step.tag.first),
                    Err(reason) if step.tag.first => refuse(step.tag.position, reason),
                    Err(_) => {}
                }
            }
        }
        applied
    }

    /// Requests all that the steps will read, in stages that each need the one before: the records,
    /// the home lines in their sets, and the lines after any that are full.
    #[inline(never)]
    fn prefetch_window(&self, window: &[Step]) {
        let records = || {
            window
                .iter()
                .filter_map(|step| Some((self.view.own_record(step.slot)?, step.other)))
        };
        records().for_each(|(record, _)| prefetch_bulk(record.undirected()));
        let mut searches = Searches::new();
        if self.arc_pages > 0 {
            records().for_each(|(record, _)| record.prefetch());
            records().for_each(|(record, _)| record.prefetch_arcs());
            records()
                .for_each(|(record, other)| record.for_each_set(|set| set.prefetch_key(other)));
        }
        records().for_each(|(record, other)| searches.start(record.undirected(), other));
        searches.follow();
    }

    #[inline]
    pub(crate) fn prefetch_record(&self, slot: u32) {
        if let Some(record) = self.view.own_record(slot) {
            record.prefetch();
        }
    }

    #[inline]
    pub(crate) fn prefetch_sets(&self, step: &Step) {
        if let Some(record) = self.view.own_record(step.slot) {
            record.for_each_set(|set| set.prefetch_key(step.other));
        }
    }

    /// Inserting or removing an edge where there are no arcs is decided by one set alone, and is
    /// done here.
    #[inline(always)]
    pub(crate) fn apply(&mut self, step: &Step, payloads: &Payloads<'_, V, E>) -> Outcome {
        let Step {
            slot,
            other,
            tag: Tag { op, position, .. },
        } = *step;
        if slot == NONE {
            return outcome_without_slot(op);
        }
        self.touched.insert(slot);
        let (page, at) = locate(slot);
        let (page, workshop) = (self.view.pages.get_mut(page), &mut self.workshop);
        if other != NONE && (self.arc_pages == 0 || !page.has_arcs()) {
            if op == Op::InsertEdge {
                // A vertex with more neighbours exists, which saves loading the page's flags.
                if matches!(page.set_mut(at, Role::Undirected), Set::Inline(_)) {
                    page.create(at, self.default_value);
                }
                let value = || payloads.edge(position).clone();
                return Ok(page
                    .set_mut(at, Role::Undirected)
                    .insert(other, value, workshop));
            }
            if matches!(op, Op::RemoveEdge | Op::Detach) {
                return Ok(page
                    .set_mut(at, Role::Undirected)
                    .remove(other, workshop)
                    .is_some());
            }
        }
        self.apply_any(step, payloads)
    }

    #[inline(never)]
    fn apply_any(&mut self, step: &Step, payloads: &Payloads<'_, V, E>) -> Outcome {
        let Tag { op, position, .. } = step.tag;
        let (page, at) = locate(step.slot);
        let page = self.view.pages.get_mut(page);
        let vertex_value = || {
            payloads
                .vertex(position)
                .cloned()
                .unwrap_or_else(self.default_value)
        };
        match op {
            Op::InsertVertex => Ok(page.create(at, vertex_value)),
            Op::RemoveVertex => Ok(page.remove(at)),
            Op::SetVertexValue => {
                let held = page.value_mut(at).ok_or(Refusal::MissingVertex)?;
                *held = vertex_value();
                Ok(true)
            }
            _ if step.other == NONE => outcome_without_slot(op),
            _ => {
                if op.is_insert() {
                    // An insert that is refused found an edge, so this creates nothing then.
                    page.create(at, self.default_value);
                }
                let had_arcs = page.has_arcs();
                let value = || payloads.edge(position).clone();
                let outcome = apply_to_pair(page, at, step, value, &mut self.workshop);
                self.arc_pages += usize::from(page.has_arcs() != had_arcs);
                outcome
            }
        }
    }
}

/// The outcome of an update that names a vertex which does not exist and was given no slot.
#[inline(never)]
fn outcome_without_slot(op: Op) -> Outcome {
    match op {
        _ if op.is_insert() => Err(Refusal::VertexLimit),
        Op::RemoveVertex => Ok(false),
        Op::SetVertexValue => Err(Refusal::MissingVertex),
        _ => rules::decide(op, Pair::Nothing).map(|_| false),
    }
}

/// Any edge update: finds the pair's state in all sets, and only then changes one.
#[inline]
fn apply_to_pair<V, E: Clone>(
    page: &mut Page<V, E>,
    at: usize,
    step: &Step,
    value: impl FnOnce() -> E,
    workshop: &mut Workshop<E>,
) -> Outcome {
    // Translates between the roles for `u` and those for this end, either way.
    let here = |role: Role| {
        if step.tag.first {
            role
        } else {
            role.mirrored()
        }
    };
    let pair = match pair_with(page.record(at), step.other) {
        Pair::One(role) => Pair::One(here(role)),
        pair => pair,
    };
    let mut take = |role| {
        let value = page.set_mut(at, here(role)).remove(step.other, workshop);
        value.expect("the pair's state was just read")
    };
    let (role, value) = match rules::decide(step.tag.op, pair)? {
        Effect::None => return Ok(false),
        Effect::Insert(role) => (role, value()),
        Effect::Turn { from, to } => (to, take(from)),
        Effect::Overwrite(role) => {
            let held = page.set_mut(at, here(role)).get_mut(step.other);
            *held.expect("the pair's state was just read") = value();
            return Ok(true);
        }
        Effect::Remove(role) => {
            drop(take(role));
            if pair == Pair::OppositeArcs {
                page.arcs_mut(at).mutual -= 1;
            }
            return Ok(true);
        }
        Effect::RemoveArcs => {
            drop((take(Role::Outgoing), take(Role::Incoming)));
            page.arcs_mut(at).mutual -= 1;
            return Ok(true);
        }
    };
    page.set_mut(at, here(role))
        .insert(step.other, || value, workshop);
    if step.tag.op.is_insert() && pair != Pair::Nothing {
        page.arcs_mut(at).mutual += 1;
    }
    Ok(true)
}

/// What joins a vertex to another, in the roles for the first.
#[inline]
fn pair_with<V, E>(record: Record<'_, V, E>, other: u32) -> Pair {
    match Role::ALL.map(|role| record.get(role, other).is_some()) {
        [true, ..] => Pair::One(Role::Undirected),
        [_, true, true] => Pair::OppositeArcs,
        [_, true, _] => Pair::One(Role::Outgoing),
        [.., true] => Pair::One(Role::Incoming),
        _ => Pair::Nothing,
    }
}
