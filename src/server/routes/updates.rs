//! `POST /updates`: one body, one batch, one receipt.
//!
//! Nothing is applied until the whole body has arrived, has been parsed and fits the graph. From
//! then on the batch is committed, whether or not its client stays for the receipt.

use std::mem;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::HeaderMap;
use serde::Deserialize;
use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::spawn_blocking;

use super::body::{Sent, receive};
use super::idempotency::{Replayed, key_of, once};
use crate::durable::keys::Key;
use crate::io::Labels;
use crate::server::bounds::Admission;
use crate::server::http::{Answer, Batch, Code, Params, Problem, Syntax};
use crate::server::served::Served;
use crate::server::state::{ServerState, Shared};
use crate::{NameHold, Receipt, StoreError, Ticket, TrySubmitError};

/// A body of up to this many bytes takes less time to parse than to hand to another thread and back.
pub(crate) const SMALL_BODY: usize = 4096;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Options {
    directed: Option<bool>,
}

pub(super) async fn updates(
    State(server): Shared,
    Params(options): Params<Options>,
    request: Request,
) -> Result<(Replayed, Answer), Problem> {
    let (head, body) = request.into_parts();
    post(&server, options, &head.headers, Sent::Arriving(body)).await
}

pub(super) async fn post(
    server: &Arc<ServerState>,
    options: Options,
    headers: &HeaderMap,
    body: Sent,
) -> Result<(Replayed, Answer), Problem> {
    let (text, charge) = receive(headers, body, server).await?;
    let syntax = Syntax::of(headers, &text, options.directed, server.directed)?;
    let key = key_of(headers, &text, options.directed)?;
    let (replayed, receipt) =
        if key.is_none() && text.len() <= SMALL_BODY && !server.names_are_full() {
            let (batch, names) = parse(server, syntax, &text)?;
            (None, commit_small(server, batch, names, charge).await?)
        } else {
            let server = Arc::clone(server);
            let commit = move || {
                let outcome = commit_once(&server, syntax, text, key, charge);
                server.free_names_if_due();
                outcome
            };
            spawn_blocking(commit).await??
        };
    Ok((replayed, Answer::of(&receipt)))
}

fn parse(server: &ServerState, syntax: Syntax, text: &[u8]) -> Result<(Batch, NameHold), Problem> {
    let names = server.labels.hold();
    let batch = syntax.parse(text, &server.labels, server.intake.dialect())?;
    Ok((batch, names))
}

/// Parses a body into a table of its own, so that the server's gets no name.
fn parse_aside(
    server: &ServerState,
    syntax: Syntax,
    text: &[u8],
) -> Result<(Batch, Labels), Problem> {
    let used = Labels::new();
    Ok((syntax.parse(text, &used, server.intake.dialect())?, used))
}

/// While the names in use fill their memory, refuses a body that has a new one.
fn check_names(server: &ServerState, syntax: Syntax, text: &[u8]) -> Result<(), Problem> {
    if !server.names_are_full() {
        return Ok(());
    }
    let (_, used) = parse_aside(server, syntax, text)?;
    let is_known = |name: &String| server.labels.id(name).is_some();
    if used.to_vec().iter().all(is_known) || !server.names_stay_full() {
        return Ok(());
    }
    let limit = server.limits.max_name_memory;
    Err(Code::GraphFull.because(format_args!(
        "the batch has a new name, and the {limit} bytes for names are used up (--max-name-memory)"
    )))
}

/// The key is asked first, since a batch that is in the graph must not be told that it does not fit.
fn commit_once(
    server: &ServerState,
    syntax: Syntax,
    mut text: Vec<u8>,
    key: Option<Key>,
    _charge: OwnedSemaphorePermit,
) -> Result<(Replayed, Receipt), Problem> {
    let mut void = None;
    let (replayed, receipt) = once(&server.keys, key, |note| {
        check_names(server, syntax, &text)?;
        let (mut batch, names) = parse(server, syntax, &mem::take(&mut text))?;
        void = Some(mem::take(&mut batch.void));
        commit_blocking(server, batch, note, names)
    })?;
    // A key keeps the graph's receipt, which knows nothing of the lines that ask for nothing.
    let void = match void {
        Some(void) => void,
        None => parse_aside(server, syntax, &text)?.0.void,
    };
    Ok((replayed, void.include(receipt)))
}

fn commit_blocking(
    server: &ServerState,
    batch: Batch,
    note: Vec<u8>,
    _names: NameHold,
) -> Result<Receipt, Problem> {
    let _admission = server.capacity.admit(&server.graph, &batch.updates)?;
    let _counted = server.large_batches.count(batch.updates.len());
    Ok(server.intake.submit(batch, note)?.wait()?)
}

/// Stays on the executor, unless the graph has values, is near a limit or has a full queue.
async fn commit_small(
    server: &Arc<ServerState>,
    mut batch: Batch,
    names: NameHold,
    charge: OwnedSemaphorePermit,
) -> Result<Receipt, Problem> {
    if let Served::Plain(graph) = &server.graph
        && let Some(admission) = server.capacity.try_admit(&server.graph, &batch.updates)
    {
        match graph.try_submit(batch.updates) {
            Ok(ticket) => {
                let receipt = InFlight(Some((ticket, (admission, names)))).receipt();
                return Ok(batch.void.include(receipt.await?));
            }
            Err(TrySubmitError::Full(given)) => batch.updates = given,
            Err(TrySubmitError::Store(error)) => return Err(error.into()),
        }
    }
    let (server, void) = (Arc::clone(server), mem::take(&mut batch.void));
    let commit = move || {
        let _charge = charge;
        commit_blocking(&server, batch, Vec::new(), names)
    };
    Ok(void.include(spawn_blocking(commit).await??))
}

/// A submitted batch, which keeps its room in the graph and its names until its commit, even if its
/// client leaves.
struct InFlight(Option<(Ticket, (Admission, NameHold))>);

impl InFlight {
    async fn receipt(mut self) -> Result<Receipt, StoreError> {
        let (ticket, _) = self.0.as_mut().expect("taken only below and on drop");
        let outcome = ticket.await;
        self.0 = None;
        outcome
    }
}

impl Drop for InFlight {
    fn drop(&mut self) {
        if let Some((ticket, kept)) = self.0.take()
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn(async move {
                let _kept = kept;
                ticket.await
            });
        }
    }
}
