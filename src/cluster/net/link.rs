//! A socket that never fails, as far as timely can tell.
//!
//! Reads hand over whole messages only. So when the connection breaks, timely can be shown the mark
//! of an orderly end, and its threads return. The pulse says what really happened.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

/// The least room for one read from the socket.
const READ_BYTES: usize = 1 << 16;

pub(super) struct Wire {
    pub(super) socket: TcpStream,
    pub(super) is_broken: AtomicBool,
}

pub(in crate::cluster) struct Link {
    pub(super) wire: Arc<Wire>,
    sent: Arc<AtomicU64>,
    /// `handed..whole` holds whole messages, and `whole..filled` the start of another.
    buffer: Vec<u8>,
    handed: usize,
    whole: usize,
    filled: usize,
    has_ended: bool,
}

impl Link {
    /// `sent` counts the bytes written.
    pub(in crate::cluster) fn new(socket: TcpStream, sent: &Arc<AtomicU64>) -> Self {
        let is_broken = AtomicBool::new(false);
        Self::on(Arc::new(Wire { socket, is_broken }), sent)
    }

    fn on(wire: Arc<Wire>, sent: &Arc<AtomicU64>) -> Self {
        Self {
            wire,
            sent: Arc::clone(sent),
            buffer: Vec::new(),
            handed: 0,
            whole: 0,
            filled: 0,
            has_ended: false,
        }
    }

    fn fill(&mut self) {
        if self.whole > 0 {
            self.buffer.copy_within(self.whole..self.filled, 0);
            (self.handed, self.whole, self.filled) = (0, 0, self.filled - self.whole);
        }
        if self.buffer.len() < self.filled + READ_BYTES {
            self.buffer.resize(self.filled + READ_BYTES, 0);
        }
        match (&self.wire.socket).read(&mut self.buffer[self.filled..]) {
            Ok(read @ 1..) => self.filled += read,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            _ => {
                self.wire.is_broken.store(true, Relaxed);
                // A header of zeros marks the end.
                self.buffer.fill(0);
                self.filled = self.buffer.len();
            }
        }
        while !self.has_ended
            && let Some(header) = MessageHeader::try_read(&self.buffer[self.whole..self.filled])
        {
            self.whole += header.required_bytes();
            self.has_ended = header.length == 0;
        }
    }
}

impl Read for Link {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.handed == self.whole && !self.has_ended {
            self.fill();
        }
        let read = (&self.buffer[self.handed..self.whole]).read(out)?;
        self.handed += read;
        Ok(read)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (&self.wire.socket).write_all(bytes).is_err() {
            self.wire.is_broken.store(true, Relaxed);
        }
        self.sent.fetch_add(bytes.len() as u64, Relaxed);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::on(Arc::clone(&self.wire), &self.sent))
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        // The handshake has left it blocking, which is all that timely asks for.
        Ok(())
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.wire.socket.shutdown(how).or(Ok(()))
    }
}
