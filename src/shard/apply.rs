//! Pass two: applying halves whose ends are known by slot.

use super::page::{Page, Record, Role};
use super::rules::{self, Effect, Pair};
use super::view::locate;
use super::{NONE, Shard, Workshop};
use crate::error::Refusal;
use crate::update::{Op, Payload};

/// How many steps ahead a vertex record is fetched. The line of its set is fetched at half that
/// distance, when the record has arrived. Each must cover the latency of memory.
const AHEAD: usize = 24;

/// One end's half of an update, ready to be applied.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// This end's slot, or [`NONE`] if it has none.
    pub(crate) slot: u32,
    /// The other end's dense index, or [`NONE`].
    pub(crate) other: u32,
    /// The update's place in its batch.
    pub(crate) position: u32,
    pub(crate) op: Op,
    /// Whether this end is the `u` of the update. Outcomes are counted there only.
    pub(crate) first: bool,
}

/// Whether an update changed the graph, or why it was refused.
pub(crate) type Outcome = Result<bool, Refusal>;

impl<V: Clone, E: Clone> Shard<V, E> {
    /// Applies steps of one batch in order, and reports the outcome of each.
    #[inline]
    pub(crate) fn apply_all(
        &mut self,
        steps: &[Step],
        payloads: &[Payload<V, E>],
        mut report: impl FnMut(&Step, Outcome),
    ) {
        steps
            .iter()
            .take(AHEAD)
            .for_each(|step| self.prefetch_record(step.slot));
        for (index, step) in steps.iter().enumerate() {
            if let Some(far) = steps.get(index + AHEAD) {
                self.prefetch_record(far.slot);
            }
            if let Some(between) = steps
                .get(index + AHEAD * 3 / 4)
                .filter(|_| self.arc_pages > 0)
            {
                self.view
                    .record(between.slot)
                    .inspect(|record| record.prefetch_arcs());
            }
            if let Some(near) = steps.get(index + AHEAD / 2) {
                self.prefetch_sets(near);
            }
            report(step, self.apply(step, payloads));
        }
    }

    #[inline]
    pub(crate) fn prefetch_record(&self, slot: u32) {
        if let Some(record) = self.view.record(slot) {
            record.prefetch();
        }
    }

    #[inline]
    pub(crate) fn prefetch_sets(&self, step: &Step) {
        if let Some(record) = self.view.record(step.slot) {
            record.for_each_set(|set| set.prefetch_key(step.other));
        }
    }

    /// The common updates of a page with no arcs are decided by one set alone, and are applied here.
    #[inline]
    pub(crate) fn apply(&mut self, step: &Step, payloads: &[Payload<V, E>]) -> Outcome {
        if step.slot == NONE || step.other == NONE {
            return self.apply_without_pair(step, payloads);
        }
        self.touched.insert(step.slot);
        let (page, at) = locate(step.slot);
        let (page, workshop) = (self.view.pages.get_mut(page), &mut self.workshop);
        let value = || edge_value(&payloads[step.position as usize]);
        match step.op {
            Op::InsertEdge if !page.has_arcs() => {
                page.create(at, self.default_value);
                Ok(page
                    .set_mut(at, Role::Undirected)
                    .insert(step.other, value, workshop))
            }
            Op::RemoveEdge | Op::Detach if !page.has_arcs() => Ok(page
                .set_mut(at, Role::Undirected)
                .remove(step.other, workshop)
                .is_some()),
            _ => {
                if step.op.is_insert() {
                    // An insert that is refused found an edge, so this creates nothing then.
                    page.create(at, self.default_value);
                }
                let had_arcs = page.has_arcs();
                let outcome = apply_to_pair(page, at, step, value, workshop);
                self.arc_pages += usize::from(page.has_arcs() != had_arcs);
                outcome
            }
        }
    }

    /// A vertex update, or an edge update one of whose ends has no slot.
    #[inline(never)]
    fn apply_without_pair(&mut self, step: &Step, payloads: &[Payload<V, E>]) -> Outcome {
        if step.slot == NONE || !step.op.is_on_vertex() {
            return match step.op {
                op if op.is_insert() => Err(Refusal::VertexLimit),
                Op::RemoveVertex => Ok(false),
                Op::SetVertexValue => Err(Refusal::MissingVertex),
                op => rules::decide(op, Pair::Nothing).map(|_| false),
            };
        }
        self.touched.insert(step.slot);
        let (page, at) = locate(step.slot);
        let page = self.view.pages.get_mut(page);
        let value = || match &payloads[step.position as usize] {
            Payload::Vertex(value) => value.clone(),
            _ => (self.default_value)(),
        };
        match step.op {
            Op::InsertVertex => Ok(page.create(at, value)),
            Op::RemoveVertex => Ok(page.remove(at)),
            _ => {
                *page.value_mut(at).ok_or(Refusal::MissingVertex)? = value();
                Ok(true)
            }
        }
    }
}

#[inline]
fn edge_value<V, E: Clone>(payload: &Payload<V, E>) -> E {
    match payload {
        Payload::Edge(value) => value.clone(),
        _ => unreachable!("an update that writes an edge's value carries one"),
    }
}

/// Any edge update: finds the pair's state in all sets, and only then changes one.
#[inline(never)]
fn apply_to_pair<V, E: Clone>(
    page: &mut Page<V, E>,
    at: usize,
    step: &Step,
    value: impl FnOnce() -> E,
    workshop: &mut Workshop<E>,
) -> Outcome {
    // Translates between the roles for `u` and those for this end, either way.
    let here = |role: Role| if step.first { role } else { role.mirrored() };
    let pair = match pair_with(page.record(at), step.other) {
        Pair::One(role) => Pair::One(here(role)),
        pair => pair,
    };
    let mut take = |role| {
        let value = page.set_mut(at, here(role)).remove(step.other, workshop);
        value.expect("the pair's state was just read")
    };
    let (role, value) = match rules::decide(step.op, pair)? {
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
    if step.op.is_insert() && pair != Pair::Nothing {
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
