//! From the bytes of a file to its text: decompression, then byte-order marks and encodings.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{ReadError, ReadErrorKind};

pub(super) type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Enough for any signature, and to tell UTF-16 by its zeros.
const SIGNATURE_BYTES: u64 = 32;
const BUFFER_BYTES: usize = 1 << 16;

/// The first bytes of a stream, and the stream with them put back.
pub(super) fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut start = Vec::new();
    let mut limited = stream.by_ref().take(SIGNATURE_BYTES);
    limited.read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// Undoes gzip or zstd, if the stream begins with the signature of either.
pub(super) fn decompress(stream: Stream<'_>) -> io::Result<Stream<'_>> {
    let (start, stream) = peek(stream)?;
    Ok(match start[..] {
        [0x1f, 0x8b, ..] => Box::new(Archive {
            kind: "gzip",
            content: flate2::read::MultiGzDecoder::new(stream),
        }),
        // The second is a skippable frame, with which `pzstd` begins.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Box::new(Archive {
            kind: "zstd",
            content: zstd::Decoder::new(stream)?,
        }),
        _ => stream,
    })
}

/// Puts a decompressor's complaints in words that a user can act on.
struct Archive<R> {
    kind: &'static str,
    content: R,
}

impl<R: Read> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.content.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::Interrupted {
                return error;
            }
            let cause = match error.kind() {
                io::ErrorKind::UnexpectedEof => "cut off: it ends unexpectedly".to_owned(),
                _ => format!("corrupt: {error}"),
            };
            let cause = format!("the {} archive is {cause}", self.kind);
            io::Error::other(ReadError::new(ReadErrorKind::Damaged, cause))
        })
    }
}

/// A stream without a byte-order mark that is UTF-8, or at least agrees with ASCII.
pub(super) struct Text<'a> {
    pub(super) stream: Stream<'a>,
    /// Whether a mark or the caller stated the encoding, so that other bytes are an error.
    pub(super) certain: bool,
}

pub(super) fn text<'a>(stream: Stream<'a>, label: Option<&str>) -> Result<Text<'a>, ReadError> {
    let stated = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            let cause = format!("there is no encoding `{label}`; try windows-1252 or utf-16");
            ReadError::new(ReadErrorKind::Options, cause)
        })
    });
    let stated = stated.transpose()?;
    let (start, mut stream) = peek(stream)?;
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        let cause = "the file is in UTF-32; save it as UTF-8";
        return Err(ReadError::new(ReadErrorKind::Encoding, cause));
    }
    let mut encoding = stated.or_else(|| unmarked_utf16(&start));
    if let Some((marked, length)) = Encoding::for_bom(&start) {
        stream.read_exact(&mut [0; 3][..length])?;
        encoding = Some(marked);
    }
    if let Some(encoding) = encoding.filter(|&encoding| encoding != UTF_8) {
        stream = Box::new(Transcoder {
            source: BufReader::with_capacity(BUFFER_BYTES, stream),
            decoder: Some(encoding.new_decoder_without_bom_handling()),
            decoded: Cursor::default(),
        });
    }
    let certain = encoding.is_some();
    Ok(Text { stream, certain })
}

/// Recognises Latin text in which every other byte is zero.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = start.as_chunks::<2>();
    let is_text = |byte: u8| byte >= b' ' || byte.is_ascii_whitespace();
    let fits = |low: usize| {
        let mut latin = units.iter().map(|u| is_text(u[low]) && u[1 - low] == 0);
        units.len() >= 3 && latin.all(|latin| latin)
    };
    (fits(0).then_some(UTF_16LE)).or_else(|| fits(1).then_some(UTF_16BE))
}

/// Converts to UTF-8. Malformed input is an error: replacing it could merge two names.
struct Transcoder<'a> {
    source: BufReader<Stream<'a>>,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let Some(decoder) = &mut self.decoder else {
                break;
            };
            let input = self.source.fill_buf()?;
            let last = input.is_empty();
            let output = self.decoded.get_mut();
            output.resize(BUFFER_BYTES, 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, output, last);
            output.truncate(written);
            self.decoded.set_position(0);
            self.source.consume(read);
            if let DecoderResult::Malformed(..) = result {
                let cause = format!("the text is not valid {}", decoder.encoding().name());
                let error = ReadError::new(ReadErrorKind::Encoding, cause);
                return Err(io::Error::other(error));
            }
            if last {
                self.decoder = None;
            }
        }
        self.decoded.read(buffer)
    }
}
