//! The routes that read degrees and neighbours. Each answer shows exactly the epoch that it names.

use axum::extract::State;
use serde::{Deserialize, Serialize};
use shardgraph::io::Label;
use shardgraph::{DegreeCount, Snapshot, VertexDegree, VertexId};

use super::answer::{Answer, Outcome, Spelled};
use super::problem::{Code, Params, Problem, Spelling, bounded};
use super::{Server, Shared};

const DEFAULT_TOP: usize = 10;
/// The next epoch waits while the list is made.
const MAX_TOP: usize = 10_000;
const DEFAULT_PAGE: usize = 1000;
const MAX_PAGE: usize = 100_000;

impl Server {
    /// The id of a vertex that `snapshot` holds. Asking never enters a name in the table.
    pub(super) fn find(&self, spelling: &str, snapshot: &Snapshot) -> Result<VertexId, Problem> {
        let id = self.labels.id(spelling);
        id.filter(|&id| snapshot.contains_vertex(id))
            .ok_or_else(|| Problem::no_such_vertex(spelling, snapshot.epoch()))
    }
}

#[derive(Serialize)]
struct Summary {
    epoch: u64,
    vertices: usize,
    edges: usize,
    max_degree: usize,
    min_degree: usize,
    max_degree_vertex: Option<Label>,
    min_degree_vertex: Option<Label>,
}

/// Waits for nothing, so it runs on the executor.
pub(super) async fn summary(State(server): Shared) -> Answer {
    let summary = server.graph.summary();
    let degree = |end: Option<VertexDegree>| end.map_or(0, |end| end.degree);
    let vertex = |end: Option<VertexDegree>| end.map(|end| server.labels.label(end.vertex));
    Answer::of(&Summary {
        epoch: summary.epoch,
        vertices: summary.vertices,
        edges: summary.edges,
        max_degree: degree(summary.max_degree),
        min_degree: degree(summary.min_degree),
        max_degree_vertex: vertex(summary.max_degree),
        min_degree_vertex: vertex(summary.min_degree),
    })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TopOptions {
    limit: Option<usize>,
}

#[derive(Serialize)]
struct Top {
    epoch: u64,
    top: Vec<Ranked>,
}

#[derive(Serialize)]
struct Ranked {
    vertex: Label,
    degree: usize,
}

pub(super) async fn top(State(server): Shared, Params(options): Params<TopOptions>) -> Outcome {
    let limit = bounded("limit", options.limit, DEFAULT_TOP, MAX_TOP)?;
    let read = server.query(&server.brief, move |server, _| {
        let top = server.graph.top_degree(limit);
        let ranked = |entry: &VertexDegree| Ranked {
            vertex: server.labels.label(entry.vertex),
            degree: entry.degree,
        };
        server.outbox.answer(&Top {
            epoch: top.epoch,
            top: top.entries.iter().map(ranked).collect(),
        })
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

#[derive(Serialize)]
struct Vertex<'a> {
    epoch: u64,
    vertex: &'a str,
    degree: Option<usize>,
    in_degree: Option<usize>,
    out_degree: Option<usize>,
}

pub(super) async fn vertex(State(server): Shared, Spelling(spelling): Spelling) -> Outcome {
    let read = server.query(&server.brief, move |server, _| {
        let snapshot = server.graph.try_snapshot()?;
        let id = server.find(&spelling, &snapshot)?;
        Ok(Answer::of(&Vertex {
            epoch: snapshot.epoch(),
            vertex: &spelling,
            degree: snapshot.degree(id),
            in_degree: snapshot.in_degree(id),
            out_degree: snapshot.out_degree(id),
        }))
    });
    read.await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PageOptions {
    #[serde(default)]
    direction: Direction,
    after: Option<String>,
    limit: Option<usize>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Direction {
    #[default]
    All,
    In,
    Out,
}

#[derive(Serialize)]
struct Page<'a> {
    epoch: u64,
    vertex: &'a str,
    total: usize,
    neighbors: Spelled<'a>,
    next: Option<Label>,
}

/// Pages go by rising id, and the cursor is the last vertex of the page before. So a neighbour that
/// stays is listed exactly once, however the graph changes between pages.
pub(super) async fn neighbors(
    State(server): Shared,
    Spelling(spelling): Spelling,
    Params(options): Params<PageOptions>,
) -> Outcome {
    let limit = bounded("limit", options.limit, DEFAULT_PAGE, MAX_PAGE)?;
    let after = options.after.map(|after| {
        let cause = "after: expected the `next` of the page before";
        let id = server.labels.id(&after);
        id.ok_or_else(|| Code::BadParameter.because(cause))
    });
    let after = after.transpose()?;
    let read = server.query(&server.brief, move |server, cancel| {
        let (snapshot, labels) = (server.graph.try_snapshot()?, &server.labels);
        let id = server.find(&spelling, &snapshot)?;
        let mut page: Vec<_> = match options.direction {
            Direction::All => snapshot.neighbors(id).collect(),
            Direction::In => snapshot.in_neighbors(id).collect(),
            Direction::Out => snapshot.out_neighbors(id).collect(),
        };
        let total = page.len();
        page.retain(|&neighbor| Some(neighbor) > after);
        let last = (page.len() > limit).then(|| *page.select_nth_unstable(limit - 1).1);
        page.truncate(limit);
        page.sort_unstable();
        server.outbox.answer(&Page {
            epoch: snapshot.epoch(),
            vertex: &spelling,
            total,
            neighbors: Spelled {
                vertices: &page,
                labels,
                cancel,
            },
            next: last.map(|last| labels.label(last)),
        })
    });
    read.await
}
