//! Why a file was refused.

use std::fmt::{self, Display};
use std::io;

/// The class of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The bytes could not be fetched.
    Io,
    /// An archive or a checkpoint is cut off or corrupt.
    Damaged,
    /// The text is not in the encoding that it should have.
    Encoding,
    /// The content is binary, or in a format that is not read.
    Unsupported,
    /// A line is malformed, or could mean two things.
    Syntax,
    /// The entries contradict the size that the header declares.
    Mismatch,
    /// A line, a name, a depth, an expansion or a declared size is over its limit.
    Limit,
    /// An option names an encoding, a delimiter or a column that cannot be used.
    Options,
}

/// A file that cannot be read, with the line and the cause.
///
/// Where an option would settle the matter, the message names it as the command's flag. Each flag
/// is the [`ReadOptions`](super::ReadOptions) method of the same name.
#[derive(Debug, thiserror::Error)]
#[error("{}{cause}", AtLine(*line))]
pub struct ReadError {
    kind: ReadErrorKind,
    line: Option<u64>,
    cause: String,
    io_kind: Option<io::ErrorKind>,
}

impl ReadError {
    /// The class of the error.
    #[must_use]
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }

    /// The line at fault, counting from 1, unless the error concerns the whole file.
    #[must_use]
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// For [`ReadErrorKind::Io`], what the system reported, such as that there is no such file.
    #[must_use]
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }

    #[cold]
    pub(super) fn new(kind: ReadErrorKind, cause: impl Display) -> Self {
        // Other crates' messages may quote the file.
        let (line, cause) = (None, cause.to_string().replace(char::is_control, " "));
        Self {
            kind,
            line,
            cause,
            io_kind: None,
        }
    }

    pub(super) fn syntax(cause: impl Display) -> Self {
        Self::new(ReadErrorKind::Syntax, cause)
    }

    pub(super) fn mismatch(cause: impl Display) -> Self {
        Self::new(ReadErrorKind::Mismatch, cause)
    }

    pub(super) fn unsupported(cause: impl Display) -> Self {
        Self::new(ReadErrorKind::Unsupported, cause)
    }

    pub(super) fn bad_option(cause: impl Display) -> Self {
        Self::new(ReadErrorKind::Options, cause)
    }

    pub(super) fn limit(cause: impl Display) -> Self {
        Self::new(ReadErrorKind::Limit, cause)
    }

    pub(super) fn long_name() -> Self {
        Self::limit("a name is longer than the limit of 1 MiB")
    }

    #[cfg(not(all(
        feature = "archives",
        feature = "arrow",
        feature = "json",
        feature = "xml"
    )))]
    pub(super) fn needs_feature(what: impl Display, feature: &str) -> Self {
        Self::unsupported(format!(
            "this is {what}, which needs shardgraph's feature `{feature}`"
        ))
    }

    pub(super) fn duplicate(&self) -> Self {
        let cause = self.cause.clone();
        Self { cause, ..*self }
    }

    /// The decoders are `Read` adapters, so their verdicts travel inside an `io::Error`.
    pub(super) fn into_io(self) -> io::Error {
        io::Error::other(self)
    }

    pub(super) fn at(mut self, line: u64) -> Self {
        self.line = Some(line);
        self
    }

    /// Turns a line within a chunk into a line of the file.
    pub(super) fn after(mut self, lines: u64) -> Self {
        self.line = self.line.map(|line| line + lines);
        self
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        let wrapped = error.downcast::<Self>();
        wrapped.unwrap_or_else(|error| Self {
            io_kind: Some(error.kind()),
            ..Self::new(ReadErrorKind::Io, error)
        })
    }
}

/// The `line 7: ` before a message.
pub(super) struct AtLine(pub(super) Option<u64>);

impl Display for AtLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |line| write!(f, "line {line}: "))
    }
}

/// A piece of the file for a message: in backticks, short, and safe to print.
pub(super) fn excerpt(text: &[u8]) -> String {
    const MAX_BYTES: usize = 60;
    let text = text.trim_ascii();
    let mut shown = String::from("`");
    for c in String::from_utf8_lossy(&text[..text.len().min(MAX_BYTES)]).chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown + if text.len() > MAX_BYTES { "...`" } else { "`" }
}
