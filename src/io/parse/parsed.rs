//! The result of parsing one chunk.
//!
//! Chunks are parsed in any order, so a parser only looks names up. New ones wait here
//! until it is the chunk's turn, which numbers them by first appearance whatever the thread count.

use std::borrow::Cow;
use std::ops::AddAssign;

use encoding_rs::WINDOWS_1252;

use crate::io::error::excerpt;
use crate::io::labels::own_id;
use crate::io::note::{Notes, Topic};
use crate::io::{Labels, Part, ReadError, ReadErrorKind, Record};

/// What a format counts in order to check a file against its header.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub(crate) entries: u64,
    /// Rows, in a format where a row's position is its vertex.
    pub(crate) rows: u64,
    /// A checksum that returns to zero when each entry has met its mirror image.
    pub(crate) imbalance: u64,
    /// Ends such as `7.0` that were read as whole numbers, and ends that are no whole numbers.
    pub(crate) respelled: u64,
    pub(crate) names: u64,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.entries += other.entries;
        self.rows += other.rows;
        self.respelled += other.respelled;
        self.names += other.names;
        self.imbalance = self.imbalance.wrapping_add(other.imbalance);
    }
}

/// An end of a record that has no id yet.
#[derive(Debug)]
struct Pending {
    record: usize,
    side: usize,
    /// Where its name ends in `Parsed::new_names`. It begins where the previous one ends.
    name_end: usize,
}

/// How spellings become ids.
#[derive(Clone, Debug)]
pub(crate) struct Naming {
    pub(crate) labels: Labels,
    /// Whether the encoding is certain, so that a name in another is an error.
    pub(crate) utf8_only: bool,
    /// Whether every name waits for its chunk's turn, because the consumer may free names.
    pub(crate) in_turn: bool,
    /// Whether a malformed row is a warning, and no error.
    pub(crate) skips_bad_rows: bool,
}

impl Naming {
    /// For text that is known to be UTF-8, and in which every row must be sound.
    pub(crate) fn strict(labels: &Labels) -> Self {
        Self {
            labels: labels.clone(),
            utf8_only: true,
            in_turn: false,
            skips_bad_rows: false,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Parsed {
    pub(crate) part: Part,
    /// The lines begun so far, which makes it the current line's number within the chunk.
    pub(crate) lines: u64,
    /// The sum of [`Totals::rows`] over earlier chunks.
    pub(crate) rows_before: u64,
    pub(crate) totals: Totals,
    pub(crate) notes: Notes,
    /// What stopped the parser. The records are those before it.
    pub(crate) error: Option<ReadError>,
    naming: Naming,
    pending: Vec<Pending>,
    new_names: String,
}

/// With a table of names of its own, which takes longer to make than a few rows take to parse.
impl Default for Parsed {
    fn default() -> Self {
        Self::new(Naming {
            utf8_only: false,
            ..Naming::strict(&Labels::new())
        })
    }
}

impl From<Part> for Parsed {
    fn from(part: Part) -> Self {
        Self {
            part,
            ..Self::default()
        }
    }
}

impl Parsed {
    /// Deals with the error of a row that began after so many `records`, and tells whether to go on.
    pub(crate) fn refuse_row(&mut self, error: ReadError, records: usize) -> bool {
        if !self.naming.skips_bad_rows {
            self.error = Some(error.at(self.lines));
            return false;
        }
        self.part.truncate(records);
        while self.pending.pop_if(|name| name.record >= records).is_some() {}
        let names_end = self.pending.last().map_or(0, |name| name.name_end);
        self.new_names.truncate(names_end);
        self.doubt(Topic::BadRow, || format!("skipped: {error}"));
        true
    }

    pub(crate) fn new(naming: Naming) -> Self {
        Self {
            part: Part::default(),
            lines: 0,
            rows_before: 0,
            totals: Totals::default(),
            notes: Notes::default(),
            error: None,
            naming,
            pending: Vec::new(),
            new_names: String::new(),
        }
    }

    /// Adds `record`, with the vertices that are spelled `ends` in place of its own.
    pub(crate) fn push_spelled<const N: usize>(
        &mut self,
        mut record: Record,
        ends: [&[u8]; N],
    ) -> Result<(), ReadError> {
        let mut names = [const { Cow::Borrowed("") }; N];
        for (name, end) in names.iter_mut().zip(ends) {
            *name = self.decode(end)?;
        }
        for (side, name) in names.iter().enumerate() {
            let known = match self.naming.in_turn {
                true => own_id(name),
                false => self.naming.labels.id(name),
            };
            if let Some(id) = known {
                *record.end_mut(side) = id;
                continue;
            }
            self.new_names.push_str(name);
            self.pending.push(Pending {
                record: self.part.records.len(),
                side,
                name_end: self.new_names.len(),
            });
        }
        self.part.records.push(record);
        Ok(())
    }

    /// A name as text. Unless the encoding is certain, what is not UTF-8 is Windows-1252.
    pub(crate) fn decode<'a>(&mut self, name: &'a [u8]) -> Result<Cow<'a, str>, ReadError> {
        if name.contains(&0) {
            let cause = format!("{} holds a NUL byte, as binary files do", excerpt(name));
            return Err(ReadError::new(ReadErrorKind::Unsupported, cause));
        }
        if let Ok(text) = str::from_utf8(name) {
            return Ok(Cow::Borrowed(text));
        }
        if self.naming.utf8_only {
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
    pub(crate) fn doubt(&mut self, topic: Topic, message: impl FnOnce() -> String) {
        self.notes.doubt(topic, self.lines, message);
    }

    /// Enters the new names in the table and completes the records.
    pub(crate) fn into_part(mut self) -> Part {
        let mut start = 0;
        for pending in self.pending {
            let name = &self.new_names[start..pending.name_end];
            *self.part.records[pending.record].end_mut(pending.side) =
                self.naming.labels.intern(name);
            start = pending.name_end;
        }
        self.part
    }
}
