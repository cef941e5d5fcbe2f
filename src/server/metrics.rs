//! What the server counts.
//!
//! Labels come from fixed sets and never from a request, so no client can add a series.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, SystemTime};

use axum::http::StatusCode;
use parking_lot::Mutex;
use prometheus::proto::MetricFamily;
use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, Opts, Registry,
};

/// The upper ends of the buckets for request times, in seconds.
const BOUNDS: [f64; 10] = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0];

pub(super) struct Metrics {
    pub(super) connections: AtomicUsize,
    pub(super) refused_connections: AtomicUsize,
    /// `None` without a checkpoint.
    pub(super) saves: Mutex<Option<Saves>>,
    /// `None` unless an input is followed, or was.
    pub(super) followed: Mutex<Option<Followed>>,
    answers: IntCounterVec,
    times: HistogramVec,
    /// The server's own, so that an application's metrics stay apart.
    registry: Registry,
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

#[derive(Clone, Copy, Default)]
pub(super) struct Followed {
    pub(super) is_reading: bool,
    pub(super) records: usize,
}

/// A route's series, each looked up when it is first needed.
pub(super) struct RouteSeries {
    path: &'static str,
    successes: OnceLock<IntCounter>,
    times: OnceLock<Histogram>,
}

impl RouteSeries {
    pub(super) fn new(path: &'static str) -> Self {
        Self {
            path,
            successes: OnceLock::new(),
            times: OnceLock::new(),
        }
    }
}

impl Metrics {
    pub(super) fn new() -> Self {
        let register = || {
            let answers = Opts::new("shardgraph_http_requests_total", "Requests answered.");
            let answers = IntCounterVec::new(answers, &["route", "status"])?;
            let times = HistogramOpts::new(
                "shardgraph_http_request_duration_seconds",
                "Time from a request's head to its answer.",
            );
            let times = HistogramVec::new(times.buckets(BOUNDS.into()), &["route"])?;
            let registry = Registry::new();
            registry.register(Box::new(answers.clone()))?;
            registry.register(Box::new(times.clone()))?;
            prometheus::Result::Ok((answers, times, registry))
        };
        let (answers, times, registry) = register().expect("distinct, well-formed names");
        Self {
            connections: AtomicUsize::new(0),
            refused_connections: AtomicUsize::new(0),
            saves: Mutex::new(None),
            followed: Mutex::new(None),
            answers,
            times,
            registry,
        }
    }

    pub(super) fn count_answer(&self, route: &RouteSeries, status: StatusCode, time: Duration) {
        let answers = || {
            self.answers
                .with_label_values(&[route.path, status.as_str()])
        };
        if status == StatusCode::OK {
            route.successes.get_or_init(answers).inc();
        } else {
            answers().inc();
        }
        let times = route
            .times
            .get_or_init(|| self.times.with_label_values(&[route.path]));
        times.observe(time.as_secs_f64());
    }

    /// The counts of answers, and then their times.
    pub(super) fn requests(&self) -> impl Iterator<Item = MetricFamily> {
        self.registry.gather().into_iter().rev()
    }
}
