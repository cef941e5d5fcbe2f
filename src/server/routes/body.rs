//! Receives a request's body and undoes its compression, within the limits on bodies.

use std::future::poll_fn;
use std::io::Read;
use std::pin::Pin;
use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::{HeaderMap, Method, header};
use serde::de::DeserializeOwned;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use crate::server::http::{Code, Problem, parse_params};
use crate::server::state::ServerState;

/// Decompressed bytes are checked against the limits so many at a time.
const STEP: u64 = 1 << 16;

/// A body's content, and its share of the memory for bodies.
type Received = (Vec<u8>, OwnedSemaphorePermit);

/// A request's body, as it was sent.
pub(crate) enum Sent {
    Arrived(Vec<u8>),
    Arriving(Body),
}

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    /// The header is a list, in any case, that may be split over several lines.
    fn of(headers: &HeaderMap) -> Result<Option<Self>, Problem> {
        let lines = headers.get_all(header::CONTENT_ENCODING).iter();
        let mut found = None;
        for name in lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b',')) {
            match &name.trim_ascii().to_ascii_lowercase()[..] {
                b"" | b"identity" => {}
                b"gzip" | b"x-gzip" if found.is_none() => found = Some(Self::Gzip),
                b"zstd" if found.is_none() => found = Some(Self::Zstd),
                _ => {
                    let cause = "send the body uncompressed, or compressed once with gzip or zstd";
                    return Err(Code::UnsupportedEncoding.because(cause));
                }
            }
        }
        Ok(found)
    }

    fn undo(self, packed: &[u8], server: &ServerState) -> Result<Received, Problem> {
        let damaged = |error| {
            let cause = format!("the body is not what its Content-Encoding says: {error}");
            Problem::malformed(cause, None)
        };
        let mut content: Box<dyn Read> = match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(packed).map_err(damaged)?),
        };
        let (mut text, mut charge) = (Vec::new(), server.bodies.charge(0)?);
        loop {
            let step = content.by_ref().take(STEP).read_to_end(&mut text);
            match step.map_err(damaged)? {
                0 => return Ok((text, charge)),
                more => {
                    check_size(text.len() as u64, server)?;
                    charge.merge(server.bodies.charge(more)?);
                }
            }
        }
    }
}

fn check_size(size: u64, server: &ServerState) -> Result<(), Problem> {
    let max_body = server.limits.max_body;
    (size <= max_body as u64).then_some(()).ok_or_else(|| {
        Code::BodyTooLarge.because(format_args!(
            "a body may have {max_body} bytes (--max-body), also once it is decompressed; \
             send several smaller batches"
        ))
    })
}

pub(super) async fn receive(
    headers: &HeaderMap,
    body: Sent,
    server: &Arc<ServerState>,
) -> Result<Received, Problem> {
    let compression = Compression::of(headers)?;
    let received = match body {
        Sent::Arriving(body) => collect(body, server).await?,
        Sent::Arrived(bytes) => {
            check_size(bytes.len() as u64, server)?;
            let charge = server.bodies.charge(bytes.len())?;
            (bytes, charge)
        }
    };
    let Some(compression) = compression else {
        return Ok(received);
    };
    let server = Arc::clone(server);
    let undo = move || {
        let (packed, _charge) = received;
        compression.undo(&packed, &server)
    };
    spawn_blocking(undo).await?
}

async fn collect(mut body: Body, server: &ServerState) -> Result<Received, Problem> {
    let (announced, patience) = (body.size_hint().lower(), server.limits.idle_timeout);
    check_size(announced, server)?;
    // Pages that are never written to cost no memory.
    let mut text = Vec::with_capacity(announced as usize);
    let mut charge = server.bodies.charge(0)?;
    while !body.is_end_stream() {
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
            break;
        };
        let frame = frame.map_err(|error| Problem::malformed(error, None))?;
        if let Some(bytes) = frame.data_ref() {
            check_size((text.len() + bytes.len()) as u64, server)?;
            charge.merge(server.bodies.charge(bytes.len())?);
            text.extend_from_slice(bytes);
        }
    }
    Ok((text, charge))
}

/// The parameters of a query that names vertices. A POST may have them in its body too, encoded as
/// a form, since a name can be longer than a URL.
pub(super) struct Asked<T>(pub(super) T);

impl<T: DeserializeOwned> FromRequest<Arc<ServerState>> for Asked<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, server: &Arc<ServerState>) -> Result<Self, Problem> {
        /// Two names of the greatest length with every byte escaped, and the rest.
        const LARGEST_FORM: usize = 7 * crate::io::MAX_LINE_BYTES;

        let (parts, body) = request.into_parts();
        let query = parts.uri.query().unwrap_or_default().as_bytes();
        if parts.method != Method::POST {
            return parse_params(query).map(Self);
        }
        let (form, _charge) = receive(&parts.headers, Sent::Arriving(body), server).await?;
        if form.len() > LARGEST_FORM {
            let cause = format_args!("parameters may take {LARGEST_FORM} bytes");
            return Err(Code::BodyTooLarge.because(cause));
        }
        parse_params(&[query, b"&", &form].concat()).map(Self)
    }
}
