//! Undoes gzip, zstd, bzip2 and xz.

use std::io::{self, BufRead, BufReader, Read};

use super::source::ByteStream;
use crate::io::format::Compression;
use crate::io::{ReadError, ReadErrorKind};

const BUFFER_BYTES: usize = 1 << 16;
/// The widest window that `zstd --long` makes. Only what a file fills of it takes memory.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

/// The compression whose signature a file begins with.
pub(super) fn recognise(start: &[u8]) -> Option<Compression> {
    match start {
        [0x1f, 0x8b, ..] => Some(Compression::Gzip),
        // The second is a skippable frame, with which `pzstd` begins.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Some(Compression::Zstd)
        }
        // A first block, or the end of an empty file.
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
            if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
        {
            Some(Compression::Bzip2)
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Compression::Xz),
        _ => None,
    }
}

pub(super) fn undo(
    compression: Compression,
    stream: ByteStream<'_>,
) -> Result<ByteStream<'_>, ReadError> {
    let stream = BufReader::with_capacity(BUFFER_BYTES, stream);
    Ok(match compression {
        Compression::Gzip => {
            use flate2::bufread::GzDecoder;
            explained(
                "gzip",
                Joined::new(stream, GzDecoder::new, GzDecoder::into_inner),
            )
        }
        Compression::Zstd => {
            let mut decoder = zstd::Decoder::with_buffer(stream)?;
            decoder.window_log_max(ZSTD_WINDOW_LOG)?;
            explained("zstd", decoder)
        }
        #[cfg(feature = "archives")]
        Compression::Bzip2 => {
            use bzip2::bufread::BzDecoder;
            explained(
                "bzip2",
                Joined::new(stream, BzDecoder::new, BzDecoder::into_inner),
            )
        }
        #[cfg(feature = "archives")]
        Compression::Xz => {
            /// Room for the largest dictionary that `xz` makes, of 1.5 GiB.
            const MEMORY_KIB: u32 = 1 << 21;
            explained(
                "xz",
                lzma_rust2::XzReader::new_mem_limit(stream, true, MEMORY_KIB),
            )
        }
        #[cfg(not(feature = "archives"))]
        Compression::Bzip2 | Compression::Xz => {
            return Err(ReadError::needs_feature(
                "a bzip2 or xz archive",
                "archives",
            ));
        }
    })
}

/// Archives one after another, with any zeros after them, as tapes and some servers pad them.
struct Joined<R, D> {
    decoder: Option<D>,
    open: fn(R) -> D,
    close: fn(D) -> R,
}

impl<R, D> Joined<R, D> {
    fn new(stream: R, open: fn(R) -> D, close: fn(D) -> R) -> Self {
        let decoder = Some(open(stream));
        Self {
            decoder,
            open,
            close,
        }
    }
}

impl<R: BufRead, D: Read> Read for Joined<R, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let read = decoder.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            if let Some(mut rest) = self.decoder.take().map(self.close)
                && skip_zeros(&mut rest)?
            {
                self.decoder = Some((self.open)(rest));
            }
        }
        Ok(0)
    }
}

/// Tells whether anything else follows.
fn skip_zeros(stream: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = match stream.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            bytes => bytes?,
        };
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => stream.consume(zeros),
        }
    }
}

/// Puts a decompressor's complaints in words that a user can act on.
pub(super) fn explained<'a>(kind: &'static str, content: impl Read + Send + 'a) -> ByteStream<'a> {
    Box::new(Explained { kind, content })
}

struct Explained<R> {
    kind: &'static str,
    content: R,
}

impl<R: Read> Read for Explained<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.content
            .read(buffer)
            .map_err(|error| explain(self.kind, error))
    }
}

/// Errors of the system and verdicts on an outer layer pass unchanged.
pub(super) fn explain(kind: &str, error: io::Error) -> io::Error {
    let is_verdict = error.get_ref().is_some_and(|inner| inner.is::<ReadError>());
    if is_verdict || error.raw_os_error().is_some() || error.kind() == io::ErrorKind::Interrupted {
        return error;
    }
    let cause = match error.kind() {
        io::ErrorKind::UnexpectedEof => "cut off: it ends unexpectedly".to_owned(),
        _ => format!("corrupt: {error}"),
    };
    ReadError::new(
        ReadErrorKind::Damaged,
        format!("the {kind} archive is {cause}"),
    )
    .into_io()
}
