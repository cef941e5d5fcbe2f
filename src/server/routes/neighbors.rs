//! A vertex's neighbours, in pages.
//!
//! Pages go by rising id, and the cursor is the last vertex of the page before. So a neighbour that
//! stays is listed exactly once, however the graph changes between pages.

use std::sync::Arc;

use axum::extract::State;
use serde::{Deserialize, Serialize};

use super::body::Asked;
use super::spelled::Spelled;
use crate::io::Label;
use crate::server::http::{Code, Outcome, Params, Spelling, bounded};
use crate::server::state::{ServerState, Shared};

const DEFAULT_PAGE: usize = 1000;
const MAX_PAGE: usize = 100_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Options {
    #[serde(default)]
    direction: Direction,
    after: Option<String>,
    limit: Option<usize>,
}

/// Spelled out, as serde cannot both flatten a part and refuse unknown fields.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NamedOptions {
    name: String,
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

pub(super) async fn neighbors(
    State(server): Shared,
    Spelling(spelling): Spelling,
    Params(options): Params<Options>,
) -> Outcome {
    page(server, spelling, options).await
}

pub(super) async fn neighbors_by_name(
    State(server): Shared,
    Asked(asked): Asked<NamedOptions>,
) -> Outcome {
    let options = Options {
        direction: asked.direction,
        after: asked.after,
        limit: asked.limit,
    };
    page(server, asked.name, options).await
}

async fn page(server: Arc<ServerState>, spelling: String, options: Options) -> Outcome {
    let limit = bounded("limit", options.limit, DEFAULT_PAGE, MAX_PAGE)?;
    let after = options.after.map(|after| {
        let cause = "after: expected the `next` of the page before";
        let id = server.cursors.recall(&spelling, &after);
        let id = id.or_else(|| server.labels.id(&after));
        id.ok_or_else(|| Code::BadParameter.because(cause))
    });
    let after = after.transpose()?;
    let read = server.query(&server.brief, move |server, cancel| {
        let (snapshot, labels) = (server.graph.try_snapshot()?, &server.labels);
        let id = server.find(&spelling, &snapshot)?;
        let mut page = match options.direction {
            Direction::All => snapshot.neighbors(id),
            Direction::In => snapshot.in_neighbors(id),
            Direction::Out => snapshot.out_neighbors(id),
        };
        let total = page.len();
        page.retain(|&neighbor| Some(neighbor) > after);
        let last = (page.len() > limit).then(|| *page.select_nth_unstable(limit - 1).1);
        page.truncate(limit);
        page.sort_unstable();
        let next = last.map(|last| labels.label(last));
        if let Some((last, name)) = last.zip(next.as_ref().and_then(Label::name)) {
            server.cursors.remember(&spelling, name, last);
        }
        server.answers.answer(&Page {
            epoch: snapshot.epoch(),
            vertex: &spelling,
            total,
            neighbors: Spelled {
                vertices: &page,
                labels,
                cancel,
            },
            next,
        })
    });
    read.await
}
