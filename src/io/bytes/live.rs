//! Sources that are still being written: slow pipes and growing files.

use std::fs::{self, File, Metadata};
use std::io::{self, BufRead, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Weak;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};

use super::source::ByteStream;

/// How long a reader waits for more before it makes do with what has come.
const PATIENCE: Duration = Duration::from_millis(100);
/// How often the end of a growing file is tried.
const POLL_INTERVAL: Duration = Duration::from_millis(25);
const PIECE_BYTES: usize = 1 << 16;
const PIECES_AHEAD: usize = 16;

/// A stream that reports [`WouldBlock`](io::ErrorKind::WouldBlock) each time that it has waited
/// for [`PATIENCE`] in all. A thread of its own does the reading, which cannot be timed out.
pub(crate) struct Impatient {
    pieces: Receiver<io::Result<Vec<u8>>>,
    piece: Cursor<Vec<u8>>,
    waited: Duration,
}

impl Impatient {
    /// The thread ends with `stream`, or at its first read after the result was dropped.
    pub(crate) fn spawn(mut stream: ByteStream<'static>) -> io::Result<ByteStream<'static>> {
        let (sender, pieces) = channel::bounded(PIECES_AHEAD);
        let pump = move || {
            let mut buffer = vec![0; PIECE_BYTES];
            loop {
                let piece = match stream.read(&mut buffer) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    read => read.map(|read| buffer[..read].to_vec()),
                };
                let failed = piece.is_err();
                if sender.send(piece).is_err() || failed {
                    return;
                }
            }
        };
        thread::Builder::new()
            .name("shardgraph-read".into())
            .spawn(pump)?;
        Ok(Box::new(Self {
            pieces,
            piece: Cursor::default(),
            waited: Duration::ZERO,
        }))
    }
}

impl Read for Impatient {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.fill_buf()?.is_empty() {
            let start = Instant::now();
            let next = match PATIENCE.checked_sub(self.waited) {
                Some(left) => self.pieces.recv_timeout(left),
                None => Err(RecvTimeoutError::Timeout),
            };
            self.waited += start.elapsed();
            match next {
                Ok(piece) => self.piece = Cursor::new(piece?),
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
                Err(RecvTimeoutError::Timeout) => {
                    self.waited = Duration::ZERO;
                    return Err(io::ErrorKind::WouldBlock.into());
                }
            }
        }
        self.piece.read(buffer)
    }
}

/// Waits out the pauses of an [`Impatient`] stream.
pub(crate) struct Patient<R>(pub(crate) R);

impl<R: Read> Read for Patient<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if is_pause(&error) => {}
                outcome => return outcome,
            }
        }
    }
}

/// Whether an error is an [`Impatient`] stream's pause. A source's own `WouldBlock` comes from the
/// system, and is a failure.
pub(crate) fn is_pause(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::WouldBlock && error.raw_os_error().is_none()
}

/// A file that has no end, as `tail -F` reads it: if it is truncated or replaced, reading goes on
/// from the start of the new content.
pub(crate) struct Growing {
    path: PathBuf,
    file: File,
    /// The stream ends once this has no owner.
    wanted: Weak<()>,
    /// Whether the last byte read left a line unfinished.
    within_line: bool,
}

impl Growing {
    pub(crate) fn new(path: &Path, file: File, wanted: Weak<()>) -> Self {
        Self {
            path: path.to_owned(),
            file,
            wanted,
            within_line: false,
        }
    }

    /// Turns to the new content if there is some and the old is used up.
    fn start_over(&mut self) -> io::Result<bool> {
        // Between the two steps of a rotation, the path names nothing.
        let Ok(named) = fs::metadata(&self.path) else {
            return Ok(false);
        };
        let (open, position) = (self.file.metadata()?, self.file.stream_position()?);
        let is_replaced = !is_same_file(&open, &named) && named.len() > 0;
        let is_over = open.len() < position || (is_replaced && open.len() == position);
        if is_over {
            self.file = File::open(&self.path)?;
        }
        Ok(is_over)
    }
}

#[cfg(unix)]
fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

#[cfg(not(unix))]
fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    one.created().ok() == other.created().ok()
}

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() && self.wanted.strong_count() > 0 {
            let read = self.file.read(buffer)?;
            if let Some(&last) = buffer[..read].last() {
                self.within_line = last != b'\n';
                return Ok(read);
            }
            if !self.start_over()? {
                thread::sleep(POLL_INTERVAL);
            } else if std::mem::take(&mut self.within_line) {
                // The old content's last line must not run into the first of the new.
                buffer[0] = b'\n';
                return Ok(1);
            }
        }
        Ok(0)
    }
}
