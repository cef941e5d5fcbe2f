//! JSON answers, encoded on the thread that made them, so that a large one costs the executor
//! nothing but the sending.

use std::io::{self, Write};

use axum::body::Bytes;
use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::{Serialize, Serializer};
use shardgraph::VertexId;
use shardgraph::io::Labels;

use super::lane::Cancel;
use super::problem::Problem;
use crate::output::SafeJson;

/// What a handler returns.
pub(super) type Outcome = Result<Answer, Problem>;

/// One line of JSON.
pub(super) struct Answer(pub(super) Bytes);

impl Answer {
    /// For answers of a few fields. Lists of vertices go through the [`Outbox`](super::Outbox).
    pub(super) fn of(value: &impl Serialize) -> Self {
        let mut line = Vec::new();
        encode(value, &mut line).expect("answers have only strings for keys");
        Self(line.into())
    }
}

pub(super) fn encode(value: &impl Serialize, line: &mut impl Write) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(
        &mut *line, SafeJson,
    ))?;
    line.write_all(b"\n")
}

impl IntoResponse for Answer {
    fn into_response(self) -> Response {
        let json = HeaderValue::from_static("application/json");
        ([(header::CONTENT_TYPE, json)], self.0).into_response()
    }
}

/// Vertices that are spelled one by one as they are encoded. The list breaks off if its query is
/// cancelled, as the answer is then thrown away.
pub(super) struct Spelled<'a> {
    pub(super) vertices: &'a [VertexId],
    pub(super) labels: &'a Labels,
    pub(super) cancel: &'a Cancel,
}

impl Serialize for Spelled<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let wanted = self.vertices.iter().take_while(|_| !self.cancel.is_set());
        serializer.collect_seq(wanted.map(|&vertex| self.labels.label(vertex)))
    }
}
