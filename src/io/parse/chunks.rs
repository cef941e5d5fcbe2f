//! Cuts a stream into chunks of whole rows.
//!
//! The buffer always begins at the start of a row and has a bounded size, so an endless line is
//! refused, or skipped, without being stored.

use std::io::{Cursor, Read};
use std::mem;

use super::grammar::Grammar;
use super::parsed::Parsed;
use crate::io::bytes::live::{self, Patient};
use crate::io::bytes::source::{ByteStream, Failing};
use crate::io::note::{Notes, Topic};
use crate::io::text::fields::{self, UNCLOSED_QUOTE};
use crate::io::text::foreign::refuse_binary;
use crate::io::text::scan::{self, Lines};
use crate::io::{MAX_LINE_BYTES, ReadError};

/// Room for the longest line and its CRLF. That is also large enough to hide the cost of handing
/// a chunk to another thread.
const CHUNK_BYTES: usize = MAX_LINE_BYTES + 2;
/// How far to look for the first entries behind comments or a long row.
const MAX_HEAD_BYTES: usize = 16 * CHUNK_BYTES;
/// Where bad rows are skipped, a live source has this many pauses, about a second, to close a quote.
const QUOTE_PAUSES: u32 = 10;

/// A row whose quote is open, and holds up the lines behind it.
#[derive(Clone, Copy)]
struct Stall {
    /// The length of the whole lines that had come when it began.
    arrived: usize,
    pauses: u32,
}

pub(crate) struct Chunks<'a> {
    stream: ByteStream<'a>,
    buffer: Vec<u8>,
    ended: bool,
    /// Whether the last read stopped because a live source had nothing more for the moment.
    paused: bool,
    /// Held back until the rows that arrived before it are out, so that it gets its line.
    failure: Option<ReadError>,
    /// Used buffers, which spare the page faults of new ones.
    spare: Vec<Vec<u8>>,
    skips_bad_rows: bool,
    /// Whether what comes before the next line end is the rest of a skipped line.
    is_skipping: bool,
    stall: Option<Stall>,
}

impl<'a> Chunks<'a> {
    pub(crate) fn new(stream: ByteStream<'a>) -> Self {
        Self {
            stream,
            buffer: Vec::new(),
            ended: false,
            paused: false,
            failure: None,
            spare: Vec::new(),
            skips_bad_rows: false,
            is_skipping: false,
            stall: None,
        }
    }

    /// From here on, a line that is too long or leaves a quote open costs only itself. If the first
    /// is one, it goes at once, as no layout could be taken from it.
    pub(crate) fn skip_bad_rows(&mut self, delimiter: Option<char>, notes: &mut Notes) {
        self.skips_bad_rows = true;
        let is_open =
            |chunks: &Self| fields::begins_unclosed(chunks.whole_lines(CHUNK_BYTES), delimiter);
        for _ in 0..QUOTE_PAUSES {
            if is_open(self) {
                self.fill(CHUNK_BYTES);
            }
        }
        if is_open(self) {
            self.skip_line(UNCLOSED_QUOTE, notes);
        } else if self.buffer.len() >= CHUNK_BYTES && self.whole_lines(CHUNK_BYTES).is_empty() {
            self.skip_line(&too_long(&self.buffer, MAX_LINE_BYTES), notes);
        }
    }

    /// Leaves only the end of the first line, so that later lines keep their numbers.
    fn skip_line(&mut self, cause: &str, notes: &mut Notes) {
        notes.doubt(Topic::BadRow, 1, || format!("skipped: {cause}"));
        self.is_skipping = true;
        self.drop_skipped();
    }

    fn drop_skipped(&mut self) {
        if self.is_skipping {
            let length = scan::split_line(&self.buffer).0.len();
            self.buffer.drain(..length);
            self.is_skipping = self.buffer.is_empty();
        }
    }

    /// The first bytes, which may end within a line. Of a live source, at least a line of content.
    pub(crate) fn start(&mut self) -> &[u8] {
        self.fill(CHUNK_BYTES);
        while self.paused
            && Lines::new(self.whole_lines(CHUNK_BYTES))
                .content(b"#%")
                .is_none()
        {
            self.fill(CHUNK_BYTES);
        }
        &self.buffer
    }

    /// All that has not been handed out, for a parser that does not go by rows.
    pub(crate) fn into_stream(self) -> ByteStream<'a> {
        let rest: ByteStream<'a> = match self.ended {
            true => Box::new(Failing(self.failure.map(ReadError::into_io))),
            false => Box::new(Patient(self.stream)),
        };
        Box::new(Cursor::new(self.buffer).chain(rest))
    }

    pub(crate) fn has_paused(&self) -> bool {
        self.paused
    }

    /// The first whole lines, and whether they are the entire file.
    pub(crate) fn head(&mut self) -> Result<(&[u8], bool), ReadError> {
        self.start();
        let mut size = CHUNK_BYTES;
        loop {
            self.fill(size);
            let mut lines = Lines::new(self.whole_lines(size));
            // One line may be a header, so it takes two to see entries.
            let enough = lines.content(b"#%").and(lines.content(b"#%")).is_some();
            if enough || self.paused || lines.number == 0 || self.ended || size == MAX_HEAD_BYTES {
                break;
            }
            size *= 2;
        }
        if self.whole_lines(size).is_empty() {
            if let Some(failure) = self.failure.take() {
                return Err(failure);
            }
            if !self.ended {
                refuse_binary(&self.buffer)?;
                return Err(ReadError::limit(too_long(&self.buffer, MAX_LINE_BYTES)).at(1));
            }
        }
        Ok((self.whole_lines(size), self.ends_within(size)))
    }

    /// Drops the header.
    pub(crate) fn skip(&mut self, bytes: usize) {
        self.buffer.drain(..bytes);
    }

    /// The next chunk, which is empty if a live source has no whole row yet. The line of an error or
    /// a note counts from the end of the previous chunk.
    pub(crate) fn next(
        &mut self,
        grammar: &dyn Grammar,
        notes: &mut Notes,
    ) -> Result<Option<Vec<u8>>, ReadError> {
        let mut size = CHUNK_BYTES;
        loop {
            self.fill(size);
            let mut length = if self.ends_within(size) {
                self.buffer.len()
            } else {
                grammar.whole_rows(self.whole_lines(size))
            };
            if length == 0 && self.skips_bad_rows {
                length = self.overdue_rows(grammar, size);
            }
            if length > 0 {
                self.stall = None;
                let mut rest = self.spare.pop().unwrap_or_default();
                rest.clear();
                rest.extend_from_slice(&self.buffer[length..]);
                self.buffer.truncate(length);
                return Ok(Some(mem::replace(&mut self.buffer, rest)));
            }
            if self.paused {
                return Ok(Some(Vec::new()));
            }
            if self.ended && self.buffer.len() <= size {
                return self.failure.take().map_or(Ok(None), |e| Err(e.at(1)));
            }
            if size <= grammar.row_limit() {
                size *= 2;
                continue;
            }
            let cause = too_long(&self.buffer[..size], grammar.row_limit());
            if !self.skips_bad_rows {
                return Err(ReadError::limit(cause).at(1));
            }
            self.skip_line(&cause, notes);
            size = CHUNK_BYTES;
        }
    }

    /// The length of the rows to hand out though the first has an open quote, which the parser will
    /// then report. It is 0 while that quote may yet be closed.
    fn overdue_rows(&mut self, grammar: &dyn Grammar, size: usize) -> usize {
        let arrived = self.whole_lines(size).len();
        let overdue = if arrived == 0 {
            0
        } else if self.paused {
            let stall = self.stall.get_or_insert(Stall { arrived, pauses: 0 });
            stall.pauses += 1;
            // Other open quotes that were there from the start have had their time too.
            if stall.pauses > QUOTE_PAUSES {
                stall.arrived.min(arrived)
            } else {
                0
            }
        } else {
            usize::from(size > grammar.row_limit())
        };
        let (lines, mut length) = (self.whole_lines(size), 0);
        while length < overdue {
            let rest = scan::split_line(&lines[length..]).1;
            length = lines.len() - rest.len() + grammar.whole_rows(rest);
        }
        length
    }

    /// Parses the rest on this thread. One `parsed` takes every chunk, so its lines are the file's.
    pub(crate) fn parse_all(
        mut self,
        grammar: &dyn Grammar,
        mut parsed: Parsed,
    ) -> Result<Parsed, ReadError> {
        while let Some(text) = self
            .next(grammar, &mut parsed.notes)
            .map_err(|error| error.after(parsed.lines))?
        {
            grammar.parse(&text, &mut parsed);
            parsed.error.take().map_or(Ok(()), Err)?;
            self.recycle(text);
        }
        Ok(parsed)
    }

    pub(crate) fn recycle(&mut self, chunk: Vec<u8>) {
        if chunk.capacity() > 0 {
            self.spare.push(chunk);
        }
    }

    /// Whether all that is left of the file lies in the buffer's first `size` bytes.
    fn ends_within(&self, size: usize) -> bool {
        self.ended && self.failure.is_none() && self.buffer.len() <= size
    }

    /// The whole lines in the buffer's first `size` bytes.
    fn whole_lines(&self, size: usize) -> &[u8] {
        let text = &self.buffer[..size.min(self.buffer.len())];
        if self.ends_within(size) {
            return text;
        }
        // A last CR may be half of a CRLF.
        let text = text.strip_suffix(b"\r").unwrap_or(text);
        &text[..scan::whole_lines(text)]
    }

    fn fill(&mut self, size: usize) {
        loop {
            self.read_up_to(size);
            self.drop_skipped();
            if self.paused || self.ended || self.buffer.len() >= size {
                return;
            }
        }
    }

    fn read_up_to(&mut self, size: usize) {
        self.paused = false;
        let wanted = size.saturating_sub(self.buffer.len());
        if self.ended || wanted == 0 {
            return;
        }
        // A small input is not worth a whole chunk's memory.
        if !self.buffer.is_empty() {
            self.buffer.reserve_exact(wanted);
        }
        let mut limited = self.stream.by_ref().take(wanted as u64);
        match limited.read_to_end(&mut self.buffer) {
            Ok(read) => self.ended = read < wanted,
            Err(error) if live::is_pause(&error) => self.paused = true,
            Err(error) => (self.ended, self.failure) = (true, Some(error.into())),
        }
    }
}

fn too_long(row: &[u8], limit: usize) -> String {
    let limit = limit >> 20;
    let is_list = |byte: &u8| byte.is_ascii_digit() || b" \t,.e+".contains(byte);
    if row.iter().all(is_list) && row.iter().any(|byte| b" \t,".contains(byte)) {
        format!(
            "the line is longer than the limit of {limit} MiB; if the file is a row of sources above \
             a row of targets, pass --format edge-array"
        )
    } else if scan::split_line(row).1.is_empty() {
        format!("the line is longer than the limit of {limit} MiB")
    } else {
        format!("a quote is opened and not closed within the limit of {limit} MiB")
    }
}
