//! Joins the routes, and wraps each in what every request goes through.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::Method;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use axum::routing::any;

use super::table::table;
use super::wrapping::Wrapping;
use crate::server::http::Code;
use crate::server::state::ServerState;

pub(crate) fn router<S>(server: &Arc<ServerState>) -> Router<S> {
    let wrapping = |path| from_fn_with_state(Arc::new(Wrapping::new(server, path)), wrap);
    let (mut router, mut paths) = (Router::new(), Vec::new());
    for (path, handlers) in table() {
        let wrong_method = async move |method: Method| {
            Code::MethodNotAllowed.because(format_args!("{path} does not take {method}"))
        };
        let handlers = handlers
            .fallback(wrong_method)
            .with_state(Arc::clone(server));
        router = router.route(path, handlers.layer(wrapping(path)));
        paths.push(path);
    }
    let unknown = format!("no such route; there are {}", paths.join(" "));
    let unknown = any(async move || Code::NoSuchRoute.because(unknown));
    router
        .fallback(unknown.layer(wrapping("other")))
        .with_state(())
}

async fn wrap(State(wrapping): State<Arc<Wrapping>>, request: Request, next: Next) -> Response {
    let admission = (wrapping.server.access).admit(request.uri().path(), request.headers());
    wrapping.around(admission, next.run(request)).await
}
