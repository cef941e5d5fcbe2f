//! The limit on how much a small file may unpack to.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::source::ByteStream;
use crate::io::{ReadError, ReadErrorKind, ReadOptions};

/// So much is allowed at any ratio.
const FREE_BYTES: u64 = 256 << 20;

/// Compares what comes out of any layer of a file with the bytes that the file itself has.
#[derive(Clone, Debug)]
pub(crate) struct Expansion {
    ratio: u64,
    /// How much of the file is known to exist.
    stored: Arc<AtomicU64>,
}

impl Expansion {
    pub(crate) fn new(options: &ReadOptions) -> Self {
        Self {
            ratio: options
                .max_expansion
                .unwrap_or(ReadOptions::DEFAULT_MAX_EXPANSION),
            stored: Arc::default(),
        }
    }

    pub(crate) fn saw_stored(&self, bytes: u64) {
        self.stored.fetch_max(bytes, Relaxed);
    }

    pub(crate) fn check(&self, unpacked: u64) -> Result<(), ReadError> {
        let allowed = self.stored.load(Relaxed).saturating_mul(self.ratio);
        if unpacked <= allowed.max(FREE_BYTES) {
            return Ok(());
        }
        let cause = format!(
            "the file expands to more than the limit of {} times its size; \
             --max-expansion raises it",
            self.ratio
        );
        Err(ReadError::new(ReadErrorKind::Limit, cause))
    }

    /// Counts the file's own bytes as they are read.
    pub(crate) fn of_stored<'a>(&self, stream: ByteStream<'a>) -> ByteStream<'a> {
        self.metered(stream, true)
    }

    /// Makes an unpacked stream fail at the limit.
    pub(crate) fn of_unpacked<'a>(&self, stream: ByteStream<'a>) -> ByteStream<'a> {
        self.metered(stream, false)
    }

    fn metered<'a>(&self, stream: ByteStream<'a>, is_stored: bool) -> ByteStream<'a> {
        Box::new(Metered {
            stream,
            bytes: 0,
            is_stored,
            limit: self.clone(),
        })
    }
}

struct Metered<'a> {
    stream: ByteStream<'a>,
    bytes: u64,
    is_stored: bool,
    limit: Expansion,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        self.bytes += read as u64;
        if self.is_stored {
            self.limit.saw_stored(self.bytes);
        } else {
            self.limit.check(self.bytes).map_err(ReadError::into_io)?;
        }
        Ok(read)
    }
}
