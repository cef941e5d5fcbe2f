//! `GET /rank`, `/components`, `/triangles`, `/distances` and `/path`: the kernels of
//! [`algo`], each on a new snapshot.

use std::num::NonZeroUsize;
use std::sync::Arc;

use axum::extract::State;
use serde::{Deserialize, Serialize};

use super::body::Asked;
use super::pool::own_pool;
use super::spelled::{Spelled, SpelledMap};
use crate::algo::{self, AlgoError, PageRank, Traversal};
use crate::server::bounds::Cancel;
use crate::server::http::{Code, Outcome, Params, Problem};
use crate::server::served::{View, either};
use crate::server::state::{ServerState, Shared};

/// An answer with the epoch that it shows.
#[derive(Serialize)]
struct At<T> {
    epoch: u64,
    #[serde(flatten)]
    report: T,
}

/// What a kernel works with.
struct Query<'a> {
    server: &'a ServerState,
    snapshot: View,
    cancel: &'a Cancel,
}

impl Query<'_> {
    async fn run(
        server: Arc<ServerState>,
        kernel: impl FnOnce(&Query<'_>) -> Outcome + Send + 'static,
    ) -> Outcome {
        let query = server.query(&server.heavy, move |server, cancel| {
            let snapshot = server.graph.try_snapshot()?;
            cancel.check()?;
            let query = Query {
                server,
                snapshot,
                cancel,
            };
            own_pool()?.install(|| kernel(&query))
        });
        query.await
    }

    fn spelled<I>(&self, entries: I) -> SpelledMap<'_, I> {
        SpelledMap {
            entries,
            labels: &self.server.labels,
            cancel: self.cancel,
        }
    }

    fn answer(&self, report: impl Serialize) -> Outcome {
        let epoch = self.snapshot.epoch();
        self.server.answers.answer(&At { epoch, report })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RankOptions {
    top: Option<NonZeroUsize>,
    damping: Option<f64>,
}

#[derive(Serialize)]
struct Ranks<M> {
    iterations: usize,
    ranks: M,
}

pub(super) async fn rank(State(server): Shared, Params(options): Params<RankOptions>) -> Outcome {
    let query = Query::run(server, move |query| {
        let stop = || query.cancel.is_set();
        let settings = PageRank::new()
            .damping(options.damping.unwrap_or(PageRank::DEFAULT_DAMPING))
            .until(&stop);
        let found = either!(&query.snapshot, graph => settings.run(graph))?;
        let top = found.ranks.top(options.top.map_or(usize::MAX, usize::from));
        query.answer(Ranks {
            iterations: found.iterations,
            ranks: query.spelled(top.iter().copied()),
        })
    });
    query.await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ListOptions {
    per_vertex: Option<bool>,
}

#[derive(Serialize)]
struct Components<M> {
    count: usize,
    largest: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    components: Option<M>,
}

pub(super) async fn components(
    State(server): Shared,
    Params(options): Params<ListOptions>,
) -> Outcome {
    let listed = options.per_vertex.unwrap_or(true);
    let query = Query::run(server, move |query| {
        let found = either!(&query.snapshot, graph => algo::components(graph));
        query.answer(Components {
            count: found.count(),
            largest: found.largest(),
            components: listed.then(|| query.spelled(found.components.iter())),
        })
    });
    query.await
}

#[derive(Serialize)]
struct Triangles<M, N> {
    triangles: u64,
    average_clustering: f64,
    transitivity: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    counts: Option<M>,
    #[serde(skip_serializing_if = "Option::is_none")]
    clustering: Option<N>,
}

pub(super) async fn triangles(
    State(server): Shared,
    Params(options): Params<ListOptions>,
) -> Outcome {
    let listed = options.per_vertex.unwrap_or(false);
    let query = Query::run(server, move |query| {
        let stop = || query.cancel.is_set();
        let found = either!(&query.snapshot, graph => algo::triangles_until(graph, &stop))?;
        query.answer(Triangles {
            triangles: found.total,
            average_clustering: found.average_clustering,
            transitivity: found.transitivity,
            counts: listed.then(|| query.spelled(found.counts.iter())),
            clustering: listed.then(|| query.spelled(found.clustering.iter())),
        })
    });
    query.await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DistanceOptions {
    source: String,
    #[serde(default)]
    traversal: Traversal,
}

#[derive(Serialize)]
struct Distances<M> {
    distances: M,
}

pub(super) async fn distances(
    State(server): Shared,
    Asked(options): Asked<DistanceOptions>,
) -> Outcome {
    let query = Query::run(server, move |query| {
        let source = query.server.find(&options.source, &query.snapshot)?;
        let found =
            either!(&query.snapshot, graph => algo::distances(graph, source, options.traversal))?;
        query.answer(Distances {
            distances: query.spelled(found.distances.iter()),
        })
    });
    query.await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PathOptions {
    source: String,
    target: String,
    #[serde(default)]
    traversal: Traversal,
}

#[derive(Serialize)]
struct Path<'a> {
    distance: Option<usize>,
    path: Option<Spelled<'a>>,
}

pub(super) async fn path(State(server): Shared, Asked(options): Asked<PathOptions>) -> Outcome {
    let query = Query::run(server, move |query| {
        let source = query.server.find(&options.source, &query.snapshot)?;
        let target = query.server.find(&options.target, &query.snapshot)?;
        let path = either!(&query.snapshot, graph => algo::shortest_path(graph, source, target, options.traversal))?;
        query.answer(Path {
            distance: path.as_ref().map(|path| path.len() - 1),
            path: path.as_deref().map(|vertices| Spelled {
                vertices,
                labels: &query.server.labels,
                cancel: query.cancel,
            }),
        })
    });
    query.await
}

impl From<AlgoError> for Problem {
    fn from(error: AlgoError) -> Self {
        match error {
            AlgoError::Cancelled => Self::abandoned(),
            AlgoError::Damping(_) => Code::BadParameter.because(format_args!("damping: {error}")),
            _ => Code::Internal.because(error),
        }
    }
}
