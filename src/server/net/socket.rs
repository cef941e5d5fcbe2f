//! A client's socket, which gives up on a client that does not read, tells one that has left from
//! one that only has no more to send, and closes without losing the last answer.

use std::io::{self, IoSlice};
use std::mem;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};
use std::time::{Duration, Instant};

use arrayvec::ArrayVec;
use axum::body::Bytes;
use parking_lot::Mutex;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, Interest, ReadBuf};
use tokio::net::TcpStream;
use tokio::task::yield_now;
use tokio::time::{Sleep, sleep, timeout};

/// A client that has sent nothing for this long has ended its upload.
const LINGER_PAUSE: Duration = Duration::from_millis(250);
/// An upload that goes on for this long after its refusal is cut off.
const LINGER: Duration = Duration::from_secs(5);
/// Joining so many bytes for a `send` costs less than the longer way of `writev` through the kernel.
const SHORT_ANSWER: usize = 512;
/// How much of an upload is read before other connections have their turn. Otherwise a thread would
/// take megabytes in one go, and meanwhile notice no other request.
const READ_PER_TURN: usize = 128 << 10;
/// How every response begins.
const RESPONSE_START: &[u8] = b"HTTP/1.";
/// How often the client of a request in progress is looked after.
const CHECK_PAUSE: Duration = Duration::from_millis(50);
/// The pause between its first two probes. Each later one is twice as long.
const FIRST_PROBE_PAUSE: Duration = Duration::from_millis(500);

/// Clones share the socket. One thread uses them at a time, so the lock is never contended.
#[derive(Clone)]
pub(super) struct Socket(Arc<Mutex<Line>>);

struct Line {
    stream: TcpStream,
    patience: Duration,
    /// What the next reads yield before anything new.
    put_back: Bytes,
    /// Runs from the moment when a write found the send buffer full.
    stalled: Option<Pin<Box<Sleep>>>,
    /// The bytes of the next response that were sent ahead, as probes.
    sent_ahead: usize,
    read_in_turn: usize,
    has_uploaded: bool,
}

impl Socket {
    pub(super) fn new(stream: TcpStream, patience: Duration) -> Self {
        // Only latency depends on it.
        let _ = stream.set_nodelay(true);
        Self(Arc::new(Mutex::new(Line {
            stream,
            patience,
            put_back: Bytes::new(),
            stalled: None,
            sent_ahead: 0,
            read_in_turn: 0,
            has_uploaded: false,
        })))
    }

    pub(super) fn patience(&self) -> Duration {
        self.0.lock().patience
    }

    /// Has these bytes read again, before any that were put back earlier.
    pub(super) fn put_back(&self, bytes: &[u8]) {
        let put_back = &mut self.0.lock().put_back;
        *put_back = [bytes, put_back].concat().into();
    }

    /// Whether an unanswered request has used up a turn since the last call.
    pub(super) fn take_uploaded(&self) -> bool {
        mem::take(&mut self.0.lock().has_uploaded)
    }

    /// Drops the making of a response if its client leaves meanwhile.
    pub(super) async fn unless_abandoned<F: Future>(&self, response: F) -> io::Result<F::Output> {
        tokio::select! {
            biased;
            response = response => Ok(response),
            error = self.abandoned() => Err(error),
        }
    }

    /// Completes when the client has left. Call it only while a response is yet to begin.
    ///
    /// A client that has closed its socket looks like one that has closed only its sending half and
    /// waits for the answer, until it is sent something, which the first answers with a reset. So
    /// the first bytes of the response go ahead one by one.
    async fn abandoned(&self) -> io::Error {
        let mut next_probe = Instant::now();
        loop {
            sleep(CHECK_PAUSE).await;
            let mut line = self.0.lock();
            if let Ok(Some(error)) | Err(error) = line.stream.take_error() {
                return error;
            }
            // While a write is stalled, part of the response before is still to be sent.
            if line.stalled.is_none() && Instant::now() >= next_probe && line.has_ended_sending() {
                next_probe = Instant::now() + FIRST_PROBE_PAUSE * (1 << line.sent_ahead);
                let probe = RESPONSE_START.get(line.sent_ahead..=line.sent_ahead);
                match line.stream.try_write(probe.unwrap_or_default()) {
                    Ok(sent) => line.sent_ahead += sent,
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                    Err(error) => return error,
                }
            }
        }
    }

    /// Discards what the client still sends, and then closes. Closing with unread input resets the
    /// connection, and a client in mid-upload would never see why it was refused.
    pub(super) async fn close(mut self) {
        let _ = self.shutdown().await;
        let mut unread = vec![0; 1 << 16];
        let discard = async {
            while let Ok(Ok(1..)) = timeout(LINGER_PAUSE, self.read(&mut unread)).await {}
        };
        let _ = timeout(LINGER, discard).await;
    }
}

impl Line {
    fn has_ended_sending(&self) -> bool {
        let ready = pin!(self.stream.ready(Interest::READABLE));
        let ready = ready.poll(&mut Context::from_waker(Waker::noop()));
        matches!(ready, Poll::Ready(Ok(ready)) if ready.is_read_closed())
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let line = &mut *self.0.lock();
        if !line.put_back.is_empty() {
            let len = line.put_back.len().min(buffer.remaining());
            buffer.put_slice(&line.put_back.split_to(len));
            return Poll::Ready(Ok(()));
        }
        if line.read_in_turn >= READ_PER_TURN {
            (line.read_in_turn, line.has_uploaded) = (0, true);
            // Its first poll has the task woken again once the runtime has looked at all sockets.
            ready!(pin!(yield_now()).poll(context));
        }
        let before = buffer.filled().len();
        ready!(Pin::new(&mut line.stream).poll_read(context, buffer))?;
        line.read_in_turn += buffer.filled().len() - before;
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let line = &mut *self.0.lock();
        (line.read_in_turn, line.has_uploaded) = (0, false);
        if line.sent_ahead > 0 {
            let offered: usize = slices.iter().map(|slice| slice.len()).sum();
            let sent = line.sent_ahead.min(offered);
            line.sent_ahead -= sent;
            return Poll::Ready(Ok(sent));
        }
        let stream = Pin::new(&mut line.stream);
        let mut joined = ArrayVec::<u8, SHORT_ANSWER>::new();
        let written = if slices
            .iter()
            .all(|slice| joined.try_extend_from_slice(slice).is_ok())
        {
            stream.poll_write(context, &joined)
        } else {
            stream.poll_write_vectored(context, slices)
        };
        if written.is_ready() {
            line.stalled = None;
            return written;
        }
        let patience = line.patience;
        let stalled = line
            .stalled
            .get_or_insert_with(|| Box::pin(sleep(patience)));
        ready!(stalled.as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0.lock().stream).poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0.lock().stream).poll_shutdown(context)
    }
}
