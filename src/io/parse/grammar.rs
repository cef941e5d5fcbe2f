//! What a text format provides so that its files can be parsed in parallel.

use super::parsed::{Parsed, Totals};
use super::supply::Extras;
use crate::io::note::Notes;
use crate::io::text::scan::{Lines, split_line};
use crate::io::{Format, MAX_LINE_BYTES, ReadError, ReadOptions, Record};

/// Indices are their own ids, so they stay well below the range that names take.
pub(crate) const MAX_INDEX: u64 = 1 << 62;

/// The longest row of a format in which a hub's row lists all its neighbours.
pub(crate) const MAX_LIST_BYTES: usize = 128 * MAX_LINE_BYTES;

/// The rules for the body of one file, fixed once its header has been read.
pub(crate) trait Grammar: Send + Sync {
    /// Parses the row that `text` begins with, and returns what follows it.
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError>;

    /// Does what [`row`](Self::row) would for a line of plain numbers, only faster, or declines
    /// and changes nothing.
    fn plain_row<'a>(&self, _text: &'a [u8], _parsed: &mut Parsed) -> Option<&'a [u8]> {
        None
    }

    /// Parses whole rows until the text ends or one is refused.
    fn parse(&self, mut text: &[u8], parsed: &mut Parsed) {
        while !text.is_empty() {
            parsed.lines += 1;
            if let Some(rest) = self.plain_row(text, parsed) {
                text = rest;
                continue;
            }
            let records = parsed.part.records.len();
            match self.row(text, parsed) {
                Ok(rest) => text = rest,
                Err(error) => {
                    if !parsed.refuse_row(error, records) {
                        return;
                    }
                    text = split_line(text).1;
                }
            }
        }
    }

    /// The length of the whole rows at the start of some whole lines.
    fn whole_rows(&self, lines: &[u8]) -> usize {
        lines.len()
    }

    /// The longest row, in bytes.
    fn row_limit(&self) -> usize {
        MAX_LINE_BYTES
    }

    /// What [`Totals::rows`] will be for this chunk, if the next chunk needs to know.
    fn count_rows(&self, _text: &[u8]) -> u64 {
        0
    }

    /// Amends a chunk's records by what earlier chunks held. Names have no ids yet.
    fn in_file_order(&self, _records: &mut [Record]) {}

    /// Checks the whole file against its header, and returns how many vertices that declares.
    fn finish(&self, _totals: Totals, _notes: &mut Notes) -> Result<u64, ReadError> {
        Ok(0)
    }
}

/// The start of a file, from which its format and header are read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Head<'a> {
    /// Whole lines.
    pub(crate) text: &'a [u8],
    /// Whether they are the entire file.
    pub(crate) complete: bool,
    pub(crate) options: &'a ReadOptions,
}

/// Refuses a number of vertices, declared on `line`, that is over the limit.
pub(crate) fn check_declared(
    options: &ReadOptions,
    vertices: u64,
    line: u64,
) -> Result<(), ReadError> {
    let limit = options
        .max_declared
        .map_or(ReadOptions::DEFAULT_MAX_DECLARED, |limit| {
            limit.min(MAX_INDEX)
        });
    if vertices <= limit {
        return Ok(());
    }
    let cause = format!(
        "the header declares {vertices} vertices, over the limit of {limit}; \
         --max-declared raises it"
    );
    Err(ReadError::limit(cause).at(line))
}

/// What a header has settled.
pub(crate) struct Plan<'a> {
    pub(crate) format: Format,
    pub(crate) grammar: Box<dyn Grammar>,
    /// The rest of the head, from the first line of the body.
    pub(crate) body: Lines<'a>,
    pub(crate) extras: Extras,
}
