//! Every way in which a request can fail, and extractors that fail in those ways.
//!
//! Clients match on the names of the [`Code`]s, so those never change.

use std::fmt::Display;

use axum::extract::{FromRequestParts, Path, Query};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shardgraph::StoreError;
use shardgraph::index::{Cancelled, IndexError};
use tokio::task::JoinError;

use super::answer::Answer;

/// A second is as short as the header can say, and most overloads are over by then.
const RETRY_AFTER: HeaderValue = HeaderValue::from_static("1");

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Code {
    BadParameter,
    MalformedBody,
    Unauthorized,
    ForeignRequest,
    NoSuchRoute,
    NoSuchVertex,
    MethodNotAllowed,
    BodyStalled,
    BodyTooLarge,
    UnsupportedEncoding,
    QueryTooLarge,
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
            Self::NoSuchRoute | Self::NoSuchVertex => StatusCode::NOT_FOUND,
            Self::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            Self::BodyStalled => StatusCode::REQUEST_TIMEOUT,
            Self::BodyTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::UnsupportedEncoding => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Self::QueryTooLarge => StatusCode::UNPROCESSABLE_ENTITY,
            Self::TooManyBatches => StatusCode::TOO_MANY_REQUESTS,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            Self::TooManyConnections
            | Self::TooManyAnswers
            | Self::TimedOut
            | Self::ShuttingDown => StatusCode::SERVICE_UNAVAILABLE,
            Self::GraphFull => StatusCode::INSUFFICIENT_STORAGE,
        }
    }

    pub(super) fn because(self, message: impl Display) -> Problem {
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
pub(super) struct Problem {
    error: Code,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    epoch: Option<u64>,
}

impl Problem {
    pub(super) fn malformed(cause: impl Display, line: Option<u64>) -> Self {
        Self {
            line,
            ..Code::MalformedBody.because(cause)
        }
    }

    pub(super) fn no_such_vertex(spelling: &str, epoch: u64) -> Self {
        Self {
            epoch: Some(epoch),
            ..Code::NoSuchVertex.because(format_args!("the graph has no vertex `{spelling}`"))
        }
    }

    /// No client sees this one: a query is cancelled only when nobody waits for it any more.
    pub(super) fn abandoned() -> Self {
        Code::TimedOut.because("the query was abandoned")
    }

    pub(super) fn shutting_down() -> Self {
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

/// The query string.
pub(super) struct Params<T>(pub(super) T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Params<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let Query(params) = Query::try_from_uri(&parts.uri).map_err(|rejection| {
            let cause = std::error::Error::source(&rejection);
            Code::BadParameter.because(cause.unwrap_or(&rejection))
        })?;
        Ok(Self(params))
    }
}

/// The `{v}` of a path, percent-decoded.
pub(super) struct Spelling(pub(super) String);

impl<S: Send + Sync> FromRequestParts<S> for Spelling {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        match Path::from_request_parts(parts, state).await {
            Ok(Path(spelling)) => Ok(Self(spelling)),
            Err(_) => Err(Code::BadParameter.because("the vertex in the path is not UTF-8")),
        }
    }
}

/// A parameter that counts results: its default if absent, and otherwise from 1 to `max`.
pub(super) fn bounded(
    name: &str,
    given: Option<usize>,
    default: usize,
    max: usize,
) -> Result<usize, Problem> {
    match given.unwrap_or(default) {
        count if (1..=max).contains(&count) => Ok(count),
        _ => Err(Code::BadParameter.because(format_args!("{name}: expected 1 to {max}"))),
    }
}
