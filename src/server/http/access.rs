//! Who may talk to the server.
//!
//! Any web page can make its visitor's browser send requests to loopback. Three checks stop them:
//!
//! 1. `Host` must name loopback. A page that points its own domain at 127.0.0.1 fails here.
//! 2. `Origin`, which browsers put on every cross-origin POST, must be the server itself.
//! 3. `Sec-Fetch-Site` must not name another site. An image or a link carries no `Origin`, and
//!    could not read the answer, but it could still start a heavy query.
//!
//! Beyond loopback the server cannot know its own names, and the token takes the place of check 1.

use std::fmt;
use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, header};
use subtle::ConstantTimeEq;

use super::problem::{Code, Problem};
use crate::server::error::ServerError;

/// Who may talk to a [`Server`](crate::server::Server).
///
/// Requests that a web page of another site makes a browser send are always refused. By default
/// the `Host` header must also name loopback, and no token is needed.
#[derive(Clone, Default)]
pub struct Access {
    any_host: bool,
    token: Option<String>,
}

impl Access {
    /// For a server that listens on `address`. With a token, requests must carry it as
    /// `Authorization: Bearer TOKEN`.
    ///
    /// # Errors
    /// If the token is not one word of printable ASCII, or if there is none and the address is
    /// beyond loopback.
    pub fn new(address: IpAddr, token: Option<&str>) -> Result<Self, ServerError> {
        let any_host = !is_loopback(address);
        let is_word =
            |token: &str| !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic());
        match token {
            None if any_host => Err(ServerError::TokenNeeded(address)),
            Some(token) if !is_word(token) => Err(ServerError::BadToken),
            _ => Ok(Self {
                any_host,
                token: token.map(str::to_owned),
            }),
        }
    }

    /// Any host name and no token, for an application that authenticates requests before they
    /// reach these routes.
    #[must_use]
    pub fn checked_by_application() -> Self {
        Self {
            any_host: true,
            token: None,
        }
    }

    /// Whether these checks are enough for a listener on `address` with nothing in front of it.
    pub(crate) fn protects(&self, address: IpAddr) -> bool {
        self.token.is_some() || is_loopback(address)
    }

    pub(crate) fn admit(&self, path: &str, headers: &HeaderMap) -> Result<(), Problem> {
        let site = self.check_site(path, headers);
        site.map_err(|cause| Code::ForeignRequest.because(cause))?;
        // The page has to load before it can ask for the token, and a health probe has none.
        if !matches!(path, "/" | "/healthz") && !self.accepts_token(headers) {
            let cause = "this server needs its token, as `Authorization: Bearer TOKEN`";
            return Err(Code::Unauthorized.because(cause));
        }
        Ok(())
    }

    fn check_site(&self, path: &str, headers: &HeaderMap) -> Result<(), &'static str> {
        let mut hosts = headers.get_all(header::HOST).iter();
        let host = match (hosts.next(), hosts.next()) {
            (Some(host), None) => host.to_str().unwrap_or_default(),
            _ => "",
        };
        if !self.any_host && !names_loopback(host) {
            return Err("the Host header must be localhost or a loopback address");
        }
        let is_own = |origin: &str| matches!(origin.split_once("://"), Some(("http" | "https", rest)) if rest.eq_ignore_ascii_case(host));
        let mut origins = headers.get_all(header::ORIGIN).iter();
        if !origins.all(|origin| origin.to_str().is_ok_and(is_own)) {
            return Err("the Origin header names another site");
        }
        // A link may lead to the page, which holds no data.
        let site = headers.get(const { HeaderName::from_static("sec-fetch-site") });
        if path != "/" && site.is_some_and(|site| site != "same-origin" && site != "none") {
            return Err("the request comes from a page of another site");
        }
        Ok(())
    }

    fn accepts_token(&self, headers: &HeaderMap) -> bool {
        let Some(token) = &self.token else {
            return true;
        };
        let value = headers.get(header::AUTHORIZATION);
        let credentials = value.and_then(|value| value.to_str().ok()?.split_once(' '));
        credentials.is_some_and(|(scheme, given)| {
            scheme.eq_ignore_ascii_case("bearer")
                && given.trim().as_bytes().ct_eq(token.as_bytes()).into()
        })
    }
}

/// Keeps the token out of logs.
impl fmt::Debug for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Access")
            .field("any_host", &self.any_host)
            .field("has_token", &self.token.is_some())
            .finish()
    }
}

fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

/// Any port will do, as a tunnel may forward another one.
fn names_loopback(host: &str) -> bool {
    // The usual two need no parser.
    let (name, port) = host.split_once(':').unwrap_or((host, ""));
    if matches!(name, "localhost" | "127.0.0.1") && port.bytes().all(|byte| byte.is_ascii_digit()) {
        return true;
    }
    let authority = host.parse::<Authority>().ok();
    authority
        .filter(|_| !host.contains('@'))
        .is_some_and(|authority| {
            let name = authority.host();
            let address = name.trim_matches(['[', ']']).parse();
            name.eq_ignore_ascii_case("localhost") || address.is_ok_and(is_loopback)
        })
}
