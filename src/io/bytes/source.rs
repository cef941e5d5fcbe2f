//! The bytes of a file or a pipe, for readers that must go back or begin at the end.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::io::{ReadError, ReadErrorKind};

pub(crate) type ByteStream<'a> = Box<dyn Read + Send + 'a>;

/// Enough for any signature. The last is tar's.
const SIGNATURE_BYTES: usize = 512;
/// The most that is kept of a pipe in order to go back in it.
const MAX_HELD_BYTES: usize = 1 << 31;

/// The first bytes of a stream, and the stream with them put back.
///
/// A line of plain text ends the wait for more, so a slow pipe is not held up.
pub(crate) fn peek(mut stream: ByteStream<'_>) -> io::Result<(Vec<u8>, ByteStream<'_>)> {
    let is_text_line = |start: &[u8]| {
        let is_text = |byte: &u8| *byte >= b' ' || byte.is_ascii_whitespace();
        start.contains(&b'\n') && start.iter().all(is_text) && str::from_utf8(start).is_ok()
    };
    let (mut start, mut length) = (vec![0; SIGNATURE_BYTES], 0);
    while length < SIGNATURE_BYTES && !is_text_line(&start[..length]) {
        match stream.read(&mut start[length..]) {
            Ok(0) => break,
            Ok(read) => length += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if length == 0 => return Err(error),
            // What came before the failure is read first, so that the failure gets its line.
            Err(error) => {
                stream = Box::new(Failing(Some(error)));
                break;
            }
        }
    }
    start.truncate(length);
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// A stream that has nothing left but its error.
pub(crate) struct Failing(pub(crate) Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

enum Backing<'a> {
    File {
        file: Box<dyn ReadSeek + 'a>,
        /// Where the content begins in the file, and where the file stands within the content.
        origin: u64,
        position: u64,
    },
    Pipe {
        stream: ByteStream<'a>,
        /// All that has been read, or once `holding` is false, all that was read until then.
        held: Vec<u8>,
        holding: bool,
    },
}

/// A position in some bytes. Clones move independently, until [`release`](Self::release).
#[derive(Clone)]
pub(crate) struct Rewindable<'a> {
    backing: Arc<Mutex<Backing<'a>>>,
    position: u64,
}

impl<'a> Rewindable<'a> {
    pub(crate) fn pipe(stream: impl Read + Send + 'a) -> Self {
        Self::new(Backing::Pipe {
            stream: Box::new(stream),
            held: Vec::new(),
            holding: true,
        })
    }

    /// A file that turns out unable to seek, such as a named pipe, is treated as a pipe.
    pub(crate) fn file(mut file: impl Read + Seek + Send + 'a) -> Self {
        match file.stream_position() {
            Ok(origin) => Self::new(Backing::File {
                file: Box::new(file),
                origin,
                position: 0,
            }),
            Err(_) => Self::pipe(file),
        }
    }

    fn new(backing: Backing<'a>) -> Self {
        Self {
            backing: Arc::new(Mutex::new(backing)),
            position: 0,
        }
    }

    #[cfg(feature = "arrow")]
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// Stops keeping what is read of a pipe. From here on, one clone may read, and only forwards.
    pub(crate) fn release(&self) {
        if let Backing::Pipe { holding, .. } = &mut *self.backing.lock() {
            *holding = false;
        }
    }

    /// The length of the whole, for which a pipe is read to its end.
    pub(crate) fn len(&self) -> io::Result<u64> {
        match &mut *self.backing.lock() {
            Backing::File {
                file,
                origin,
                position,
            } => {
                *position = file.seek(SeekFrom::End(0))?.saturating_sub(*origin);
                Ok(*position)
            }
            Backing::Pipe { stream, held, .. } => {
                let room = (MAX_HELD_BYTES + 1).saturating_sub(held.len());
                stream.take(room as u64).read_to_end(held)?;
                check_held(held).map(|()| held.len() as u64)
            }
        }
    }
}

fn check_held(held: &[u8]) -> io::Result<()> {
    if held.len() <= MAX_HELD_BYTES {
        return Ok(());
    }
    let cause = format!(
        "this kind of file cannot be streamed, and is over the limit of {} GiB that is held in \
         memory; save it as a file of its own, and give its path",
        MAX_HELD_BYTES >> 30
    );
    Err(ReadError::new(ReadErrorKind::Limit, cause).into_io())
}

impl Read for Rewindable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = match &mut *self.backing.lock() {
            Backing::File {
                file,
                origin,
                position,
            } => {
                if *position != self.position {
                    file.seek(SeekFrom::Start(origin.saturating_add(self.position)))?;
                    *position = self.position;
                }
                let read = file.read(buffer)?;
                *position += read as u64;
                read
            }
            Backing::Pipe { held, .. } if self.position < held.len() as u64 => {
                (&held[self.position as usize..]).read(buffer)?
            }
            Backing::Pipe {
                stream,
                held,
                holding,
            } => {
                let read = match stream.read(buffer) {
                    // The next clone to get here must not take the failure for the end.
                    Err(error) if *holding && error.kind() != io::ErrorKind::Interrupted => {
                        let verdict = ReadError::from(error);
                        *stream = Box::new(Failing(Some(verdict.duplicate().into_io())));
                        return Err(verdict.into_io());
                    }
                    read => read?,
                };
                if *holding {
                    held.extend_from_slice(&buffer[..read]);
                    check_held(held)?;
                }
                read
            }
        };
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Rewindable<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // This also brings in all of a pipe, so that no read begins beyond what is held.
        let length = self.len()?;
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
