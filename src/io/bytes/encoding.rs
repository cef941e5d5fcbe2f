//! From content to text: byte-order marks and encodings.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::source::{ByteStream, peek};
use crate::io::{ReadError, ReadErrorKind};

const BUFFER_BYTES: usize = 1 << 16;
/// Enough to tell UTF-16 by its zeros.
const TELLING_UNITS: usize = 16;

/// A stream without a byte-order mark that is UTF-8, or at least agrees with ASCII.
pub(crate) struct Text<'a> {
    pub(crate) stream: ByteStream<'a>,
    /// Whether a mark or the caller stated the encoding, so that other bytes are an error.
    pub(crate) certain: bool,
}

pub(crate) fn text<'a>(stream: ByteStream<'a>, label: Option<&str>) -> Result<Text<'a>, ReadError> {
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
    let mut encoding = stated
        .or_else(|| unmarked_utf16(&start))
        .or_else(|| declared_in_xml(&start));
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
    let units = &units[..units.len().min(TELLING_UNITS)];
    let is_text = |byte: u8| byte >= b' ' || byte.is_ascii_whitespace();
    let fits = |low: usize| {
        let mut latin = units.iter().map(|u| is_text(u[low]) && u[1 - low] == 0);
        units.len() >= 3 && latin.all(|latin| latin)
    };
    (fits(0).then_some(UTF_16LE)).or_else(|| fits(1).then_some(UTF_16BE))
}

/// The encoding in `<?xml version="1.0" encoding="ISO-8859-1"?>`.
fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // The declaration was read as ASCII, so one that says UTF-16 is wrong.
    Encoding::for_label(label).filter(|encoding| encoding.is_ascii_compatible())
}

/// Converts to UTF-8. Malformed input is an error: replacing it could merge two names.
struct Transcoder<'a> {
    source: BufReader<ByteStream<'a>>,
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
                return Err(ReadError::new(ReadErrorKind::Encoding, cause).into_io());
            }
            if last {
                self.decoder = None;
            }
        }
        self.decoded.read(buffer)
    }
}
