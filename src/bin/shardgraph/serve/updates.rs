//! `POST /updates`: one body, one batch, one receipt.
//!
//! Nothing is applied until the whole body has arrived, has been parsed and fits the graph. From
//! then on the batch is committed, whether or not its client stays for the receipt.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::State;
use axum::http::{HeaderMap, header};
use serde::Deserialize;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use super::answer::{Answer, Outcome};
use super::batch::Syntax;
use super::problem::{Code, Params, Problem};
use super::{Server, Shared};

/// Bodies of the largest size that may be held at once: enough to receive and parse some while
/// another is committed.
const BODIES_HELD: usize = 4;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Options {
    directed: Option<bool>,
}

/// The budget for bodies between their arrival and their commit, in bytes.
///
/// Bytes are charged as they arrive, so a client cannot use the budget up by announcing a size. A
/// body that finds it empty is refused, for if bodies waited, each could hold what another needs.
pub(super) struct Intake {
    room: Arc<Semaphore>,
    size: usize,
}

impl Intake {
    pub(super) fn new(max_body: usize) -> Self {
        let size = max_body
            .saturating_mul(BODIES_HELD)
            .min(Semaphore::MAX_PERMITS);
        let room = Arc::new(Semaphore::new(size));
        Self { room, size }
    }

    pub(super) fn held(&self) -> usize {
        self.size - self.room.available_permits()
    }

    fn charge(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Problem> {
        let bytes = u32::try_from(bytes).expect("no more than the largest body");
        let charge = Arc::clone(&self.room).try_acquire_many_owned(bytes);
        charge.map_err(|_| {
            Code::TooManyBatches.because(format_args!(
                "batches in progress fill the {} bytes for bodies ({BODIES_HELD} times --max-body)",
                self.size
            ))
        })
    }
}

pub(super) async fn updates(
    State(server): Shared,
    Params(options): Params<Options>,
    headers: HeaderMap,
    body: Body,
) -> Outcome {
    let encoding = headers.get(header::CONTENT_ENCODING);
    if encoding.is_some_and(|encoding| encoding != "identity") {
        return Err(Code::UnsupportedEncoding.because("send the body uncompressed"));
    }
    let (text, charge) = receive(body, &server).await?;
    let commit = move || {
        let _charge = charge;
        let syntax = Syntax::of(&headers, &text, options.directed, server.directed)?;
        let parse = |labels: &_| syntax.parse(&text, labels);
        server.capacity.check_names(&server.labels, parse)?;
        let changes = parse(&server.labels)?;
        drop(text);
        Ok(Answer::of(&server.capacity.commit(&server.graph, changes)?))
    };
    tokio::task::spawn_blocking(commit).await?
}

async fn receive(
    mut body: Body,
    server: &Server,
) -> Result<(Vec<u8>, OwnedSemaphorePermit), Problem> {
    let (max_body, patience) = (server.limits.max_body, server.limits.idle_timeout);
    let check_size = |size: u64| {
        (size <= max_body as u64).then_some(()).ok_or_else(|| {
            Code::BodyTooLarge.because(format_args!(
                "a body may have {max_body} bytes (--max-body); send several smaller batches"
            ))
        })
    };
    let announced = body.size_hint().lower();
    check_size(announced)?;
    // Pages that are never written to cost no memory.
    let mut text = Vec::with_capacity(announced as usize);
    let mut charge = server.intake.charge(0)?;
    loop {
        let frame = timeout(
            patience,
            poll_fn(|context| Pin::new(&mut body).poll_frame(context)),
        );
        let frame = frame.await.map_err(|_| {
            Code::BodyStalled.because(format_args!(
                "no more of the body came for {patience:?} (--idle-timeout)"
            ))
        })?;
        let Some(frame) = frame else {
            return Ok((text, charge));
        };
        let frame = frame.map_err(|error| Problem::malformed(error, None))?;
        if let Some(bytes) = frame.data_ref() {
            check_size((text.len() + bytes.len()) as u64)?;
            charge.merge(server.intake.charge(bytes.len())?);
            text.extend_from_slice(bytes);
        }
    }
}
