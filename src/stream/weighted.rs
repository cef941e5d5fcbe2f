//! The one kind of graph with values that the command and the server keep, and its writer.

use std::time::Duration;

use super::time::Time;
use super::window::{Held, Seen, Window, WindowReceipt, timed};
use crate::values::{Last, Sum};
use crate::{Graph, Snapshot, StoreError, Update, Writer};

type OnVertex = Held<Last<f64>>;
type OnEdge = Seen<Sum<f64>>;

/// A graph in which an edge has the sum of its weights and the time when it was last seen, and a
/// vertex has the last weight that it was given, if any.
pub type WeightedGraph = Graph<Held<Last<f64>>, Seen<Sum<f64>>>;
/// A snapshot of a [`WeightedGraph`].
pub type WeightedSnapshot = Snapshot<Held<Last<f64>>, Seen<Sum<f64>>>;
/// An update for a [`WeightedFeed`].
pub type WeightedUpdate = Update<Last<f64>, Sum<f64>>;

/// The writer of a [`WeightedGraph`]: a [`Window`], or one that merges alike and forgets nothing.
///
/// ```
/// use shardgraph::stream::{Time, WeightedFeed, WeightedGraph};
/// use shardgraph::{Update, values::Sum};
///
/// let graph = WeightedGraph::default();
/// let mut feed = WeightedFeed::new(&graph, None)?;
/// feed.push(Time::now(), Update::insert_edge_with(1, 2, Sum(2.5)))?;
/// feed.push(Time::now(), Update::insert_edge_with(2, 1, Sum(4.0)))?;
/// feed.flush()?;
/// assert_eq!(graph.get_edge(1, 2).unwrap().value.value, Sum(6.5));
/// # Ok::<(), shardgraph::StoreError>(())
/// ```
#[derive(Debug)]
pub struct WeightedFeed {
    sink: Sink,
    now: Time,
}

#[derive(Debug)]
enum Sink {
    Window(Box<Window<Last<f64>, Sum<f64>>>),
    Writer(Box<Writer<OnVertex, OnEdge>>),
}

impl WeightedFeed {
    /// A writer for `graph`, with a window of this length if there is one.
    ///
    /// # Errors
    /// As for [`Window::new`].
    pub fn new(graph: &WeightedGraph, window: Option<Duration>) -> Result<Self, StoreError> {
        let window = window.map(|length| Window::new(graph.clone(), length));
        let window = window.transpose()?.map(Box::new);
        let now = window.as_ref().and_then(|window| window.time());
        Ok(Self {
            sink: window.map_or_else(|| Sink::Writer(Box::new(graph.writer())), Sink::Window),
            now: now.unwrap_or(Time::MIN),
        })
    }

    /// The latest time that it has been given, if any.
    #[must_use]
    pub fn time(&self) -> Option<Time> {
        (self.now > Time::MIN).then_some(self.now)
    }

    /// As [`Window::push`].
    ///
    /// # Errors
    /// Only if the store is closed or has failed.
    #[inline]
    pub fn push(&mut self, time: Time, update: WeightedUpdate) -> Result<(), StoreError> {
        self.now = self.now.max(time);
        match &mut self.sink {
            Sink::Window(window) => window.push(time, update),
            Sink::Writer(writer) => writer.push(timed(update, time)),
        }
    }

    /// Pushes what a file says, with an arc for an edge if `directed`. An entry without a time
    /// happens at the latest one. A self loop inserts only its vertex, and in a window nothing.
    ///
    /// # Errors
    /// Only if the store is closed or has failed.
    #[cfg(feature = "io")]
    pub fn push_entry(
        &mut self,
        entry: crate::io::Entry,
        directed: bool,
    ) -> Result<(), StoreError> {
        let time = entry.time.map_or(self.now, Time::from_micros);
        if entry.record.is_void(matches!(self.sink, Sink::Window(_))) {
            return self.advance(time);
        }
        let update = entry.record.to_update::<(), ()>(directed);
        let weight = (!update.kind().is_on_vertex()).then_some(entry.weight);
        self.push(time, Self::weigh(&update, weight))
    }

    /// As [`Window::advance`].
    ///
    /// # Errors
    /// Only if the store is closed or has failed.
    pub fn advance(&mut self, time: Time) -> Result<(), StoreError> {
        self.now = self.now.max(time);
        match &mut self.sink {
            Sink::Window(window) => window.advance(time),
            Sink::Writer(_) => Ok(()),
        }
    }

    /// As [`Window::flush`].
    ///
    /// # Errors
    /// If the store has failed, or was closed before all of the updates were sent.
    pub fn flush(&mut self) -> Result<WindowReceipt, StoreError> {
        match &mut self.sink {
            Sink::Window(window) => window.flush(),
            Sink::Writer(writer) => Ok(WindowReceipt::default().after(&writer.flush()?)),
        }
    }

    /// `update` with this weight, if it is an insert. An edge weighs 1 by default.
    #[cfg(feature = "io")]
    pub(crate) fn weigh(update: &Update, weight: Option<f64>) -> WeightedUpdate {
        use crate::UpdateKind::{InsertDirectedEdge, InsertEdge, InsertVertex};

        let ((u, v), sum) = (update.ends(), Sum(weight.unwrap_or(1.0)));
        match (update.kind(), weight) {
            (InsertEdge, _) => Update::insert_edge_with(u, v, sum),
            (InsertDirectedEdge, _) => Update::insert_directed_edge_with(u, v, sum),
            (InsertVertex, Some(weight)) => Update::insert_vertex_with(v, Last(weight)),
            (kind, _) => kind.on(u, v),
        }
    }

    /// Hands `updates` to `submit` as one batch, at the latest time. Nothing may be buffered.
    #[cfg(feature = "server")]
    pub(crate) fn submit_with<T, Failure: From<StoreError>>(
        &mut self,
        updates: Vec<WeightedUpdate>,
        submit: impl FnOnce(Vec<Update<OnVertex, OnEdge>>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let timed = |update| timed(update, self.now);
        match &mut self.sink {
            Sink::Window(window) => window.submit_with(updates, submit),
            Sink::Writer(_) => submit(updates.into_iter().map(timed).collect()),
        }
    }
}
