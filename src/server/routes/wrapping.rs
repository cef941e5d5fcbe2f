//! What every request goes through: the check of access, the common headers, and the metrics.

use std::sync::Arc;
use std::time::Instant;

use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};

use crate::server::http::Problem;
use crate::server::metrics::RouteSeries;
use crate::server::state::ServerState;

/// The wrapping of one route.
pub(super) struct Wrapping {
    pub(super) server: Arc<ServerState>,
    series: RouteSeries,
    /// For the requests that are turned away before they reach the route.
    other: RouteSeries,
}

impl Wrapping {
    pub(super) fn new(server: &Arc<ServerState>, path: &'static str) -> Self {
        Self {
            server: Arc::clone(server),
            series: RouteSeries::new(path),
            other: RouteSeries::new("other"),
        }
    }

    /// Runs the route if the request is let in.
    pub(super) async fn around(
        &self,
        admission: Result<(), Problem>,
        route: impl Future<Output: IntoResponse>,
    ) -> Response {
        let (start, server) = (Instant::now(), &self.server);
        let (series, mut response) = match admission {
            Ok(()) => (&self.series, route.await.into_response()),
            Err(problem) => (&self.other, problem.into_response()),
        };
        // Answers are live, and hold names that a browser must never take for markup or script.
        let headers = response.headers_mut();
        headers.insert(
            header::CACHE_CONTROL,
            const { HeaderValue::from_static("no-store") },
        );
        headers.insert(
            header::X_CONTENT_TYPE_OPTIONS,
            const { HeaderValue::from_static("nosniff") },
        );
        server
            .metrics
            .count_answer(series, response.status(), start.elapsed());
        response
    }
}
