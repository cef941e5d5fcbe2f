//! Applying one step to its vertex.

use std::mem;

use super::adjacency::{Builder, HeadStart, Set};
use super::direction::Direction::{self, Incoming, Outgoing, Undirected};
use super::in_place::{change_in_place, change_inline};
use super::numbers::{DenseIndex, Slot};
use super::page::VertexMut;
use super::rules::{self, Effect, Pair};
use super::state::Shard;
use super::step::{Outcome, Sources, Step};
use super::vertex::Vertex;
use crate::error::Refusal;
use crate::memory::Edit;
use crate::update::{Rule, Update, UpdateKind, Value};

impl<V: Value, E: Value> Shard<V, E> {
    /// Whether one set decides each edge, and no value owns anything.
    #[inline(always)]
    pub(super) fn is_plain(&self) -> bool {
        !mem::needs_drop::<(V, E)>() && self.arc_pages == 0
    }

    /// Lets `change` at a vertex's undirected set, and notes its degree afterwards. `None` unless the
    /// shard is plain and has the page to itself.
    #[inline(always)]
    pub(super) fn try_change_set<T>(
        &mut self,
        slot: Slot,
        change: impl FnOnce(&mut Edit<'_, Set<E>>) -> Option<T>,
    ) -> Option<T> {
        self.is_plain().then_some(())?;
        let degrees = &mut self.degrees;
        self.view.try_change(
            slot,
            #[inline(always)]
            |mut vertex| {
                let mut set = vertex.set(Undirected);
                let (before, result, after) = (set.len(), change(&mut set), set.len());
                if before != after {
                    degrees.note(slot, vertex.unsorted(), Some(before), Some(after));
                }
                result
            },
        )
    }

    /// Lets leases in again, and frees what the window has replaced: the next can then reuse it while
    /// it is in the cache, and the copies of leased pages do not pile up.
    #[inline]
    pub(super) fn end_window(&mut self) {
        self.view.leave_gate();
        self.collect_garbage();
    }

    /// [`Shard::apply`] for a small epoch. Most steps change a set in place, and leave the shard
    /// [settled](Shard::is_settled).
    #[inline(always)]
    pub(crate) fn apply_one(&mut self, step: Step, update: &Update<V, E>) -> Outcome {
        let in_place = self.try_change_set(
            step.slot,
            #[inline(always)]
            |set| {
                if set.is_inline() {
                    change_inline(set, &step, update)
                } else {
                    change_in_place(set, &step, HeadStart::NONE, update)
                }
            },
        );
        match in_place {
            Some(changed) => Ok(changed),
            None => self.apply(&{ step }, update),
        }
    }

    #[inline(never)]
    pub(crate) fn apply(&mut self, step: &Step, sources: &impl Sources<V, E>) -> Outcome {
        self.unsettle();
        if step.slot == Slot::NONE {
            return outcome_without_slot(step.kind);
        }
        // The most common steps are decided by one set alone, and their values run no code to speak of.
        let is_simple = !mem::needs_drop::<E>()
            && step.other != DenseIndex::NONE
            && (!mem::needs_drop::<V>() || self.record(step.slot).is_alive())
            && (self.arc_pages == 0 || !self.record(step.slot).may_have_arcs());
        let is_removal = match step.kind {
            UpdateKind::RemoveEdge => !step.ruled,
            kind => kind == UpdateKind::RemoveVertex && !step.first,
        };
        let outcome = if is_simple && step.kind == UpdateKind::InsertEdge {
            Ok(self.insert_simply(step, sources))
        } else if is_simple && is_removal {
            Ok(self.remove_simply(step))
        } else {
            self.apply_any(step, sources)
        };
        if self.builder.take_misfit() {
            self.lay_out_anew(step.slot);
        }
        outcome
    }

    #[inline(always)]
    fn insert_simply(&mut self, step: &Step, sources: &impl Sources<V, E>) -> bool {
        let (degrees, default_value) = (&mut self.degrees, &self.default_value);
        self.view.change(
            step.slot,
            &mut self.builder,
            #[inline(always)]
            |mut vertex, builder| {
                let set = vertex.set(Undirected);
                let before = set.is_marked().then(|| set.len());
                if before.is_none() {
                    vertex.create(default_value());
                }
                let value = || sources.edge_value(step.position).clone();
                if vertex.set(Undirected).insert(step.other, value, builder) {
                    degrees.note(
                        step.slot,
                        vertex.unsorted(),
                        before,
                        Some(before.unwrap_or(0) + 1),
                    );
                    return true;
                }
                if step.ruled {
                    merge_edge(vertex, Undirected, step, sources, builder);
                }
                step.ruled
            },
        )
    }

    #[inline(always)]
    fn remove_simply(&mut self, step: &Step) -> bool {
        let degrees = &mut self.degrees;
        self.view.change(
            step.slot,
            &mut self.builder,
            #[inline(always)]
            |mut vertex, builder| {
                let before = vertex.set(Undirected).len();
                let removed = vertex.set(Undirected).remove(step.other, builder).is_some();
                if removed {
                    degrees.note(step.slot, vertex.unsorted(), Some(before), Some(before - 1));
                }
                removed
            },
        )
    }

    #[inline]
    fn record(&self, slot: Slot) -> Vertex<'_, V, E> {
        self.view.record(slot).expect("the slot was given out")
    }

    /// Any step. New values are cloned before the page is written, and old ones dropped after, so
    /// that readers do not wait for them.
    #[inline(never)]
    fn apply_any(&mut self, step: &Step, sources: &impl Sources<V, E>) -> Outcome {
        let degree = |record: Vertex<'_, V, E>| record.is_alive().then(|| record.degree());
        let record = self.record(step.slot);
        let (before, had_arcs) = (degree(record), record.may_have_arcs());
        let outcome = if step.kind.is_on_vertex() && step.first {
            self.apply_to_vertex(step, before.is_some(), sources)
        } else if step.other == DenseIndex::NONE {
            outcome_without_slot(step.kind)
        } else {
            self.apply_to_pair(step, before.is_some(), sources)
        };
        let record = self.record(step.slot);
        let (after, has_arcs) = (degree(record), record.may_have_arcs());
        self.arc_pages += usize::from(has_arcs != had_arcs);
        if before != after {
            self.note_degree(step.slot, before, after);
        }
        if after == Some(0) && expires_when_alone(self.record(step.slot), step, sources) {
            self.remove_vertex(step.slot);
            self.note_degree(step.slot, after, None);
        }
        outcome
    }

    fn remove_vertex(&mut self, slot: Slot) {
        self.doubtful.push(slot);
        let remove = |mut vertex: VertexMut<'_, V, E>, builder: &mut Builder<E>| {
            vertex.remove(&mut builder.garbage)
        };
        drop(self.view.change(slot, &mut self.builder, remove));
    }

    fn apply_to_vertex(
        &mut self,
        step: &Step,
        is_alive: bool,
        sources: &impl Sources<V, E>,
    ) -> Outcome {
        let given = || sources.update(step.position).payload.vertex();
        let (view, builder, default_value) =
            (&mut self.view, &mut self.builder, self.default_value);
        let value = || given().cloned().unwrap_or_else(default_value);
        match (step.kind, is_alive, sources.rule(step)) {
            (UpdateKind::InsertVertex, false, _) => {
                let value = value();
                view.change(step.slot, builder, |mut vertex, _| vertex.create(value));
            }
            (UpdateKind::InsertVertex, true, Some(Rule::MergeVertex(merge))) => {
                view.change(step.slot, builder, |mut vertex, _| {
                    vertex
                        .value()
                        .as_mut()
                        .zip(given())
                        .map(|(held, given)| merge(held, given))
                });
            }
            (UpdateKind::SetVertexValue, true, _) => {
                let value = value();
                drop(view.change(step.slot, builder, |mut vertex, _| {
                    vertex.value().replace(value)
                }));
            }
            (UpdateKind::SetVertexValue, false, _) => return Err(Refusal::MissingVertex),
            (UpdateKind::RemoveVertex, true, _) => self.remove_vertex(step.slot),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Finds the pair's state in all sets, and only then changes any.
    #[inline]
    fn apply_to_pair(
        &mut self,
        step: &Step,
        is_alive: bool,
        sources: &impl Sources<V, E>,
    ) -> Outcome {
        // Translates between the directions for `u` and those for this end, either way.
        let here = |direction: Direction| {
            if step.first {
                direction
            } else {
                direction.mirrored()
            }
        };
        let (record, other) = (self.record(step.slot), step.other);
        let pair = match pair_with(record, other) {
            Pair::One(direction) => Pair::One(here(direction)),
            pair => pair,
        };
        let given = || sources.edge_value(step.position);
        let effect = match (rules::decide(step.kind, pair)?, sources.rule(step)) {
            (Effect::None, Some(Rule::MergeEdge(_))) => {
                let held = here(if step.kind == UpdateKind::InsertEdge {
                    Undirected
                } else {
                    Outgoing
                });
                let merge = |vertex: VertexMut<'_, V, E>, builder: &mut _| {
                    merge_edge(vertex, held, step, sources, builder)
                };
                self.view.change(step.slot, &mut self.builder, merge);
                return Ok(true);
            }
            (Effect::Remove(direction), Some(Rule::Expire { has_expired, .. }))
                if !record
                    .get(here(direction), other)
                    .is_some_and(|held| has_expired(held, given())) =>
            {
                return Ok(false);
            }
            (Effect::None, _) => return Ok(false),
            (effect, _) => effect,
        };

        let mut value =
            matches!(effect, Effect::Insert(_) | Effect::Overwrite(_)).then(|| given().clone());
        // An insert that is refused found an edge, so it creates nothing.
        let creation = (!is_alive).then(self.default_value);
        // In the same write, or a reader could find the vertex without its last edge.
        let expires = record.degree() == 1 && expires_when_alone(record, step, sources);
        if expires {
            self.doubtful.push(step.slot);
        }
        let (mut displaced, mut expired) = ([None, None], None);
        self.view
            .change(step.slot, &mut self.builder, |mut vertex, builder| {
                if let Some(creation) = creation {
                    vertex.create(creation);
                }
                let mut take = |direction| vertex.set(here(direction)).remove(other, builder);
                match effect {
                    Effect::Turn { from, .. } => value = take(from),
                    Effect::Remove(direction) => displaced[0] = take(direction),
                    Effect::RemoveArcs => displaced = [take(Outgoing), take(Incoming)],
                    _ => {}
                }
                let value = || value.expect("it was cloned, or the pair's state was just read");
                match effect {
                    Effect::Insert(to) | Effect::Turn { to, .. } => {
                        vertex.set(here(to)).insert(other, value, builder);
                    }
                    Effect::Overwrite(direction) => {
                        let replace = |held: &mut E| mem::replace(held, value());
                        displaced[0] = vertex
                            .set(here(direction))
                            .change_value(other, builder, replace);
                    }
                    _ => {}
                }
                match (effect, pair) {
                    (Effect::Insert(_), Pair::One(_)) => vertex.count_mutual(|count| count + 1),
                    (Effect::Remove(_) | Effect::RemoveArcs, Pair::OppositeArcs) => {
                        vertex.count_mutual(|count| count - 1)
                    }
                    _ => {}
                }
                if expires {
                    expired = vertex.remove(&mut builder.garbage);
                }
            });
        drop((displaced, expired));
        Ok(true)
    }

    /// Gives a vertex's sets the layout that their size calls for. The new ones are built aside, in
    /// O(degree), while readers go on with the old.
    #[cold]
    fn lay_out_anew(&mut self, slot: Slot) {
        self.view.leave_gate();
        for direction in Direction::ALL {
            let record = self.view.record(slot).expect("the slot was given out");
            if let Some(set) = record.set(direction).filter(|set| set.is_misfit()) {
                let entries = set.entries().map(|(key, value)| (key, value.clone()));
                let new = self.builder.build(set.len(), entries);
                self.view
                    .change(slot, &mut self.builder, |mut vertex, builder| {
                        vertex.set(direction).replace(new, &mut builder.garbage);
                    });
            }
        }
    }
}

/// Whether the step is an expiry that takes this vertex along if it has no edge left.
#[inline]
fn expires_when_alone<V, E>(
    record: Vertex<'_, V, E>,
    step: &Step,
    sources: &impl Sources<V, E>,
) -> bool {
    matches!(sources.rule(step), Some(Rule::Expire { is_kept, .. }) if !record.value().is_some_and(is_kept))
}

/// Merges a step's value into that of an edge that exists.
#[inline(never)]
fn merge_edge<V: Value, E: Value>(
    mut vertex: VertexMut<'_, V, E>,
    direction: Direction,
    step: &Step,
    sources: &impl Sources<V, E>,
    builder: &mut Builder<E>,
) {
    if let Some(Rule::MergeEdge(merge)) = sources.rule(step) {
        let merge = |held: &mut E| merge(held, sources.edge_value(step.position));
        vertex
            .set(direction)
            .change_value(step.other, builder, merge);
    }
}

/// The outcome of an update that names a vertex which does not exist and was given no slot.
#[inline(never)]
fn outcome_without_slot(kind: UpdateKind) -> Outcome {
    match kind {
        _ if kind.is_insert() => Err(Refusal::VertexLimit),
        UpdateKind::SetVertexValue => Err(Refusal::MissingVertex),
        _ => rules::decide(kind, Pair::Nothing).map(|_| false),
    }
}

/// What joins a vertex to another, in the directions for the first.
#[inline]
fn pair_with<V, E>(record: Vertex<'_, V, E>, other: DenseIndex) -> Pair {
    match Direction::ALL.map(|direction| record.contains(direction, other)) {
        [true, ..] => Pair::One(Undirected),
        [_, true, true] => Pair::OppositeArcs,
        [_, true, _] => Pair::One(Outgoing),
        [.., true] => Pair::One(Incoming),
        _ => Pair::Nothing,
    }
}
