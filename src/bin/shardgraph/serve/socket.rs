//! A client's socket, which gives up on a client that does not read, and closes without losing the
//! last answer.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep, timeout};

/// A client that has sent nothing for this long has ended its upload.
const LINGER_PAUSE: Duration = Duration::from_millis(250);
/// An upload that goes on for this long after its refusal is cut off.
const LINGER: Duration = Duration::from_secs(5);

pub(super) struct Socket {
    stream: TcpStream,
    patience: Duration,
    /// Runs from the moment when a write found the send buffer full.
    stalled: Option<Pin<Box<Sleep>>>,
}

impl Socket {
    pub(super) fn new(stream: TcpStream, patience: Duration) -> Self {
        // Only latency depends on it.
        let _ = stream.set_nodelay(true);
        Self {
            stream,
            patience,
            stalled: None,
        }
    }

    /// Discards what the client still sends, and then closes. Closing with unread input resets the
    /// connection, and a client in mid-upload would never see why it was refused.
    pub(super) async fn close(mut self) {
        let _ = self.stream.shutdown().await;
        let mut unread = vec![0; 1 << 16];
        let discard = async {
            while let Ok(Ok(1..)) = timeout(LINGER_PAUSE, self.stream.read(&mut unread)).await {}
        };
        let _ = timeout(LINGER, discard).await;
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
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
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        if written.is_ready() {
            self.stalled = None;
            return written;
        }
        let patience = self.patience;
        let stalled = self
            .stalled
            .get_or_insert_with(|| Box::pin(sleep(patience)));
        ready!(stalled.as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
