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

use std::net::IpAddr;
use std::path::Path;
use std::{env, fs};

use anyhow::Context;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, header};
use axum::middleware::Next;
use axum::response::Response;
use subtle::ConstantTimeEq;

use super::Shared;
use super::problem::{Code, Problem};
use crate::common::Usage;

/// There is no flag for the token itself, because every user of a machine can read a command line.
const TOKEN_VARIABLE: &str = "SHARDGRAPH_TOKEN";

pub(super) struct Guard {
    on_loopback: bool,
    token: Option<String>,
}

impl Guard {
    pub(super) fn new(address: IpAddr, token_file: Option<&Path>) -> anyhow::Result<Self> {
        let (on_loopback, token) = (is_loopback(address), read_token(token_file)?);
        if !on_loopback && token.is_none() {
            let message = format!(
                "listening on {address}, beyond loopback, needs a bearer token: \
                 set {TOKEN_VARIABLE} or give --token-file"
            );
            return Err(Usage(message).into());
        }
        Ok(Self { on_loopback, token })
    }

    fn check_site(&self, path: &str, headers: &HeaderMap) -> Result<(), &'static str> {
        let mut hosts = headers.get_all(header::HOST).iter();
        let host = match (hosts.next(), hosts.next()) {
            (Some(host), None) => host.to_str().unwrap_or_default(),
            _ => "",
        };
        if self.on_loopback && !names_loopback(host) {
            return Err("the Host header must be localhost or a loopback address");
        }
        let is_own = |origin: &str| matches!(origin.split_once("://"), Some(("http" | "https", rest)) if rest.eq_ignore_ascii_case(host));
        let mut origins = headers.get_all(header::ORIGIN).iter();
        if !origins.all(|origin| origin.to_str().is_ok_and(is_own)) {
            return Err("the Origin header names another site");
        }
        // A link may lead to the page, which holds no data.
        let site = headers.get("sec-fetch-site");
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

/// The middleware around all routes.
pub(super) async fn admit(
    State(server): Shared,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    let (guard, path, headers) = (&server.guard, request.uri().path(), request.headers());
    let site = guard.check_site(path, headers);
    site.map_err(|cause| Code::ForeignRequest.because(cause))?;
    // The page has to load before it can ask for the token, and a health probe has none.
    if !matches!(path, "/" | "/healthz") && !guard.accepts_token(headers) {
        let cause = "this server needs its token, as `Authorization: Bearer TOKEN`";
        return Err(Code::Unauthorized.because(cause));
    }
    Ok(next.run(request).await)
}

fn read_token(file: Option<&Path>) -> anyhow::Result<Option<String>> {
    let (text, origin) = match (file, env::var_os(TOKEN_VARIABLE)) {
        (Some(path), _) => {
            let name = path.display().to_string();
            let text = fs::read_to_string(path).with_context(|| format!("cannot read {name}"))?;
            (text, name)
        }
        (None, Some(value)) => (value.to_string_lossy().into_owned(), TOKEN_VARIABLE.into()),
        (None, None) => return Ok(None),
    };
    let token = text.trim();
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        let message = format!("the token in {origin} must be one word of printable ASCII");
        return Err(Usage(message).into());
    }
    Ok(Some(token.to_owned()))
}

fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

/// Any port will do, as a tunnel may forward another one.
fn names_loopback(host: &str) -> bool {
    let authority = host.parse::<Authority>().ok();
    authority
        .filter(|_| !host.contains('@'))
        .is_some_and(|authority| {
            let name = authority.host();
            let address = name.trim_matches(['[', ']']).parse();
            name.eq_ignore_ascii_case("localhost") || address.is_ok_and(is_loopback)
        })
}
