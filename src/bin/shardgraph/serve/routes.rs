//! The routes. `openapi.json` describes each, and a test holds the two together.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderValue, Method, header};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Extension, Router};
use serde_json::json;

use super::answer::{Answer, Outcome};
use super::metrics::{self, Route};
use super::problem::Code;
use super::{Server, Shared, communities, guard, indexes, order, page, reads, updates};

fn table() -> Vec<(&'static str, MethodRouter<Arc<Server>>)> {
    vec![
        ("/", get(page::page)),
        ("/updates", post(updates::updates)),
        ("/summary", get(reads::summary)),
        ("/top", get(reads::top)),
        ("/histogram", get(reads::histogram)),
        ("/vertices/{v}", get(reads::vertex)),
        ("/vertices/{v}/neighbors", get(reads::neighbors)),
        ("/cores/{v}", get(indexes::core)),
        ("/order", get(order::order)),
        ("/communities", get(communities::communities)),
        ("/metrics", get(metrics::metrics)),
        ("/healthz", get(health)),
        ("/openapi.json", get(description)),
    ]
}

pub(super) fn router(server: &Arc<Server>) -> Router {
    let (mut router, mut paths) = (Router::new(), Vec::new());
    for (path, handlers) in table() {
        let wrong_method = async move |method: Method| {
            Code::MethodNotAllowed.because(format_args!("{path} does not take {method}"))
        };
        let name = map_response(async move |response: Response| (Extension(Route(path)), response));
        router = router.route(path, handlers.fallback(wrong_method).layer(name));
        paths.push(path);
    }
    let unknown = format!("no such route; there are {}", paths.join(" "));
    router
        .fallback(async move || Code::NoSuchRoute.because(unknown))
        .layer(from_fn_with_state(Arc::clone(server), guard::admit))
        .layer(map_response(forbid_reuse))
        .layer(from_fn_with_state(Arc::clone(server), metrics::observe))
        .with_state(Arc::clone(server))
}

/// Answers are live, and hold names that a browser must never take for markup or script.
async fn forbid_reuse(mut response: Response) -> Response {
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(
        header::X_CONTENT_TYPE_OPTIONS,
        HeaderValue::from_static("nosniff"),
    );
    response
}

async fn health(State(server): Shared) -> Outcome {
    // No graph reaches that epoch, so the wait ends only if the store has failed or is closed.
    tokio::select! {
        biased;
        Err(error) = server.graph.wait_for_epoch_async(u64::MAX) => Err(error.into()),
        () = std::future::ready(()) => Ok(Answer::of(&json!({ "status": "ok" }))),
    }
}

async fn description() -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "application/json")],
        include_str!("openapi.json"),
    )
}
