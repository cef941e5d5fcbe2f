//! The routes. `openapi.json` describes each, and a test holds the two together.

use std::sync::Arc;

use axum::handler::Handler;
use axum::http::header;
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, get, post};

use super::{
    analytics, communities, cores, events, health, lookups, metrics, neighbors, order, page, reads,
    updates, vertex,
};
use crate::server::state::ServerState;

pub(super) fn table() -> Vec<(&'static str, MethodRouter<Arc<ServerState>>)> {
    vec![
        ("/", get(page::page)),
        ("/updates", post(updates::updates)),
        ("/summary", get(reads::summary)),
        ("/top", get(reads::top)),
        ("/histogram", get(reads::histogram)),
        ("/events", get(events::events)),
        ("/vertex", asked(vertex::vertex_by_name)),
        ("/vertex/neighbors", asked(neighbors::neighbors_by_name)),
        ("/vertex/neighborhood", asked(lookups::neighborhood)),
        ("/vertex/core", asked(cores::core_by_name)),
        ("/edge", asked(lookups::edge)),
        ("/vertices", post(lookups::vertices)),
        ("/vertices/{v}", get(vertex::vertex)),
        ("/vertices/{v}/neighbors", get(neighbors::neighbors)),
        ("/cores/{v}", get(cores::core)),
        ("/order", get(order::order)),
        ("/communities", asked(communities::communities)),
        ("/rank", get(analytics::rank)),
        ("/components", get(analytics::components)),
        ("/triangles", get(analytics::triangles)),
        ("/distances", asked(analytics::distances)),
        ("/path", asked(analytics::path)),
        ("/metrics", get(metrics::metrics)),
        ("/healthz", get(health::health)),
        ("/openapi.json", get(description)),
    ]
}

/// A query that names vertices, and so takes its parameters in a POST's body too.
fn asked<T: 'static>(handler: impl Handler<T, Arc<ServerState>>) -> MethodRouter<Arc<ServerState>> {
    get(handler.clone()).post(handler)
}

async fn description() -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "application/json")],
        include_str!("openapi.json"),
    )
}
