//! The server as its owner sees it.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use tokio::net::TcpListener;

use super::bounds::Limits;
use super::error::ServerError;
use super::follower::Follower;
use super::http::Access;
use super::intake::Values;
use super::notice::Notice;
use super::saving::{CheckpointFile, Saver};
use super::served::Served;
use super::state::{ServerState, Settings};
use super::{net, routes, upkeep};
use crate::Graph;
use crate::durable::Durable;
use crate::io::Labels;
use crate::stream::WeightedGraph;

/// A graph behind HTTP. Mount its [`router`](Self::router), or let it [`serve`](Self::serve).
pub struct Server {
    state: Arc<ServerState>,
    saver: Option<Saver>,
}

/// The settings of a [`Server`].
#[must_use]
pub struct ServerBuilder {
    graph: Served,
    settings: Settings,
    checkpoint: Option<(CheckpointFile, Duration)>,
}

impl Server {
    /// Begins a server for `graph`, which its owner may go on using.
    pub fn builder(graph: Graph) -> ServerBuilder {
        ServerBuilder {
            graph: Served::Plain(graph),
            settings: Settings::default(),
            checkpoint: None,
        }
    }

    /// Begins a server with weights, a window or both. With a window, its owner may go on reading
    /// `graph`, but not changing it.
    pub fn with_values(graph: WeightedGraph, values: Values) -> ServerBuilder {
        ServerBuilder {
            graph: Served::Valued(graph),
            settings: Settings {
                values,
                ..Settings::default()
            },
            checkpoint: None,
        }
    }

    /// A way to feed the server from a pipe or a growing file.
    #[must_use]
    pub fn follower(&self) -> Follower {
        Follower::new(Arc::clone(&self.state))
    }

    /// All routes, to be nested in an axum 0.8 router with any state. They keep working when the
    /// `Server` is dropped. The limit on connections is then the application's business.
    pub fn router<S>(&self) -> Router<S> {
        routes::router(&self.state)
    }

    /// Answers connections until [`stop`](Self::stop) is called, and then gives the requests in
    /// progress five seconds.
    ///
    /// # Errors
    /// If the listener is beyond loopback and the [`Access`] has no token.
    pub async fn serve(&self, listener: TcpListener) -> Result<(), ServerError> {
        let address = listener.local_addr()?.ip();
        if !self.state.access.protects(address) {
            return Err(ServerError::TokenNeeded(address));
        }
        net::serve(listener, &self.state).await;
        Ok(())
    }

    /// Gives up the queries that run, and makes [`serve`](Self::serve) drain its connections. A
    /// second call cuts them off.
    pub fn stop(&self) {
        self.state.stop();
    }

    /// Closes the graph, so that no batch can be acknowledged any more, and then makes the last
    /// save. It blocks meanwhile.
    ///
    /// # Errors
    /// If the save or the store has failed.
    pub fn close(self) -> Result<(), ServerError> {
        let closed = self.state.graph.close();
        self.saver.map(Saver::finish).transpose()?;
        Ok(closed?)
    }
}

impl ServerBuilder {
    /// The table of the vertices' names. By default an empty one.
    ///
    /// The server frees the names that its graph does not need, so an owner who interns names too
    /// takes a [hold](Labels::hold) until they are committed.
    pub fn labels(mut self, labels: Labels) -> Self {
        self.settings.labels = labels;
        self
    }

    /// Whether the line `+ u v` inserts an arc, unless a request says otherwise.
    pub fn directed(mut self, directed: bool) -> Self {
        self.settings.directed = directed;
        self
    }

    /// What clients can make the server hold or do.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Who may talk to the server. By default, programs that call it by a loopback name.
    pub fn access(mut self, access: Access) -> Self {
        self.settings.access = access;
        self
    }

    /// Saves to `file` at the start, after every `pause`, and in [`Server::close`].
    pub fn checkpoint(mut self, file: CheckpointFile, pause: Duration) -> Self {
        self.checkpoint = Some((file, pause));
        self
    }

    /// The open directory of the server's graph, whose labels must be the server's too. Such a graph
    /// is logged anyway; this makes idempotency keys outlive a restart, and adds its metrics.
    pub fn durable<V, E>(mut self, durable: &Durable<V, E>) -> Self {
        self.settings.directory = Some(Arc::clone(&durable.shared));
        self
    }

    /// Calls `notify`, from any thread, with whatever an operator should know.
    pub fn on_notice(mut self, notify: impl Fn(&Notice) + Send + Sync + 'static) -> Self {
        self.settings.notify = Some(Box::new(notify));
        self
    }

    /// Makes the server, and its first save if it has a checkpoint.
    ///
    /// # Errors
    /// If a limit is out of range, or the save fails.
    pub fn build(self) -> Result<Server, ServerError> {
        self.settings.limits.check()?;
        let state = Arc::new(ServerState::new(self.graph, self.settings)?);
        upkeep::start(&state)?;
        let saver = self
            .checkpoint
            .map(|(file, pause)| Saver::start(file, &state, pause));
        Ok(Server {
            saver: saver.transpose()?,
            state,
        })
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server")
            .field("graph", &self.state.graph)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for ServerBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ServerBuilder")
            .field("graph", &self.graph)
            .finish_non_exhaustive()
    }
}
