//! The result of parsing one chunk.
//!
//! Chunks are parsed in any order, so a parser only looks names up. New ones wait in the block
//! until it is its turn, which numbers them by first appearance whatever the thread count.

use std::borrow::Cow;
use std::ops::AddAssign;

use encoding_rs::WINDOWS_1252;

use super::error::excerpt;
use super::note::{Notes, Topic};
use super::{Labels, ReadError, ReadErrorKind, Record};

/// What a format counts in order to check a file against its header.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub(super) entries: u64,
    /// Rows, in a format where a row's position is its vertex.
    pub(super) rows: u64,
    /// A checksum that returns to zero when each entry has met its mirror image.
    pub(super) imbalance: u64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.entries += other.entries;
        self.rows += other.rows;
        self.imbalance = self.imbalance.wrapping_add(other.imbalance);
    }
}

/// An end of a record that has no id yet.
#[derive(Debug)]
struct Pending {
    record: usize,
    side: usize,
    /// Where its name ends in `Block::new_names`. It begins where the previous one ends.
    name_end: usize,
}

#[derive(Debug, Default)]
pub(super) struct Block {
    pub(super) records: Vec<Record>,
    /// The lines begun so far, which makes it the current line's number within the chunk.
    pub(super) lines: u64,
    /// The sum of [`Tally::rows`] over earlier chunks.
    pub(super) rows_before: u64,
    pub(super) tally: Tally,
    pub(super) notes: Notes,
    /// What stopped the parser. The records are those before it.
    pub(super) error: Option<ReadError>,
    labels: Labels,
    utf8_only: bool,
    pending: Vec<Pending>,
    new_names: String,
}

impl Block {
    pub(super) fn new(labels: Labels, utf8_only: bool) -> Self {
        Self {
            labels,
            utf8_only,
            ..Self::default()
        }
    }

    /// Adds `record`, with the vertices that are spelled `ends` in place of its own.
    pub(super) fn push_spelled<const N: usize>(
        &mut self,
        mut record: Record,
        ends: [&[u8]; N],
    ) -> Result<(), ReadError> {
        let mut names = [const { Cow::Borrowed("") }; N];
        for (name, end) in names.iter_mut().zip(ends) {
            *name = self.decode(end)?;
        }
        for (side, name) in names.iter().enumerate() {
            if let Some(id) = self.labels.id(name) {
                *record.end_mut(side) = id;
                continue;
            }
            self.new_names.push_str(name);
            self.pending.push(Pending {
                record: self.records.len(),
                side,
                name_end: self.new_names.len(),
            });
        }
        self.records.push(record);
        Ok(())
    }

    /// A name as text. Unless the encoding is certain, what is not UTF-8 is Windows-1252.
    pub(super) fn decode<'a>(&mut self, name: &'a [u8]) -> Result<Cow<'a, str>, ReadError> {
        if name.contains(&0) {
            let cause = format!("{} holds a NUL byte, as binary files do", excerpt(name));
            return Err(ReadError::new(ReadErrorKind::Unsupported, cause));
        }
        if let Ok(text) = str::from_utf8(name) {
            return Ok(Cow::Borrowed(text));
        }
        if self.utf8_only {
            let cause = format!("{} is not valid UTF-8", excerpt(name));
            return Err(ReadError::new(ReadErrorKind::Encoding, cause));
        }
        // Piece by piece, for the UTF-8 file in which an editor left one stray byte.
        let mut text = String::new();
        for piece in name.utf8_chunks() {
            text += piece.valid();
            text += &WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0;
        }
        self.doubt(Topic::CodePage, || {
            let name = excerpt(text.as_bytes());
            format!("{name} is not UTF-8 and was read as Windows-1252; --encoding names another")
        });
        Ok(Cow::Owned(text))
    }

    /// Warns about the current line.
    pub(super) fn doubt(&mut self, topic: Topic, message: impl FnOnce() -> String) {
        self.notes.doubt(topic, self.lines, message);
    }

    /// Enters the new names in the table and completes the records.
    pub(super) fn into_records(mut self) -> Vec<Record> {
        let mut start = 0;
        for pending in self.pending {
            let name = &self.new_names[start..pending.name_end];
            *self.records[pending.record].end_mut(pending.side) = self.labels.intern(name);
            start = pending.name_end;
        }
        self.records
    }
}
