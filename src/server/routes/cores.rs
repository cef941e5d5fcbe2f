//! `/cores/{v}` and `/vertex/core`: a vertex's core number, from the maintained index.

use axum::extract::State;
use serde::{Deserialize, Serialize};

use super::body::Asked;
use crate::server::http::{Answer, Outcome, Spelling};
use crate::server::served::either;
use crate::server::state::{ServerState, Shared};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Name {
    name: String,
}

#[derive(Serialize)]
struct Core<'a> {
    epoch: u64,
    vertex: &'a str,
    core: Option<u32>,
    degeneracy: u32,
}

pub(super) async fn core(State(server): Shared, Spelling(spelling): Spelling) -> Outcome {
    server.in_time(look_up(&server, &spelling)).await
}

pub(super) async fn core_by_name(State(server): Shared, Asked(asked): Asked<Name>) -> Outcome {
    server.in_time(look_up(&server, &asked.name)).await
}

async fn look_up(server: &ServerState, vertex: &str) -> Outcome {
    let index = server.indexes.current(&server.graph, None).await?;
    let snapshot = index.snapshot();
    let id = server.find(vertex, &snapshot)?;
    Ok(Answer::of(&Core {
        epoch: snapshot.epoch(),
        vertex,
        core: either!(&*index, index => index.cores().get(id)),
        degeneracy: either!(&*index, index => index.cores().degeneracy()),
    }))
}
