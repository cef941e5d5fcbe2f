//! The way of a plain `POST /updates` past the router, on the server's own connections.
//!
//! The router clones and boxes a service for each of its layers, which takes longer than a small
//! batch. The handler and its wrapping are the same either way.

use std::sync::Arc;

use axum::extract::Request;
use axum::http::{HeaderMap, Method};
use axum::response::Response;

use super::body::Sent;
use super::updates::{Options, post};
use super::wrapping::Wrapping;
use crate::server::state::ServerState;

pub(crate) struct Shortcut(Wrapping);

impl Shortcut {
    pub(crate) const PATH: &str = "/updates";

    pub(crate) fn new(server: &Arc<ServerState>) -> Self {
        Self(Wrapping::new(server, Self::PATH))
    }

    pub(crate) fn takes(request: &Request) -> bool {
        let target = request.uri().path_and_query();
        request.method() == Method::POST && target.is_some_and(|target| target == Self::PATH)
    }

    pub(crate) fn answer(&self, headers: &HeaderMap, body: Sent) -> impl Future<Output = Response> {
        let server = &self.0.server;
        let route = post(server, Options::default(), headers, body);
        (self.0).around(server.access.admit(Self::PATH, headers), route)
    }
}
