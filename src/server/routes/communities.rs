//! `GET /communities`: the most influential communities, where a vertex weighs what it was given,
//! or else its degree.

use std::num::NonZeroU32;
use std::sync::Arc;

use axum::extract::State;
use serde::{Deserialize, Serialize};

use super::body::Asked;
use super::spelled::Spelled;
use crate::index::{Community, CommunityIndex};
use crate::io::Label;
use crate::server::bounds::Cancel;
use crate::server::http::{Code, Outcome, Problem, bounded};
use crate::server::served::either;
use crate::server::state::Shared;
use crate::{Value, VertexId};

const DEFAULT_TOP: usize = 10;
const MAX_TOP: usize = 10_000;
/// Nested communities repeat their members, so an answer could dwarf the graph. It may list this
/// many, or as many as the graph has vertices.
const MAX_MEMBERS: usize = 4_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Options {
    k: NonZeroU32,
    top: Option<usize>,
    #[serde(default)]
    non_contained: bool,
    containing: Option<String>,
    #[serde(default)]
    merge_ties: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    epoch: u64,
    k: u32,
    communities: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    influence: f64,
    keynode: Label,
    members: Spelled<'a>,
}

pub(super) async fn communities(State(server): Shared, Asked(options): Asked<Options>) -> Outcome {
    let (k, top) = (
        options.k.get(),
        bounded("top", options.top, DEFAULT_TOP, MAX_TOP)?,
    );
    if options.containing.is_some() && (options.top.is_some() || options.non_contained) {
        let cause = "containing: cannot be used with top or non_contained";
        return Err(Code::BadParameter.because(cause));
    }
    let query = server.in_time(async {
        // The turn first: a lease held in the queue would keep the index from advancing.
        let turn = server.heavy.turn().await;
        let index = server.indexes.current(&server.graph, Some(k)).await?;
        let server = Arc::clone(&server);
        let work = turn.run(move |cancel| {
            // It keeps the members' names until they are spelled.
            let snapshot = index.snapshot();
            let (epoch, labels) = (snapshot.epoch(), &server.labels);
            let member = options.containing.as_ref();
            let member = member
                .map(|name| server.find(name, &snapshot))
                .transpose()?;
            let found = either!(&*index, index => search(index, &options, member, top, cancel))?;
            drop(index);
            let entries = found.iter().map(|community| Entry {
                influence: community.influence,
                keynode: labels.label(community.keynode),
                members: Spelled {
                    vertices: &community.members,
                    labels,
                    cancel,
                },
            });
            let communities = entries.collect();
            server.answers.answer(&Report {
                epoch,
                k,
                communities,
            })
        });
        work.await
    });
    query.await
}

fn search<V: Value, E: Value>(
    index: &CommunityIndex<V, E>,
    options: &Options,
    member: Option<VertexId>,
    top: usize,
    cancel: &Cancel,
) -> Result<Vec<Community>, Problem> {
    let snapshot = index.cores().snapshot();
    let mut communities = index.communities(options.k.get())?;
    if options.merge_ties {
        communities = communities.merge_ties();
    }
    let communities = communities.until(|| cancel.is_set());
    if let Some(member) = member {
        let best = communities.best_containing(member)?;
        return Ok(best.into_iter().collect());
    }
    if options.non_contained {
        return Ok(communities.top_non_contained(top)?);
    }
    let nesting = communities.nesting(top)?;
    let members: usize = nesting.iter().map(|nested| nested.members.len()).sum();
    let limit = MAX_MEMBERS.max(snapshot.vertex_count());
    if members > limit {
        return Err(Code::QueryTooLarge.because(format_args!(
            "the answer would list {members} members, and may list {limit}; \
             lower top, or set non_contained"
        )));
    }
    let list = |nested| cancel.check().map(|()| Community::from(nested));
    nesting.iter().map(list).collect()
}
