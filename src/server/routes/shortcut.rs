//! The way of a plain `POST /updates` past the router, on the server's own connections.
//!
//! The router clones and boxes a service for each of its layers, which takes longer than a small
//! batch. The handler and its wrapping are the same either way.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::Method;
use axum::response::Response;

use super::updates::{Options, updates};
use super::wrapping::Wrapping;
use crate::server::http::Params;
use crate::server::state::ServerState;

const PATH: &str = "/updates";

pub(crate) struct Shortcut(Wrapping);

impl Shortcut {
    pub(crate) fn new(server: &Arc<ServerState>) -> Self {
        Self(Wrapping::new(server, PATH))
    }

    pub(crate) fn takes(request: &Request) -> bool {
        let target = request.uri().path_and_query();
        request.method() == Method::POST && target.is_some_and(|target| target == PATH)
    }

    pub(crate) fn answer(&self, request: Request) -> impl Future<Output = Response> {
        self.0.around(request, |request| {
            updates(
                State(Arc::clone(&self.0.server)),
                Params(Options::default()),
                request,
            )
        })
    }
}
