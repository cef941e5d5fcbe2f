//! Accepts connections up to the limit, and drains them when the server is told to stop.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::http::{Request, header};
use axum::response::Response;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::sleep;

use super::express::{Sequel, answer_posts};
use super::socket::Socket;
use super::uploads;
use crate::server::http::Code;
use crate::server::notice::Notice;
use crate::server::routes::{self, Sent, Shortcut};
use crate::server::state::ServerState;

/// Connections beyond the limit that are being told so. Any more are closed without a word.
const MAX_REFUSALS: usize = 256;
/// How long such a connection may take to send the request that is to be refused.
const REFUSAL_PATIENCE: Duration = Duration::from_secs(2);
/// Out of descriptors, `accept` fails at once until some connection ends.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);
/// Half of the 10 seconds that `docker stop` allows, which leaves the rest for the save.
const DRAIN_LIMIT: Duration = Duration::from_secs(5);

/// Serves until it is told to stop, and then until the requests in progress have been answered.
pub(crate) async fn serve(listener: TcpListener, server: &Arc<ServerState>) {
    let (router, refusal) = (routes::router(server), refusal(server));
    let [router, refusal] = [router, refusal].map(TowerToHyperService::new);
    let (limits, metrics) = (&server.limits, &server.metrics);
    let (mut open, mut refused) = (JoinSet::new(), JoinSet::new());
    loop {
        metrics.connections.store(open.len(), Relaxed);
        // In this order, so that a connection that has ended never counts against a new one.
        let accepted = tokio::select! {
            biased;
            () = server.told_to_stop() => break,
            Some(_) = open.join_next() => continue,
            Some(_) = refused.join_next() => continue,
            accepted = listener.accept() => accepted,
        };
        let Ok((stream, _)) = accepted else {
            sleep(ACCEPT_PAUSE).await;
            continue;
        };
        let server = Arc::clone(server);
        if open.len() < limits.max_connections {
            let (router, shortcut) = (router.clone(), Shortcut::new(&server));
            let socket = Socket::new(stream, limits.idle_timeout);
            let watched = socket.clone();
            let conversation = async move {
                if let Sequel::GoOn = answer_posts(&socket, &shortcut, &server).await {
                    let service = service_fn(|request| answer(request, &router, &shortcut));
                    converse(&socket, service, &server).await;
                }
                socket.close().await;
            };
            open.spawn(uploads::host(conversation, move || watched.take_uploaded()));
        } else {
            metrics.refused_connections.fetch_add(1, Relaxed);
            if refused.len() < MAX_REFUSALS {
                let (socket, service) = (Socket::new(stream, REFUSAL_PATIENCE), refusal.clone());
                refused.spawn(async move {
                    converse(&socket, service, &server).await;
                    socket.close().await;
                });
            }
        }
    }

    drop(listener);
    server.tell(Notice::ShuttingDown);
    tokio::select! {
        () = async { while open.join_next().await.is_some() {} } => return,
        () = sleep(DRAIN_LIMIT) => {}
        () = server.told_to_stop_twice() => {}
    }
    server.tell(Notice::ConnectionsCutOff(open.len()));
    open.shutdown().await;
}

/// Answers any request with 503, and closes.
fn refusal(server: &ServerState) -> Router {
    let limit = server.limits.max_connections;
    Router::new().fallback(async move || {
        let cause =
            format!("the server is at its limit of {limit} connections (--max-connections)");
        (
            [(header::CONNECTION, "close")],
            Code::TooManyConnections.because(cause),
        )
    })
}

async fn answer(
    request: Request<Incoming>,
    router: &TowerToHyperService<Router>,
    shortcut: &Shortcut,
) -> Result<Response, Infallible> {
    let request = request.map(Body::new);
    if Shortcut::takes(&request) {
        let (head, body) = request.into_parts();
        Ok(shortcut.answer(&head.headers, Sent::Arriving(body)).await)
    } else {
        router.call(request).await
    }
}

async fn converse(
    socket: &Socket,
    service: impl Service<Request<Incoming>, Response = Response, Error = Infallible>,
    server: &ServerState,
) {
    // Dropping the response's future is what cancels a query.
    let service = service_fn(|request| {
        let response = socket.unless_abandoned(service.call(request));
        async move {
            let Ok(response) = response.await?;
            std::io::Result::Ok(response)
        }
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(socket.patience())
        .half_close(true)
        .serve_connection(TokioIo::new(socket.clone()), service);
    let mut connection = pin!(connection);
    // An error here is the client's: it left, stalled or spoke no HTTP.
    tokio::select! {
        biased;
        _ = connection.as_mut() => {}
        () = server.told_to_stop() => {
            connection.as_mut().graceful_shutdown();
            let _ = connection.await;
        }
    }
}
