//! The apply pass: steps, in order, on one shard.

use std::hint::select_unpredictable;
use std::mem;

use super::adjacency::{Builder, HeadStart, Searches, WINDOW};
use super::direction::Direction::{self, Incoming, Outgoing, Undirected};
use super::numbers::{DenseIndex, Slot};
use super::page::VertexMut;
use super::rules::{self, Effect, Pair};
use super::state::Shard;
use super::step::{Outcome, Sources, Step};
use super::vertex::Vertex;
use crate::error::Refusal;
use crate::memory::{prefetch, prefetch_bulk};
use crate::update::{Rule, UpdateKind, Value};

/// The flags by which a window tells the slots that it has disturbed. Slots share them.
const FLAGS: usize = 1024;

/// A window's lines wait in the second-level cache, and are moved to the first so many steps ahead.
const AHEAD: usize = 4;

impl<V: Value, E: Value> Shard<V, E> {
    /// Applies steps in order, and reports the outcome of each.
    #[inline(never)]
    pub(crate) fn apply_all(
        &mut self,
        steps: &[Step],
        sources: &impl Sources<V, E>,
        mut report: impl FnMut(&Step, Outcome),
    ) {
        for window in steps.chunks(WINDOW) {
            let starts = self.prefetch_window(window, sources);
            // A removal or a rebuild moves keys, after which a head start in that set is wrong.
            let mut disturbed = [false; FLAGS];
            // Values that own something may take any time to clone or drop.
            if !mem::needs_drop::<(V, E)>() {
                self.view.pass_gate();
            }
            for (at, (step, &start)) in window.iter().zip(&starts).enumerate() {
                if let Some(next) = window.get(at + AHEAD) {
                    prefetch(starts[(at + AHEAD) % WINDOW].line);
                    self.view
                        .record(next.slot)
                        .inspect(|record| record.prefetch());
                }
                let disturbed = &mut disturbed[step.slot.0 as usize % FLAGS];
                let start = select_unpredictable(*disturbed, HeadStart::NONE, start);
                match self.try_apply(step, start, sources) {
                    Some(changed) => {
                        *disturbed |= step.kind != UpdateKind::InsertEdge;
                        report(step, Ok(changed));
                    }
                    None => {
                        *disturbed = true;
                        report(step, self.apply(step, sources));
                    }
                }
            }
            if !self.view.leave_gate() {
                // Each change to a leased page has left a copy of it, and perhaps of a table.
                self.collect_garbage();
            }
        }
    }

    /// Requests all that the steps will read, in stages that each need the one before: the records,
    /// the home lines in their sets, and the lines after any that are full. Returns each step's head
    /// start in its undirected set.
    #[inline(never)]
    fn prefetch_window(
        &self,
        window: &[Step],
        sources: &impl Sources<V, E>,
    ) -> [HeadStart; WINDOW] {
        for step in window {
            self.view
                .record(step.slot)
                .inspect(|record| record.prefetch_bulk());
            if size_of::<E>() > 0 {
                prefetch_bulk(&raw const sources.update(step.position).payload);
            }
        }
        let records = (window.iter().enumerate())
            .filter_map(|(at, step)| Some((self.view.record(step.slot)?, step.other, at as u8)));
        let (mut searches, mut starts) = (Searches::new(), [HeadStart::NONE; WINDOW]);
        if self.arc_pages > 0 {
            records
                .clone()
                .for_each(|(record, ..)| record.prefetch_arcs());
            for direction in [Outgoing, Incoming] {
                for (record, other, at) in records.clone() {
                    record
                        .set(direction)
                        .inspect(|set| searches.start(set, other, at));
                }
                searches.follow(&mut [HeadStart::NONE; WINDOW]);
            }
        }
        for (record, other, at) in records {
            searches.start(record.undirected(), other, at);
        }
        searches.follow(&mut starts);
        starts
    }

    /// Most steps of most loads: an edge goes into a table that has room, or out of one, in a shard
    /// without arcs. `None` for any other, which has then changed nothing.
    #[inline(always)]
    fn try_apply(
        &mut self,
        step: &Step,
        start: HeadStart,
        sources: &impl Sources<V, E>,
    ) -> Option<bool> {
        if mem::needs_drop::<(V, E)>() || self.arc_pages > 0 || step.other == DenseIndex::NONE {
            return None;
        }
        if step.ruled && step.kind == UpdateKind::RemoveEdge {
            // An expiry that cannot take its vertex along is a removal on a condition.
            let set = self.view.record(step.slot)?.undirected();
            let (2.., Some(Rule::Expire { has_expired, .. })) = (set.len(), rule(step, sources))
            else {
                return None;
            };
            let deadline = sources.edge_value(step.position);
            if !set
                .get(step.other)
                .is_some_and(|held| has_expired(held, deadline))
            {
                return Some(false);
            }
        }
        let degrees = &mut self.degrees;
        self.view.try_change(
            step.slot,
            #[inline(always)]
            |mut vertex| {
                let before = vertex.set(Undirected).len();
                if step.kind == UpdateKind::InsertEdge {
                    let value = || sources.edge_value(step.position).clone();
                    if !vertex
                        .set(Undirected)
                        .try_insert(step.other, start, value)?
                    {
                        return (!step.ruled).then_some(false);
                    }
                    degrees.note(step.slot, vertex.unsorted(), Some(before), Some(before + 1));
                } else if step.kind == UpdateKind::RemoveEdge {
                    if !vertex.set(Undirected).try_remove(step.other, start)? {
                        return Some(false);
                    }
                    degrees.note(step.slot, vertex.unsorted(), Some(before), Some(before - 1));
                } else {
                    return None;
                }
                Some(true)
            },
        )
    }

    #[inline(never)]
    pub(crate) fn apply(&mut self, step: &Step, sources: &impl Sources<V, E>) -> Outcome {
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
        match (step.kind, is_alive, rule(step, sources)) {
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
        let effect = match (rules::decide(step.kind, pair)?, rule(step, sources)) {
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

#[inline]
fn rule<V, E>(step: &Step, sources: &impl Sources<V, E>) -> Option<Rule<V, E>> {
    step.ruled.then(|| sources.update(step.position).rule())?
}

/// Whether the step is an expiry that takes this vertex along if it has no edge left.
#[inline]
fn expires_when_alone<V, E>(
    record: Vertex<'_, V, E>,
    step: &Step,
    sources: &impl Sources<V, E>,
) -> bool {
    matches!(rule(step, sources), Some(Rule::Expire { is_kept, .. }) if !record.value().is_some_and(is_kept))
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
    if let Some(Rule::MergeEdge(merge)) = rule(step, sources) {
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::memory::Readers;
    use crate::shard::{Partition, ShardSettings};
    use crate::update::Update;

    #[test]
    fn copies_left_to_readers_go_before_the_epoch_ends() {
        let settings = ShardSettings {
            partition: Partition::new(1, 0),
            seed: 0,
            vertex_limit: 1,
            default_value: || (),
            readers: Arc::new(Readers::new(1)),
        };
        let (views, mut shards) = Shard::<(), ()>::all(&settings);
        let (view, shard) = (&views.0[0], &mut shards[0]);
        let hub = shard.resolve(settings.partition.hash(0), true);
        let insert = Update::insert_edge(0, 1);
        let step = |other| Step::of(&insert, 0, true, (hub, DenseIndex(other)));
        let removal = Step {
            kind: UpdateKind::RemoveEdge,
            ..step(0)
        };
        shard.apply_all(&Vec::from_iter((0..1000).map(step)), &insert, |_, _| ());
        let table = shard.settle().bytes;

        // One edge goes and comes back, and after each step a reader leases the page anew.
        let (_on_shard, mut reader) = (view.gate.lease(), None);
        shard.apply_all(&[removal, step(0)].repeat(5 * WINDOW), &insert, |_, _| {
            reader = None;
            let pin = settings.readers.pin();
            reader = Some((view.record(hub).unwrap().page.version.lease(), pin));
        });
        drop(reader);
        // Two windows' worth may wait for the reader. Without collecting, ten would.
        let before = shard.builder.bytes();
        shard.collect_garbage();
        shard.collect_garbage();
        let one_copy = 1000 * 64 / 24;
        assert!(shard.builder.bytes() <= table, "all copies go in the end");
        assert!(
            (one_copy..5 * WINDOW * one_copy).contains(&before),
            "{before} bytes"
        );
    }
}
