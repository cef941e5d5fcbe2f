//! `/vertices/{v}` and `/vertex`: a vertex's degrees, which need not wait for a bulk load.
//!
//! A snapshot shows exactly one epoch, but it waits for the epoch in progress, and that holds a
//! whole batch. So a client may ask for point reads in its place while a large batch is being committed.

use axum::extract::State;
use serde::{Deserialize, Serialize};

use super::body::Asked;
use crate::server::http::{Answer, Outcome, Params, Problem, Spelling};
use crate::server::served::View;
use crate::server::state::{ServerState, Shared};

/// Other parameters are ignored, since clients may already send some.
#[derive(Deserialize)]
pub(super) struct Options {
    #[serde(default)]
    live: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NamedOptions {
    name: String,
    #[serde(default)]
    live: bool,
}

/// What an answer says of a vertex.
#[derive(Serialize)]
pub(super) struct Vertex<'a> {
    vertex: &'a str,
    degree: usize,
    in_degree: usize,
    out_degree: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<f64>,
}

#[derive(Serialize)]
struct Found<'a> {
    epoch: u64,
    #[serde(flatten)]
    vertex: Vertex<'a>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    live: bool,
}

impl<'a> Vertex<'a> {
    pub(super) fn of(vertex: &'a str, server: &ServerState, snapshot: &View) -> Option<Self> {
        let id = server.labels.id(vertex)?;
        Some(Self {
            vertex,
            degree: snapshot.degree(id)?,
            in_degree: snapshot.in_degree(id)?,
            out_degree: snapshot.out_degree(id)?,
            weight: snapshot.vertex_weight(id),
        })
    }

    fn live(vertex: &'a str, server: &ServerState) -> Option<Self> {
        let (id, graph) = (server.labels.id(vertex)?, &server.graph);
        Some(Self {
            vertex,
            in_degree: graph.in_degree(id)?,
            out_degree: graph.out_degree(id)?,
            // The total last, so that it covers its parts in a graph that grows.
            degree: graph.degree(id)?,
            weight: graph.vertex_weight(id),
        })
    }
}

pub(super) async fn vertex(
    State(server): Shared,
    Spelling(spelling): Spelling,
    Params(options): Params<Options>,
) -> Outcome {
    let read = look_up(&server, &spelling, options.live);
    server.in_time(read).await
}

pub(super) async fn vertex_by_name(
    State(server): Shared,
    Asked(options): Asked<NamedOptions>,
) -> Outcome {
    let read = look_up(&server, &options.name, options.live);
    server.in_time(read).await
}

async fn look_up(server: &ServerState, spelling: &str, live: bool) -> Outcome {
    let (epoch, vertex, live) = tokio::select! {
        biased;
        () = server.large_batches.any(), if live => {
            server.graph.health()?;
            // The epoch first, so that the reads hold all of it.
            (server.graph.summary().epoch, Vertex::live(spelling, server), true)
        }
        snapshot = server.graph.snapshot_async() => {
            let snapshot = snapshot?;
            (snapshot.epoch(), Vertex::of(spelling, server, &snapshot), false)
        }
    };
    let vertex = vertex.ok_or_else(|| Problem::no_such_vertex(spelling, epoch))?;
    Ok(Answer::of(&Found {
        epoch,
        vertex,
        live,
    }))
}
