//! What the server counts, and `GET /metrics` in Prometheus's text format.
//!
//! Labels come from fixed sets and never from a request, so no client can add a series.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use axum::extract::{Request, State};
use axum::http::header;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;

use super::{Server, Shared};

/// The upper ends of the buckets for request times, in seconds.
const BOUNDS: [f64; 11] = [
    0.001,
    0.003,
    0.01,
    0.03,
    0.1,
    0.3,
    1.0,
    3.0,
    10.0,
    30.0,
    f64::INFINITY,
];

/// Marks a response with the route that made it.
#[derive(Clone, Copy)]
pub(super) struct Route(pub(super) &'static str);

#[derive(Default)]
pub(super) struct Metrics {
    pub(super) connections: AtomicUsize,
    pub(super) refused_connections: AtomicUsize,
    /// `None` without a checkpoint.
    pub(super) saves: Mutex<Option<Saves>>,
    routes: Mutex<BTreeMap<&'static str, Answers>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Saves {
    pub(super) done: u64,
    pub(super) failed: u64,
    /// The epoch that the file holds.
    pub(super) epoch: u64,
    /// When the file was last known to hold the whole graph.
    pub(super) as_of: Option<SystemTime>,
}

#[derive(Clone, Default)]
struct Answers {
    by_status: BTreeMap<u16, u64>,
    /// Cumulative: those that took at most each of the [`BOUNDS`].
    within: [u64; BOUNDS.len()],
    time: Duration,
}

/// The middleware that counts and times answers.
pub(super) async fn observe(State(server): Shared, request: Request, next: Next) -> Response {
    let start = Instant::now();
    let response = next.run(request).await;
    let time = start.elapsed();
    let route = response
        .extensions()
        .get()
        .map_or("other", |Route(path)| path);
    let mut routes = server.metrics.routes.lock();
    let answers = routes.entry(route).or_default();
    *answers
        .by_status
        .entry(response.status().as_u16())
        .or_default() += 1;
    answers.time += time;
    for (count, bound) in answers.within.iter_mut().zip(BOUNDS) {
        *count += u64::from(time.as_secs_f64() <= bound);
    }
    response
}

pub(super) async fn metrics(State(server): Shared) -> impl IntoResponse {
    let mut text = Exposition::default();
    text.store(&server);
    text.traffic(&server);
    text.requests(&server.metrics);
    text.checkpoint(&server.metrics);
    let format = "text/plain; version=0.0.4; charset=utf-8";
    ([(header::CONTENT_TYPE, format)], text.text)
}

#[derive(Default)]
struct Exposition {
    text: String,
    family: &'static str,
}

impl Exposition {
    fn family(&mut self, kind: &str, name: &'static str, help: &str) {
        self.family = name;
        let _ = writeln!(self.text, "# HELP shardgraph_{name} {help}");
        let _ = writeln!(self.text, "# TYPE shardgraph_{name} {kind}");
    }

    /// A line of the last family. `rest` is what follows its name: a suffix, labels, or both.
    fn sample(&mut self, rest: impl Display, value: impl Display) {
        let _ = writeln!(self.text, "shardgraph_{}{rest} {value}", self.family);
    }

    fn gauge(&mut self, name: &'static str, help: &str, value: impl Display) {
        self.family("gauge", name, help);
        self.sample("", value);
    }

    fn counter(&mut self, name: &'static str, help: &str, value: impl Display) {
        self.family("counter", name, help);
        self.sample("", value);
    }

    fn store(&mut self, server: &Server) {
        let (summary, counters) = (server.graph.summary(), server.graph.counters());
        let max_degree = summary.max_degree.map_or(0, |max| max.degree);
        let commit_time = counters.commit_time.as_secs_f64();
        self.gauge("epoch", "The last epoch committed.", summary.epoch);
        self.gauge("vertices", "Vertices in the graph.", summary.vertices);
        self.gauge("edges", "Edges and arcs in the graph.", summary.edges);
        self.gauge("max_degree", "The greatest degree.", max_degree);
        self.gauge("names", "Names in the table.", server.labels.len());
        self.gauge(
            "memory_bytes",
            "Memory in the shards.",
            counters.memory_bytes,
        );
        self.gauge(
            "queued_batches",
            "Batches that wait for an epoch.",
            counters.queued_batches,
        );
        self.counter(
            "commit_seconds_total",
            "Time spent in commits.",
            commit_time,
        );

        self.family("counter", "updates_total", "Updates committed.");
        self.sample(r#"{outcome="applied"}"#, counters.applied);
        self.sample(r#"{outcome="unchanged"}"#, counters.unchanged);
        self.sample(r#"{outcome="refused"}"#, counters.refused);

        self.family("gauge", "shard_vertices", "Vertices in each shard.");
        for (shard, size) in counters.shards.iter().enumerate() {
            self.sample(format_args!(r#"{{shard="{shard}"}}"#), size.vertices);
        }
        self.family("gauge", "shard_halves", "The sum of degrees in each shard.");
        for (shard, size) in counters.shards.iter().enumerate() {
            self.sample(format_args!(r#"{{shard="{shard}"}}"#), size.halves);
        }
    }

    fn traffic(&mut self, server: &Server) {
        let open = server.metrics.connections.load(Relaxed);
        let refused = server.metrics.refused_connections.load(Relaxed);
        let (queries, bytes) = (server.heavy.running(), server.intake.held());
        self.gauge("connections", "Open connections.", open);
        self.counter(
            "refused_connections_total",
            "Connections beyond the limit.",
            refused,
        );
        self.gauge(
            "running_queries",
            "Order and community queries that run.",
            queries,
        );
        self.gauge(
            "pending_body_bytes",
            "Bodies received and not yet committed.",
            bytes,
        );
        self.gauge(
            "pending_answer_bytes",
            "Lists of vertices made and not yet sent.",
            server.outbox.held(),
        );
    }

    fn requests(&mut self, metrics: &Metrics) {
        let routes = metrics.routes.lock().clone();
        self.family("counter", "http_requests_total", "Requests answered.");
        for (route, answers) in &routes {
            for (status, count) in &answers.by_status {
                self.sample(
                    format_args!(r#"{{route="{route}",status="{status}"}}"#),
                    count,
                );
            }
        }
        let help = "Time from a request's head to its answer.";
        self.family("histogram", "http_request_duration_seconds", help);
        for (route, answers) in &routes {
            for (count, bound) in answers.within.iter().zip(BOUNDS) {
                let bound = bound.to_string().replace("inf", "+Inf");
                self.sample(
                    format_args!(r#"_bucket{{route="{route}",le="{bound}"}}"#),
                    count,
                );
            }
            let (sum, count) = (answers.time.as_secs_f64(), answers.within[BOUNDS.len() - 1]);
            self.sample(format_args!(r#"_sum{{route="{route}"}}"#), sum);
            self.sample(format_args!(r#"_count{{route="{route}"}}"#), count);
        }
    }

    fn checkpoint(&mut self, metrics: &Metrics) {
        let Some(saves) = *metrics.saves.lock() else {
            return;
        };
        let as_of = saves
            .as_of
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let help = "When the checkpoint last held the whole graph.";
        self.gauge(
            "checkpoint_timestamp_seconds",
            help,
            as_of.unwrap_or_default().as_secs(),
        );
        self.gauge(
            "checkpoint_epoch",
            "The epoch that the checkpoint holds.",
            saves.epoch,
        );
        self.family("counter", "checkpoint_saves_total", "Attempts to save.");
        self.sample(r#"{outcome="done"}"#, saves.done);
        self.sample(r#"{outcome="failed"}"#, saves.failed);
    }
}
