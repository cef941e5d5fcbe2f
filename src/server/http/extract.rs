//! The parts of a request's target, which fail with a [`Problem`].

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::problem::{Code, Problem};

/// The query string.
pub(crate) struct Params<T>(pub(crate) T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Params<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        parse_params(parts.uri.query().unwrap_or_default().as_bytes()).map(Self)
    }
}

/// Reads a query string, or a form. An error names its parameter.
pub(crate) fn parse_params<T: DeserializeOwned>(text: &[u8]) -> Result<T, Problem> {
    let pairs = serde_urlencoded::Deserializer::new(form_urlencoded::parse(text));
    serde_path_to_error::deserialize(pairs).map_err(|cause| Code::BadParameter.because(cause))
}

/// The `{v}` of a path, percent-decoded.
pub(crate) struct Spelling(pub(crate) String);

impl<S: Send + Sync> FromRequestParts<S> for Spelling {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        // By name, as the path under which the routes are mounted may have parameters too.
        #[derive(Deserialize)]
        struct Named {
            v: String,
        }
        match Path::from_request_parts(parts, state).await {
            Ok(Path(Named { v })) => Ok(Self(v)),
            Err(_) => Err(Code::BadParameter.because("the vertex in the path is not UTF-8")),
        }
    }
}

/// A parameter that counts results: its default if absent, and otherwise from 1 to `max`.
pub(crate) fn bounded(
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
