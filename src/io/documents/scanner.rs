//! Hands a document out by bytes or by lines, and knows the line that it is on.

use std::io::{self, BufRead, BufReader, Read};

use crate::io::bytes::source::ByteStream;
use crate::io::{MAX_LINE_BYTES, ReadError, ReadErrorKind};

/// How deep elements, lists and subgraphs may nest. JSON's parser has the same limit.
pub(super) const MAX_DEPTH: usize = 128;
/// The most that is read for one element, such as a tag or an embedded picture.
const MAX_ELEMENT_BYTES: usize = 16 * MAX_LINE_BYTES;

pub(in crate::io) fn check_depth(depth: usize) -> Result<(), ReadError> {
    match depth {
        ..=MAX_DEPTH => Ok(()),
        _ => Err(ReadError::limit(format!(
            "the nesting is deeper than the limit of {MAX_DEPTH}"
        ))),
    }
}

pub(super) struct Scanner<'a> {
    stream: BufReader<ByteStream<'a>>,
    /// The line of the last byte taken.
    pub(super) line: u64,
    /// The bytes taken in all, and when the current element began.
    pub(super) taken: u64,
    element_start: u64,
    last: u8,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(stream: ByteStream<'a>) -> Self {
        Self {
            stream: BufReader::with_capacity(1 << 16, stream),
            line: 0,
            taken: 0,
            element_start: 0,
            last: b'\n',
        }
    }

    /// Gives an error the current line, unless it has one or concerns no place.
    pub(super) fn locate(&self, error: ReadError) -> ReadError {
        match (error.line(), error.kind()) {
            (Some(_), _) | (_, ReadErrorKind::Options | ReadErrorKind::Mismatch) => error,
            (None, _) => error.at(self.line.max(1)),
        }
    }

    /// Starts the count against the limit on one element anew.
    pub(super) fn begin_element(&mut self) {
        self.element_start = self.taken;
    }

    pub(super) fn peek(&mut self) -> Result<Option<u8>, ReadError> {
        Ok(self.fill_buf()?.first().copied())
    }

    pub(super) fn next(&mut self) -> Result<Option<u8>, ReadError> {
        self.next_if(|_| true)
    }

    pub(super) fn next_if(&mut self, test: impl Fn(u8) -> bool) -> Result<Option<u8>, ReadError> {
        let byte = self.peek()?.filter(|&byte| test(byte));
        self.consume(usize::from(byte.is_some()));
        Ok(byte)
    }

    /// Appends the bytes that pass `test` to `text`.
    pub(super) fn append_while(
        &mut self,
        text: &mut Vec<u8>,
        test: impl Fn(u8) -> bool,
    ) -> Result<(), ReadError> {
        while let Some(byte) = self.next_if(&test)? {
            text.push(byte);
        }
        Ok(())
    }

    pub(super) fn skip_while(&mut self, test: impl Fn(u8) -> bool) -> Result<(), ReadError> {
        while self.next_if(&test)?.is_some() {
            self.begin_element();
        }
        Ok(())
    }

    /// Puts the next line that is neither blank nor begun by one of `markers` into `line`, without
    /// its end. Returns false if there is none.
    pub(super) fn content(
        &mut self,
        line: &mut Vec<u8>,
        markers: &[u8],
        limit: usize,
    ) -> Result<bool, ReadError> {
        line.clear();
        loop {
            self.begin_element();
            let bytes = self.fill_buf()?;
            let (ended, end) = (bytes.is_empty(), memchr::memchr2(b'\n', b'\r', bytes));
            let length = end.unwrap_or(bytes.len());
            line.extend_from_slice(&bytes[..length]);
            self.consume(length + usize::from(end.is_some()));
            if line.len() > limit {
                return Err(ReadError::limit(format!(
                    "the line is longer than the limit of {} MiB",
                    limit >> 20
                )));
            }
            if ended || end.is_some() {
                let is_content = line
                    .trim_ascii()
                    .first()
                    .is_some_and(|first| !markers.contains(first));
                if is_content || ended {
                    return Ok(is_content);
                }
                line.clear();
            }
        }
    }
}

impl BufRead for Scanner<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken - self.element_start > MAX_ELEMENT_BYTES as u64 {
            let cause = format!(
                "an element is longer than the limit of {} MiB",
                MAX_ELEMENT_BYTES >> 20
            );
            return Err(ReadError::limit(cause).into_io());
        }
        while self.stream.buffer().is_empty() {
            match self.stream.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
                Ok(_) => break,
            }
        }
        Ok(self.stream.buffer())
    }

    #[inline]
    fn consume(&mut self, amount: usize) {
        for &byte in &self.stream.buffer()[..amount] {
            self.line += u64::from(self.last == b'\n' || (self.last == b'\r' && byte != b'\n'));
            self.last = byte;
        }
        self.taken += amount as u64;
        self.stream.consume(amount);
    }
}

impl Read for Scanner<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.fill_buf()?.read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}
