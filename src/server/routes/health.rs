//! `GET /healthz`: whether the store still takes updates.

use axum::extract::State;
use serde_json::json;

use crate::server::http::{Answer, Outcome};
use crate::server::state::Shared;

pub(super) async fn health(State(server): Shared) -> Outcome {
    server.graph.health()?;
    Ok(Answer::of(&json!({ "status": "ok" })))
}
