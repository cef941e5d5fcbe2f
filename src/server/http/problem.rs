//! Every way in which a request can fail.
//!
//! Clients match on the names of the [`Code`]s, so those never change.

use std::fmt::Display;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use tokio::task::JoinError;

use super::answer::Answer;
use crate::StoreError;
use crate::index::{Cancelled, IndexError};

/// A second is as short as the header can say, and most overloads are over by then.
const RETRY_AFTER: HeaderValue = HeaderValue::from_static("1");

/// What a handler returns.
pub(crate) type Outcome = Result<Answer, Problem>;

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Code {
    BadParameter,
    MalformedBody,
    Unauthorized,
    ForeignRequest,
    NoSuchRoute,
    NoSuchVertex,
    NoSuchEdge,
    MethodNotAllowed,
    BodyStalled,
    BodyTooLarge,
    UnsupportedEncoding,
    QueryTooLarge,
    KeyReused,
    TooManyBatches,
    Internal,
    TooManyConnections,
    TooManyAnswers,
    TimedOut,
    ShuttingDown,
    GraphFull,
}

impl Code {
    fn status(self) -> StatusCode {
        match self {
            Self::BadParameter | Self::MalformedBody => StatusCode::BAD_REQUEST,
            Self::Unauthorized => StatusCode::UNAUTHORIZED,
            Self::ForeignRequest => StatusCode::FORBIDDEN,
            Self::NoSuchRoute | Self::NoSuchVertex | Self::NoSuchEdge => StatusCode::NOT_FOUND,
            Self::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            Self::BodyStalled => StatusCode::REQUEST_TIMEOUT,
            Self::BodyTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::UnsupportedEncoding => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Self::QueryTooLarge | Self::KeyReused => StatusCode::UNPROCESSABLE_ENTITY,
            Self::TooManyBatches => StatusCode::TOO_MANY_REQUESTS,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            Self::TooManyConnections
            | Self::TooManyAnswers
            | Self::TimedOut
            | Self::ShuttingDown => StatusCode::SERVICE_UNAVAILABLE,
            Self::GraphFull => StatusCode::INSUFFICIENT_STORAGE,
        }
    }

    pub(crate) fn because(self, message: impl Display) -> Problem {
        Problem {
            error: self,
            message: message.to_string(),
            line: None,
            epoch: None,
        }
    }
}

/// The body of every answer that is not a success.
#[derive(Debug, Serialize)]
pub(crate) struct Problem {
    error: Code,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    epoch: Option<u64>,
}

impl Problem {
    pub(crate) fn malformed(cause: impl Display, line: Option<u64>) -> Self {
        Self {
            line,
            ..Code::MalformedBody.because(cause)
        }
    }

    pub(crate) fn no_such_vertex(spelling: &str, epoch: u64) -> Self {
        Self {
            epoch: Some(epoch),
            ..Code::NoSuchVertex.because(format_args!("the graph has no vertex `{spelling}`"))
        }
    }

    pub(crate) fn no_such_edge(source: &str, target: &str, epoch: u64) -> Self {
        let cause = format_args!("the graph has no edge from `{source}` to `{target}`");
        Self {
            epoch: Some(epoch),
            ..Code::NoSuchEdge.because(cause)
        }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    /// No client sees this one: a query is cancelled only when nobody waits for it any more.
    pub(crate) fn abandoned() -> Self {
        Code::TimedOut.because("the query was abandoned")
    }

    pub(crate) fn shutting_down() -> Self {
        Code::ShuttingDown.because("the server is shutting down")
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = self.error.status();
        let mut response = (status, Answer::of(&self)).into_response();
        let headers = response.headers_mut();
        match status {
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                headers.insert(header::RETRY_AFTER, RETRY_AFTER);
            }
            StatusCode::UNAUTHORIZED => {
                headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
            }
            StatusCode::UNSUPPORTED_MEDIA_TYPE => {
                headers.insert(
                    header::ACCEPT_ENCODING,
                    HeaderValue::from_static("gzip, zstd"),
                );
            }
            _ => {}
        }
        response
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Closed => Self::shutting_down(),
            error => Code::Internal.because(error),
        }
    }
}

/// The server gives an index its own graph, a positive `k` and finite weights.
impl From<IndexError> for Problem {
    fn from(error: IndexError) -> Self {
        Code::Internal.because(error)
    }
}

impl From<Cancelled> for Problem {
    fn from(_: Cancelled) -> Self {
        Self::abandoned()
    }
}

impl From<JoinError> for Problem {
    fn from(error: JoinError) -> Self {
        Code::Internal.because(error)
    }
}
