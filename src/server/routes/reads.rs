//! The routes that read degrees. Each answer shows exactly the epoch that it names.

use axum::extract::State;
use serde::{Deserialize, Serialize};

use crate::server::http::{Answer, Outcome, Params, bounded};
use crate::server::state::{ServerState, Shared};
use crate::{DegreeCount, VertexDegree, VertexId};

const DEFAULT_TOP: usize = 10;
/// The next epoch waits while the list is made.
pub(super) const MAX_TOP: usize = 10_000;
/// A sweep has to fall between a read and its spelling each time, and sweeps are rare.
const READS: usize = 8;

/// Spells the vertices of a read of the live graph. No snapshot keeps their names, so it reads again
/// if one of them has been freed meanwhile.
fn spell_live<T>(
    server: &ServerState,
    read: impl Fn(&mut dyn FnMut(VertexId) -> String) -> (u64, T),
) -> T {
    let mut reads = 0;
    loop {
        let mut has_lost = false;
        let (epoch, answer) = read(&mut |v| {
            let label = server.labels.label(v);
            has_lost |= label.lacks_name();
            label.to_string()
        });
        reads += 1;
        if !has_lost || reads == READS || server.graph.summary().epoch == epoch {
            return answer;
        }
    }
}

#[derive(Serialize)]
pub(super) struct Summary {
    epoch: u64,
    vertices: usize,
    edges: usize,
    max_degree: usize,
    min_degree: usize,
    max_degree_vertex: Option<String>,
    min_degree_vertex: Option<String>,
}

impl Summary {
    pub(super) fn of(summary: &crate::Summary, mut spell: impl FnMut(VertexId) -> String) -> Self {
        let degree = |end: Option<VertexDegree>| end.map_or(0, |end| end.degree);
        Self {
            epoch: summary.epoch,
            vertices: summary.vertices,
            edges: summary.edges,
            max_degree: degree(summary.max_degree),
            min_degree: degree(summary.min_degree),
            max_degree_vertex: summary.max_degree.map(|end| spell(end.vertex)),
            min_degree_vertex: summary.min_degree.map(|end| spell(end.vertex)),
        }
    }
}

/// Waits for nothing, so it runs on the executor.
pub(super) async fn summary(State(server): Shared) -> Answer {
    Answer::of(&spell_live(&server, |spell| {
        let summary = server.graph.summary();
        (summary.epoch, Summary::of(&summary, spell))
    }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TopOptions {
    limit: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Top {
    epoch: u64,
    top: Vec<Ranked>,
}

#[derive(Serialize)]
struct Ranked {
    vertex: String,
    degree: usize,
}

impl Top {
    pub(super) fn of(
        epoch: u64,
        entries: &[VertexDegree],
        mut spell: impl FnMut(VertexId) -> String,
    ) -> Self {
        let ranked = |entry: &VertexDegree| Ranked {
            vertex: spell(entry.vertex),
            degree: entry.degree,
        };
        let top = entries.iter().map(ranked).collect();
        Self { epoch, top }
    }
}

pub(super) async fn top(State(server): Shared, Params(options): Params<TopOptions>) -> Outcome {
    let limit = bounded("limit", options.limit, DEFAULT_TOP, MAX_TOP)?;
    let read = server.query(&server.brief, move |server, _| {
        server.answers.answer(&spell_live(server, |spell| {
            let top = server.graph.top_degree(limit);
            (top.epoch, Top::of(top.epoch, &top.entries, spell))
        }))
    });
    read.await
}

#[derive(Serialize)]
struct Histogram {
    epoch: u64,
    histogram: Vec<DegreeCount>,
}

pub(super) async fn histogram(State(server): Shared) -> Outcome {
    let read = server.query(&server.brief, |server, _| {
        let found = server.graph.degree_histogram();
        Ok(Answer::of(&Histogram {
            epoch: found.epoch,
            histogram: found.entries,
        }))
    });
    read.await
}
