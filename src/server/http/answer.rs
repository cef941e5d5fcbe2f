//! JSON answers, encoded on the thread that made them, so that a large one costs the executor
//! nothing but the sending.

use axum::body::Bytes;
use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::printable::write_json;

/// Room for a receipt, or for most other answers of a few fields.
const USUAL_BYTES: usize = 128;

/// One line of JSON.
pub(crate) struct Answer(pub(crate) Bytes);

impl Answer {
    /// For answers of a few fields. Lists of vertices are charged to the budget for answers.
    pub(crate) fn of(value: &impl Serialize) -> Self {
        let mut line = Vec::with_capacity(USUAL_BYTES);
        write_json(&mut line, value).expect("answers have only strings for keys");
        Self(line.into())
    }
}

impl IntoResponse for Answer {
    fn into_response(self) -> Response {
        let mut response = Response::new(self.0.into());
        let json = const { HeaderValue::from_static("application/json") };
        response.headers_mut().insert(header::CONTENT_TYPE, json);
        response
    }
}
