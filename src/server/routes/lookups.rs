//! The routes that look up many vertices, an edge and a neighbourhood. Each answer is of one snapshot.

use std::cmp::Reverse;

use axum::extract::{Request, State};
use serde::{Deserialize, Serialize};

use super::body::{Asked, Sent, receive};
use super::vertex::Vertex;
use crate::io::Label;
use crate::server::http::{Answer, Outcome, Problem, bounded, parse_vertices};
use crate::server::served::EdgeFacts;
use crate::server::state::Shared;

#[derive(Serialize)]
struct Vertices<'a> {
    epoch: u64,
    vertices: Vec<Option<Vertex<'a>>>,
}

pub(super) async fn vertices(State(server): Shared, request: Request) -> Outcome {
    let (parts, body) = request.into_parts();
    let received = receive(&parts.headers, Sent::Arriving(body), &server).await?;
    let read = server.query(&server.brief, move |server, _| {
        let (text, _charge) = received;
        let spellings = parse_vertices(&text)?;
        let snapshot = server.graph.try_snapshot()?;
        let vertices = (spellings.iter()).map(|name| Vertex::of(name, server, &snapshot));
        server.answers.answer(&Vertices {
            epoch: snapshot.epoch(),
            vertices: vertices.collect(),
        })
    });
    read.await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Ends {
    source: String,
    target: String,
}

#[derive(Serialize)]
struct Edge<T> {
    source: T,
    target: T,
    #[serde(flatten)]
    facts: EdgeFacts,
}

#[derive(Serialize)]
struct Found {
    epoch: u64,
    #[serde(flatten)]
    edge: Edge<String>,
}

pub(super) async fn edge(State(server): Shared, Asked(ends): Asked<Ends>) -> Outcome {
    let read = server.query(&server.brief, move |server, _| {
        let (snapshot, Ends { source, target }) = (server.graph.try_snapshot()?, ends);
        let ids = server.labels.id(&source).zip(server.labels.id(&target));
        let (facts, epoch) = (ids.and_then(|(u, v)| snapshot.edge(u, v)), snapshot.epoch());
        let facts = facts.ok_or_else(|| Problem::no_such_edge(&source, &target, epoch))?;
        let edge = Edge {
            source,
            target,
            facts: server.intake.shown(facts),
        };
        Ok(Answer::of(&Found { epoch, edge }))
    });
    read.await
}

const DEFAULT_AROUND: usize = 40;
/// Every pair of them is looked up.
const MAX_AROUND: usize = 200;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Around {
    name: String,
    limit: Option<usize>,
}

#[derive(Serialize)]
struct Neighborhood {
    epoch: u64,
    total: usize,
    vertices: Vec<Neighbor>,
    /// Their ends are positions in `vertices`.
    edges: Vec<Edge<usize>>,
}

#[derive(Serialize)]
struct Neighbor {
    vertex: Label,
    degree: Option<usize>,
}

/// The vertex, its neighbours of highest degree, and all edges among them.
pub(super) async fn neighborhood(State(server): Shared, Asked(asked): Asked<Around>) -> Outcome {
    let limit = bounded("limit", asked.limit, DEFAULT_AROUND, MAX_AROUND)?;
    let read = server.query(&server.brief, move |server, _| {
        let snapshot = server.graph.try_snapshot()?;
        let id = server.find(&asked.name, &snapshot)?;
        let rank = |v| (Reverse(snapshot.degree(v)), v);
        let mut ranked: Vec<_> = snapshot.neighbors(id).into_iter().map(rank).collect();
        let total = ranked.len();
        if total > limit {
            ranked.select_nth_unstable(limit);
            ranked.truncate(limit);
        }
        ranked.sort_unstable();
        ranked.insert(0, rank(id));

        let mut edges = Vec::new();
        for (source, &(_, u)) in ranked.iter().enumerate() {
            for (target, &(_, v)) in ranked.iter().enumerate() {
                let facts = snapshot.edge(u, v);
                let facts = facts.filter(|facts| facts.directed || source < target);
                edges.extend(facts.map(|facts| Edge {
                    source,
                    target,
                    facts: server.intake.shown(facts),
                }));
            }
        }
        let vertices = ranked.iter().map(|&(degree, v)| Neighbor {
            vertex: server.labels.label(v),
            degree: degree.0,
        });
        server.answers.answer(&Neighborhood {
            epoch: snapshot.epoch(),
            total,
            vertices: vertices.collect(),
            edges,
        })
    });
    read.await
}
