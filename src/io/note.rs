//! What a reader skipped or had to guess, and what a writer had to leave out.

use std::fmt::{self, Display};

use super::error::AtLine;

/// A remark on how a file was read or written, which its owner should get to see.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    line: Option<u64>,
    message: String,
    warning: bool,
    /// Notes on one topic fold into the first, so that their number is bounded.
    topic: Option<Topic>,
    folded: u64,
}

/// A doubt that can arise on any number of lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    BadRow,
    CodePage,
    CommentAsRow,
    RowAsComment,
    Header,
    MissingEnd,
    MissingWeight,
    PerhapsMissing,
    StrayName,
    SurplusFields,
    Tgf,
    UnknownVertex,
}

impl Note {
    /// The first line that it concerns, counting from 1.
    #[must_use]
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// Whether something was guessed or lost. Other notes are routine.
    #[must_use]
    pub fn is_warning(&self) -> bool {
        self.warning
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", AtLine(self.line), self.message)?;
        match self.folded {
            0 => Ok(()),
            more => write!(f, " (and {more} more like it)"),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Notes(Vec<Note>);

impl Notes {
    pub(super) fn as_slice(&self) -> &[Note] {
        &self.0
    }

    pub(super) fn into_vec(self) -> Vec<Note> {
        self.0
    }

    pub(super) fn remark(&mut self, line: impl Into<Option<u64>>, message: String) {
        self.push(line.into(), message, false, None);
    }

    pub(super) fn warn(&mut self, line: impl Into<Option<u64>>, message: String) {
        self.push(line.into(), message, true, None);
    }

    /// Warns of the first case of a topic and counts the others.
    pub(super) fn doubt(&mut self, topic: Topic, line: u64, message: impl FnOnce() -> String) {
        match self.on(topic) {
            Some(first) => first.folded += 1,
            None => self.push(Some(line), message(), true, Some(topic)),
        }
    }

    /// Takes over the notes of a chunk that begins after `lines` lines.
    pub(super) fn absorb(&mut self, chunk: Self, lines: u64) {
        for mut note in chunk.0 {
            note.line = note.line.map(|line| line + lines);
            match note.topic.and_then(|topic| self.on(topic)) {
                Some(first) => first.folded += note.folded + 1,
                None => self.0.push(note),
            }
        }
    }

    fn on(&mut self, topic: Topic) -> Option<&mut Note> {
        self.0.iter_mut().find(|note| note.topic == Some(topic))
    }

    fn push(&mut self, line: Option<u64>, message: String, warning: bool, topic: Option<Topic>) {
        self.0.push(Note {
            line,
            message,
            warning,
            topic,
            folded: 0,
        });
    }
}
