//! What all requests share.

use std::sync::Arc;

use tokio::sync::{Semaphore, watch};

use super::bounds::{AnswerBudget, BodyBudget, Cancel, Capacity, Limits, Turns};
use super::cursors::Cursors;
use super::error::ServerError;
use super::http::{Access, Code, Outcome, Problem};
use super::indexes::Indexes;
use super::intake::{Intake, Values};
use super::large_batches::LargeBatches;
use super::metrics::Metrics;
use super::naming::Sweeper;
use super::notice::{Notice, Notify};
use super::served::{Served, View, either};
use crate::VertexId;
use crate::durable::keys::Keys;
use crate::durable::shared::Shared as OpenDirectory;
use crate::io::Labels;
use crate::stream::Watcher;

/// Reads that take about as long as the commit that they wait for. They mostly sleep, so there may
/// be more of them than cores.
const BRIEF_READS: usize = 16;

/// What the builder collects for the state.
#[derive(Default)]
pub(super) struct Settings {
    pub(super) labels: Labels,
    pub(super) directed: bool,
    pub(super) limits: Limits,
    pub(super) access: Access,
    pub(super) notify: Option<Notify>,
    pub(super) values: Values,
    pub(super) directory: Option<Arc<OpenDirectory>>,
}

pub(super) struct ServerState {
    pub(super) graph: Served,
    pub(super) intake: Intake,
    pub(super) directory: Option<Arc<OpenDirectory>>,
    pub(super) keys: Arc<Keys>,
    pub(super) labels: Labels,
    sweeper: Sweeper,
    pub(super) cursors: Cursors,
    pub(super) watcher: Watcher,
    /// The places for clients of `/events`.
    pub(super) subscribers: Arc<Semaphore>,
    /// Whether `+ u v` inserts an arc, unless a request says otherwise.
    pub(super) directed: bool,
    pub(super) limits: Limits,
    pub(super) access: Access,
    pub(super) bodies: BodyBudget,
    pub(super) answers: AnswerBudget,
    pub(super) capacity: Capacity,
    pub(super) large_batches: LargeBatches,
    pub(super) indexes: Indexes,
    pub(super) brief: Turns,
    pub(super) heavy: Turns,
    pub(super) metrics: Metrics,
    /// How often the server has been told to stop.
    stops: watch::Sender<u8>,
    notify: Option<Notify>,
}

/// The first argument of a handler.
pub(super) type Shared = axum::extract::State<Arc<ServerState>>;

impl ServerState {
    pub(super) fn new(graph: Served, settings: Settings) -> Result<Self, ServerError> {
        let (limits, labels) = (settings.limits, settings.labels.clone());
        let name = move |v| labels.label(v).name().map(String::from);
        Ok(Self {
            intake: Intake::new(graph.clone(), settings.values)?,
            watcher: either!(&graph, graph => Watcher::builder(graph).names(name).start())?,
            subscribers: Arc::new(Semaphore::new(limits.max_subscribers())),
            sweeper: Sweeper::default(),
            cursors: Cursors::default(),
            graph,
            keys: match &settings.directory {
                Some(directory) => Arc::clone(&directory.keys),
                None => Arc::new(Keys::new(limits.max_key_memory)),
            },
            directory: settings.directory,
            labels: settings.labels,
            directed: settings.directed,
            limits,
            access: settings.access,
            bodies: BodyBudget::new(limits.max_body),
            answers: AnswerBudget::new(limits.max_answer_memory),
            capacity: Capacity::new(limits),
            large_batches: LargeBatches::default(),
            indexes: Indexes::default(),
            brief: Turns::new(BRIEF_READS),
            heavy: Turns::new(limits.max_queries),
            metrics: Metrics::new(),
            stops: watch::Sender::new(0),
            notify: settings.notify,
        })
    }

    pub(super) fn names_are_full(&self) -> bool {
        self.labels.memory_bytes() >= self.limits.max_name_memory
    }

    /// Whether they are full even after a sweep, for which it blocks.
    pub(super) fn names_stay_full(&self) -> bool {
        self.free_names();
        self.names_are_full()
    }

    pub(super) fn free_names(&self) {
        let is_urgent = self.names_are_full();
        (self.sweeper).sweep(&self.labels, &self.graph, &self.indexes, is_urgent);
    }

    pub(super) fn free_names_if_due(&self) {
        if self.labels.is_sweep_due(self.graph.summary().vertices) {
            self.free_names();
        }
    }

    pub(super) fn tell(&self, notice: Notice) {
        if let Some(notify) = &self.notify {
            notify(&notice);
        }
    }

    pub(super) fn stop(&self) {
        self.stops
            .send_modify(|stops| *stops = stops.saturating_add(1));
    }

    pub(super) fn is_stopping(&self) -> bool {
        *self.stops.borrow() > 0
    }

    /// Completes once the server has been told to stop.
    pub(super) async fn told_to_stop(&self) {
        let _ = self.stops.subscribe().wait_for(|&stops| stops >= 1).await;
    }

    pub(super) async fn told_to_stop_twice(&self) {
        let _ = self.stops.subscribe().wait_for(|&stops| stops >= 2).await;
    }

    /// The id of a vertex that `snapshot` holds. Asking never enters a name in the table.
    pub(super) fn find(&self, spelling: &str, snapshot: &View) -> Result<VertexId, Problem> {
        let id = self.labels.id(spelling);
        id.filter(|&id| snapshot.contains_vertex(id))
            .ok_or_else(|| Problem::no_such_vertex(spelling, snapshot.epoch()))
    }

    /// Gives `query` up at the time limit, or when the server stops.
    pub(super) async fn in_time(&self, query: impl Future<Output = Outcome>) -> Outcome {
        let limit = self.limits.query_timeout;
        tokio::select! {
            outcome = query => outcome,
            () = tokio::time::sleep(limit) => Err(Code::TimedOut.because(format_args!(
                "the query was given up after {limit:?} (--query-timeout)"
            ))),
            () = self.told_to_stop() => Err(Problem::shutting_down()),
        }
    }

    /// Runs `work` when it has one of the `turns`, within the time limit.
    pub(super) async fn query(
        self: &Arc<Self>,
        turns: &Turns,
        work: impl FnOnce(&Self, &Cancel) -> Outcome + Send + 'static,
    ) -> Outcome {
        let server = Arc::clone(self);
        let work = move |cancel: &Cancel| work(&server, cancel);
        self.in_time(async { turns.turn().await.run(work).await })
            .await
    }
}
