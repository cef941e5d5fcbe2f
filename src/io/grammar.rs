//! What a text format provides so that its files can be parsed in parallel.

use super::block::{Block, Tally};
use super::note::Notes;
use super::scan::Lines;
use super::{Format, MAX_LINE_BYTES, ReadError, ReadErrorKind, ReadOptions};

/// Indices are their own ids, so they stay well below the range that names take.
pub(super) const MAX_INDEX: u64 = 1 << 62;

/// The rules for the body of one file, fixed once its header has been read.
pub(super) trait Grammar: Send + Sync {
    /// Parses the row that `text` begins with, and returns what follows it.
    fn row<'a>(&self, text: &'a [u8], block: &mut Block) -> Result<&'a [u8], ReadError>;

    /// Does what [`row`](Self::row) would for a line of plain numbers, only faster, or declines
    /// and changes nothing.
    fn plain_row<'a>(&self, _text: &'a [u8], _block: &mut Block) -> Option<&'a [u8]> {
        None
    }

    /// Parses whole rows until the text ends or one is refused.
    fn parse(&self, mut text: &[u8], block: &mut Block) {
        while !text.is_empty() {
            block.lines += 1;
            if let Some(rest) = self.plain_row(text, block) {
                text = rest;
                continue;
            }
            match self.row(text, block) {
                Ok(rest) => text = rest,
                Err(error) => {
                    block.error = Some(error.at(block.lines));
                    return;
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

    /// What [`Tally::rows`] will be for this chunk, if the next chunk needs to know.
    fn count_rows(&self, _text: &[u8]) -> u64 {
        0
    }

    /// Checks the whole file against its header, and returns how many vertices that declares.
    fn finish(&self, _tally: Tally, _notes: &mut Notes) -> Result<u64, ReadError> {
        Ok(0)
    }
}

/// The start of a file, from which its format and header are read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Head<'a> {
    /// Whole lines.
    pub(super) text: &'a [u8],
    /// Whether they are the entire file.
    pub(super) complete: bool,
    pub(super) options: &'a ReadOptions,
}

impl Head<'_> {
    /// Refuses a number of vertices, declared on `line`, that is over the limit.
    pub(super) fn check_declared(&self, vertices: u64, line: u64) -> Result<(), ReadError> {
        let limit = self.options.max_declared;
        let limit = limit.map_or(ReadOptions::DEFAULT_MAX_DECLARED, |limit| {
            limit.min(MAX_INDEX)
        });
        if vertices <= limit {
            return Ok(());
        }
        let cause = format!(
            "the header declares {vertices} vertices, over the limit of {limit}; \
             --max-declared raises it"
        );
        Err(ReadError::new(ReadErrorKind::Limit, cause).at(line))
    }
}

/// What a header has settled.
pub(super) struct Plan<'a> {
    pub(super) format: Format,
    pub(super) grammar: Box<dyn Grammar>,
    /// The rest of the head, from the first line of the body.
    pub(super) body: Lines<'a>,
    /// Whether the rows hold more than the graph, such as weights or times.
    pub(super) has_values: bool,
}
