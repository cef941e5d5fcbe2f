//! Accepts connections up to the limit, and drains them when a signal comes.

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::Router;
use axum::http::header;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
#[cfg(unix)]
use tokio::signal::unix::{Signal as Interrupt, Signal as Terminate};
#[cfg(windows)]
use tokio::signal::windows::{CtrlBreak as Terminate, CtrlC as Interrupt};
use tokio::task::JoinSet;
use tokio::time::sleep;

use super::problem::Code;
use super::socket::Socket;
use super::{Server, routes};
use crate::common::Common;
use crate::output;

/// Connections beyond the limit that are being told so. Any more are closed without a word.
const MAX_REFUSALS: usize = 256;
/// How long such a connection may take to send the request that is to be refused.
const REFUSAL_PATIENCE: Duration = Duration::from_secs(2);
/// Out of descriptors, `accept` fails at once until some connection ends.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);
/// Half of the 10 seconds that `docker stop` allows, which leaves the rest for the save.
const DRAIN_LIMIT: Duration = Duration::from_secs(5);

/// Serves until a signal comes, and then until the requests in progress have been answered.
pub(super) async fn serve(
    listener: TcpListener,
    mut signals: Signals,
    server: &Arc<Server>,
    common: &Common,
) {
    let (router, refusal) = (routes::router(server), refusal(server));
    let (limits, metrics) = (&server.limits, &server.metrics);
    let (mut open, mut refused) = (JoinSet::new(), JoinSet::new());
    loop {
        metrics.connections.store(open.len(), Relaxed);
        // In this order, so that a connection that has ended never counts against a new one.
        let accepted = tokio::select! {
            biased;
            () = signals.next() => break,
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
            open.spawn(converse(
                stream,
                router.clone(),
                limits.idle_timeout,
                server,
            ));
        } else {
            metrics.refused_connections.fetch_add(1, Relaxed);
            if refused.len() < MAX_REFUSALS {
                refused.spawn(converse(stream, refusal.clone(), REFUSAL_PATIENCE, server));
            }
        }
    }

    drop(listener);
    server.stopping.send_replace(true);
    common.note("shutting down");
    tokio::select! {
        () = async { while open.join_next().await.is_some() {} } => return,
        () = sleep(DRAIN_LIMIT) => {}
        () = signals.next() => {}
    }
    output::warn(format_args!("connections cut off: {}", open.len()));
    open.shutdown().await;
}

/// Answers any request with 503, and closes.
fn refusal(server: &Server) -> Router {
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

async fn converse(stream: TcpStream, router: Router, patience: Duration, server: Arc<Server>) {
    let mut socket = Socket::new(stream, patience);
    {
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(patience)
            .serve_connection(TokioIo::new(&mut socket), TowerToHyperService::new(router));
        let mut connection = pin!(connection);
        // An error here is the client's: it left, stalled or spoke no HTTP.
        tokio::select! {
            _ = connection.as_mut() => {}
            () = server.told_to_stop() => {
                connection.as_mut().graceful_shutdown();
                let _ = connection.await;
            }
        }
    }
    socket.close().await;
}

/// The requests to stop. From the moment this exists, they no longer end the process.
pub(super) struct Signals {
    interrupt: Interrupt,
    terminate: Terminate,
}

impl Signals {
    #[cfg(unix)]
    pub(super) fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
        })
    }

    #[cfg(windows)]
    pub(super) fn new() -> io::Result<Self> {
        Ok(Self {
            interrupt: tokio::signal::windows::ctrl_c()?,
            terminate: tokio::signal::windows::ctrl_break()?,
        })
    }

    async fn next(&mut self) {
        tokio::select! {
            _ = self.interrupt.recv() => {}
            _ = self.terminate.recv() => {}
        }
    }
}
