//! The store inside an axum service. No handler blocks the executor.
//!
//! ```text
//! cargo run --example axum_server [PORT]
//! curl -H 'Content-Type: application/json' -d '[[1, 2], [2, 3], [3, 1]]' 127.0.0.1:3000/edges
//! curl 127.0.0.1:3000/degree/2
//! curl 127.0.0.1:3000/degeneracy
//! curl 127.0.0.1:3000/after/1        # answers once another batch is committed
//! ```
//!
//! It has no limits or access checks; `shardgraph serve` shows those.

use std::error::Error;
use std::net::Ipv4Addr;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};
use shardgraph::{Graph, TrySubmitError, Update, VertexId, order};

type Answer = Result<Json<Value>, (StatusCode, String)>;

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let port = std::env::args()
        .nth(1)
        .map_or(Ok(3000), |port| port.parse())?;
    // Clones of a graph share the store, so the handle itself is the state.
    let app = Router::new()
        .route("/edges", post(insert_edges))
        .route("/degree/{v}", get(degree))
        .route("/degeneracy", get(degeneracy))
        .route("/after/{epoch}", get(after))
        .with_state(Graph::new());
    let listener = tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}

/// Sheds load when the queue is full. `submit_async` would wait for room instead.
async fn insert_edges(
    State(graph): State<Graph>,
    Json(pairs): Json<Vec<(VertexId, VertexId)>>,
) -> Answer {
    let updates = pairs.into_iter().map(|(u, v)| Update::insert_edge(u, v));
    let ticket = graph.try_submit(updates).map_err(|error| match error {
        TrySubmitError::Full(_) => (StatusCode::TOO_MANY_REQUESTS, error.to_string()),
        error => failure(error),
    })?;
    // If the client leaves now, this future is dropped, and the batch is committed all the same.
    let receipt = ticket.await.map_err(failure)?;
    Ok(Json(
        json!({ "epoch": receipt.epoch, "applied": receipt.applied }),
    ))
}

/// A read on the live graph could wait for its shard. One on a snapshot never waits.
async fn degree(State(graph): State<Graph>, Path(v): Path<VertexId>) -> Answer {
    let snapshot = graph.snapshot_async().await.map_err(failure)?;
    let missing = || (StatusCode::NOT_FOUND, format!("no vertex {v}"));
    let degree = snapshot.degree(v).ok_or_else(missing)?;
    Ok(Json(json!({ "epoch": snapshot.epoch(), "degree": degree })))
}

/// An algorithm takes its snapshot to a blocking thread, while ingestion goes on.
async fn degeneracy(State(graph): State<Graph>) -> Answer {
    let snapshot = graph.snapshot_async().await.map_err(failure)?;
    let epoch = snapshot.epoch();
    let peel = tokio::task::spawn_blocking(move || order::core_numbers(&snapshot).degeneracy());
    let degeneracy = peel.await.map_err(failure)?;
    Ok(Json(json!({ "epoch": epoch, "degeneracy": degeneracy })))
}

/// A long poll for the first epoch after the one that the client has seen.
async fn after(State(graph): State<Graph>, Path(seen): Path<u64>) -> Answer {
    let next = graph.wait_for_epoch_async(seen.saturating_add(1));
    let summary = next.await.map_err(failure)?;
    Ok(Json(
        json!({ "epoch": summary.epoch, "edges": summary.edges }),
    ))
}

fn failure(error: impl Error) -> (StatusCode, String) {
    (StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
}
