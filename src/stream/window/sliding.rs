//! Feeds a graph with updates that have times, and with the removals that time calls for.
//!
//! Invariant: every edge has a sighting in the schedule with the time at which it was last seen. When
//! a sighting is due, the store removes its edge unless that has been seen since, and then each end
//! that is left alone. So the window never reads the graph to expire an edge, and a sighting too
//! many does no harm.

use std::time::Duration;
use std::{fmt, mem};

use super::schedule::{Schedule, Sighting};
use super::values::{Held, Seen, timed};
use crate::stream::time::Time;
use crate::values::Merge;
use crate::{Graph, Receipt, Refusal, StoreError, Update, UpdateKind, Value, VertexId, Writer};

/// After so many sightings the schedule's length is compared with the graph's size.
const REVIEW_EVERY: usize = 1 << 14;
/// With more sightings than this for each edge, the schedule is made anew from the graph.
const SIGHTINGS_PER_EDGE: usize = 3;

/// A writer for a graph that holds only what was seen lately.
///
/// - The window's time is the latest that it has been given. An edge last seen at `t` is gone once
///   that reaches `t + length`.
/// - A vertex goes with its last edge, however that goes, unless it was inserted for itself.
/// - Every insert [merges](Merge) its value, and an edge that has expired starts afresh.
/// - A late edge counts at its own time. If it would be gone already, it is dropped and
///   [counted](WindowReceipt::late). Removals and vertices are never late.
///
/// Expiries are updates like any other: they take their place in the total order just before the
/// update that moved the time, at O(1) amortised each. Memory follows the edges, however often they
/// are seen. Like a [`Writer`], a window buffers until it is flushed or dropped. It must be its
/// graph's only writer; several producers share it through a lock or a channel.
///
/// ```
/// use std::time::Duration;
///
/// use shardgraph::stream::{Time, Window};
/// use shardgraph::{Graph, Update, values::Count};
///
/// let mut calls = Window::<(), Count>::new(Graph::default(), Duration::from_secs(60))?;
/// for (second, u, v) in [(0, 1, 2), (10, 2, 3), (50, 1, 2), (70, 4, 1)] {
///     calls.push(Time::from_secs(second), Update::merge_edge(u, v, Count(1)))?;
/// }
/// calls.flush()?;
/// assert_eq!(calls.graph().get_edge(1, 2).unwrap().value.value, Count(2));
/// assert!(!calls.graph().contains_vertex(3));
/// # Ok::<(), shardgraph::StoreError>(())
/// ```
pub struct Window<V: Value = (), E: Value = ()> {
    graph: Graph<Held<V>, Seen<E>>,
    writer: Writer<Held<V>, Seen<E>>,
    length: Duration,
    now: Time,
    /// What was last seen at this time, or before, is gone.
    deadline: Time,
    schedule: Schedule,
    /// The edge of a sighting up to this time may since have been turned round.
    turned_at: Time,
    until_review: usize,
    /// The slots that listing the edges last had to pass over.
    slots: usize,
    /// Whether a batch that went past the writer may still be queued.
    has_submitted: bool,
    receipt: WindowReceipt,
}

/// What became of a window's updates since its last flush.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WindowReceipt {
    /// An epoch that holds all of them.
    pub epoch: u64,
    /// The edges that were dropped, because they came a whole window late.
    pub late: usize,
    /// The updates that the graph refused.
    pub refused: usize,
    /// Why it refused the first.
    pub first_refusal: Option<Refusal>,
}

impl WindowReceipt {
    /// This with a writer's next receipt added.
    pub(in crate::stream) fn after(self, next: &Receipt) -> Self {
        let first_refusal = next.refusals.first().map(|refused| refused.reason);
        Self {
            epoch: next.epoch,
            late: self.late,
            refused: self.refused + next.refused,
            first_refusal: self.first_refusal.or(first_refusal),
        }
    }
}

impl<V: Value + Merge, E: Value + Merge + Default> Window<V, E> {
    /// A window of this length over `graph`. If that has edges, as after loading a checkpoint, the
    /// window goes on from the latest of their times, after O(n + m) of work.
    ///
    /// # Errors
    /// If the store is closed or has failed.
    pub fn new(graph: Graph<Held<V>, Seen<E>>, length: Duration) -> Result<Self, StoreError> {
        let mut window = Self {
            writer: graph.writer(),
            graph,
            length,
            now: Time::MIN,
            deadline: Time::MIN,
            schedule: Schedule::new(),
            turned_at: Time::MIN,
            until_review: REVIEW_EVERY,
            slots: 0,
            has_submitted: false,
            receipt: WindowReceipt::default(),
        };
        let snapshot = window.graph.background_snapshot()?;
        for v in snapshot.vertices_of_degree(0).vertices {
            if snapshot.vertex_value(v).is_some_and(|held| !held.is_kept) {
                window.writer.push(Update::remove_vertex(v))?;
            }
        }
        drop(snapshot);
        let latest = window.reschedule()?;
        window.advance(latest)?;
        window.flush()?;
        Ok(window)
    }

    /// The graph, to be read. It shows what has been flushed, and perhaps more.
    #[must_use]
    pub fn graph(&self) -> &Graph<Held<V>, Seen<E>> {
        &self.graph
    }

    /// The latest time that the window has been given, if any.
    #[must_use]
    pub fn time(&self) -> Option<Time> {
        (self.now > Time::MIN).then_some(self.now)
    }

    /// [Advances](Self::advance) to `time`, and buffers an update that happened then.
    ///
    /// Setting a value counts as seeing the edge, or as inserting the vertex for itself. Removing a
    /// vertex waits for the updates before it.
    ///
    /// # Errors
    /// Only if the store is closed or has failed.
    #[inline]
    pub fn push(&mut self, time: Time, update: Update<V, E>) -> Result<(), StoreError> {
        self.advance(time)?;
        if update.kind() == UpdateKind::RemoveVertex {
            return self.remove_vertex(update.ends().0);
        }
        if time <= self.deadline && sees_edge(update.kind()) {
            self.receipt.late += 1;
            return Ok(());
        }
        let update = self.note(time, update);
        self.writer.push(update)?;
        if self.until_review == 0 {
            self.review()?;
        }
        Ok(())
    }

    /// Lets the time reach `time`, and buffers the expiries. An earlier time changes nothing.
    ///
    /// # Errors
    /// Only if the store is closed or has failed.
    #[inline]
    pub fn advance(&mut self, time: Time) -> Result<(), StoreError> {
        if time <= self.now {
            return Ok(());
        }
        (self.now, self.deadline) = (time, time - self.length);
        while let Some(Sighting { time, ends: (u, v) }) = self.schedule.pop(self.deadline) {
            self.writer.push(expiry(u, v, self.deadline))?;
            if time <= self.turned_at {
                self.writer.push(expiry(v, u, self.deadline))?;
            }
        }
        Ok(())
    }

    /// Sends what is buffered, and waits until it is committed.
    ///
    /// # Errors
    /// If the store has failed, or was closed before all of the updates were sent.
    pub fn flush(&mut self) -> Result<WindowReceipt, StoreError> {
        self.commit()?;
        self.schedule.shrink();
        Ok(mem::take(&mut self.receipt))
    }

    /// Hands `updates` to `submit`, which must queue them or fail, as a batch of their own at the
    /// window's time. Expiries go in other batches, so the receipt is about these updates alone.
    #[cfg(feature = "server")]
    pub(crate) fn submit_with<T, Failure: From<StoreError>>(
        &mut self,
        updates: Vec<Update<V, E>>,
        submit: impl FnOnce(Vec<Update<Held<V>, Seen<E>>>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if self.until_review == 0 {
            self.review()?;
        }
        let removed: std::collections::HashSet<_> = (updates.iter())
            .filter(|update| update.kind() == UpdateKind::RemoveVertex)
            .map(|update| update.ends().0)
            .collect();
        let mut loosened = Vec::new();
        if removed.is_empty() {
            self.commit()?;
        } else {
            self.catch_up()?;
            for &v in &removed {
                loosened.extend(self.graph.neighbors(v).map(|neighbor| (neighbor, v)));
            }
            let inserts = updates.iter().filter(|update| sees_edge(update.kind()));
            let is_loosened = |(u, v): &_| u != v && (removed.contains(u) || removed.contains(v));
            loosened.extend(inserts.map(Update::ends).filter(is_loosened));
        }
        let note = |update| self.note(self.now, update);
        let submitted = submit(updates.into_iter().map(note).collect())?;
        self.has_submitted = true;
        self.release(loosened)?;
        self.commit()?;
        Ok(submitted)
    }

    /// Waits until the graph shows every update so far.
    fn catch_up(&mut self) -> Result<(), StoreError> {
        if mem::take(&mut self.has_submitted) {
            // The writer waits only for its own updates, so it is given one that does nothing.
            self.release([(0, 1)])?;
        }
        self.commit()
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        self.receipt = self.receipt.after(&self.writer.flush()?);
        Ok(())
    }

    /// Schedules what `update` calls for, and returns it as the graph takes it.
    #[inline]
    fn note(&mut self, time: Time, update: Update<V, E>) -> Update<Held<V>, Seen<E>> {
        let ends @ (u, v) = update.ends();
        match update.kind() {
            kind if sees_edge(kind) && u != v => {
                self.schedule.push(Sighting { time, ends });
                self.until_review = self.until_review.saturating_sub(1);
            }
            UpdateKind::RemoveEdge => return expiry(u, v, Time::MAX),
            UpdateKind::ReverseDirection
            | UpdateKind::SetDirectionFrom
            | UpdateKind::SetDirectionTo => self.turned_at = self.now,
            _ => {}
        }
        timed(update, time)
    }

    #[cold]
    fn remove_vertex(&mut self, v: VertexId) -> Result<(), StoreError> {
        self.catch_up()?;
        let neighbors = self.graph.neighbors(v);
        self.writer.push(Update::remove_vertex(v))?;
        self.release(neighbors.map(|neighbor| (neighbor, v)))
    }

    /// Removes the ends of these pairs that are left alone, and no edge.
    fn release(
        &mut self,
        pairs: impl IntoIterator<Item = (VertexId, VertexId)>,
    ) -> Result<(), StoreError> {
        (pairs.into_iter()).try_for_each(|(u, v)| self.writer.push(expiry(u, v, Time::MIN)))
    }

    /// Drops the sightings of edges that were seen again or removed, once they are the most. Each
    /// such sighting then pays for a constant share of the work.
    #[cold]
    fn review(&mut self) -> Result<(), StoreError> {
        self.until_review = REVIEW_EVERY;
        let is_bloated = |window: &Self| {
            let allowed = SIGHTINGS_PER_EDGE * window.graph.edge_count() + window.slots / 4;
            window.schedule.len() > allowed + REVIEW_EVERY
        };
        // The count may lag, so it is asked again after the commit.
        if is_bloated(self) {
            self.catch_up()?;
            if is_bloated(self) {
                self.reschedule()?;
            }
        }
        Ok(())
    }

    /// Gives each edge of the graph one sighting, and returns the latest time among them.
    fn reschedule(&mut self) -> Result<Time, StoreError> {
        let snapshot = self.graph.background_snapshot()?;
        self.slots = snapshot.dense().bound();
        (self.schedule, self.turned_at) = (Schedule::new(), Time::MIN);
        let mut latest = Time::MIN;
        for edge in snapshot.edges() {
            let (time, ends) = (edge.value.last, edge.ends());
            self.schedule.push(Sighting { time, ends });
            latest = latest.max(time);
        }
        Ok(latest)
    }
}

#[inline]
fn sees_edge(kind: UpdateKind) -> bool {
    matches!(
        kind,
        UpdateKind::InsertEdge | UpdateKind::InsertDirectedEdge | UpdateKind::SetEdgeValue
    )
}

/// Removes u–v or u→v if it was last seen by `deadline`, and then the ends that are left alone.
#[inline]
fn expiry<V, E: Default>(u: VertexId, v: VertexId, deadline: Time) -> Update<Held<V>, Seen<E>> {
    let (value, last) = (E::default(), deadline);
    Update::expire_edge(u, v, Seen { value, last })
}

impl<V: Value, E: Value> fmt::Debug for Window<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window")
            .field("graph", &self.graph)
            .field("length", &self.length)
            .finish_non_exhaustive()
    }
}
