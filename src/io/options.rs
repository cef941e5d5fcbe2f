//! What a caller can tell a reader.

use std::path::Path;

use super::{Format, Labels};

/// How to read a file. Whatever is not set, or set to `None`, is recognised from the content.
///
/// ```
/// use shardgraph::io::ReadOptions;
///
/// let flights = ReadOptions::new().source("Origin").target("Dest").directed(true);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) format: Option<Format>,
    /// What the file's extension suggests.
    pub(super) hint: Option<Format>,
    pub(super) directed: bool,
    pub(super) delimiter: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) comments: Option<bool>,
    pub(super) columns: [Option<String>; 2],
    pub(super) encoding: Option<String>,
    pub(super) max_declared: Option<u64>,
    pub(super) labels: Option<Labels>,
}

impl ReadOptions {
    /// The most vertices that a header may declare, unless [`max_declared`](Self::max_declared)
    /// says otherwise. Each takes memory though the file spends no byte on it.
    pub const DEFAULT_MAX_DECLARED: u64 = 100_000_000;

    /// Recognises everything, and reads edges as undirected.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the file as this format, whatever it looks like.
    pub fn format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.format = format.into();
        self
    }

    /// The file's name, whose extension decides where the content fits two formats.
    /// [`Reader::open`](super::Reader::open) sets it.
    pub fn file_name(mut self, path: impl AsRef<Path>) -> Self {
        self.hint = Format::from_path(path);
        self
    }

    /// Reads each pair as an arc. An entry of a symmetric matrix is then two arcs.
    pub fn directed(mut self, directed: bool) -> Self {
        self.directed = directed;
        self
    }

    /// The ASCII character between the fields of a table. A space stands for any run of spaces
    /// and tabs.
    pub fn delimiter(mut self, delimiter: impl Into<Option<char>>) -> Self {
        self.delimiter = delimiter.into();
        self
    }

    /// Whether a table begins with a row of column names.
    pub fn header(mut self, header: impl Into<Option<bool>>) -> Self {
        self.header = header.into();
        self
    }

    /// Whether all lines of a table that begin with `#` or `%` are comments, or none.
    pub fn comments(mut self, comments: impl Into<Option<bool>>) -> Self {
        self.comments = comments.into();
        self
    }

    /// The column of each edge's first end: its name, or its number from 1.
    pub fn source<'a>(mut self, column: impl Into<Option<&'a str>>) -> Self {
        self.columns[0] = column.into().map(String::from);
        self
    }

    /// The column of each edge's second end: its name, or its number from 1.
    pub fn target<'a>(mut self, column: impl Into<Option<&'a str>>) -> Self {
        self.columns[1] = column.into().map(String::from);
        self
    }

    /// The encoding of a file without a byte-order mark, by its WHATWG label, such as `gbk`.
    pub fn encoding<'a>(mut self, label: impl Into<Option<&'a str>>) -> Self {
        self.encoding = label.into().map(String::from);
        self
    }

    /// The most vertices that a header may declare.
    pub fn max_declared(mut self, vertices: impl Into<Option<u64>>) -> Self {
        self.max_declared = vertices.into();
        self
    }

    /// Enters names in this table rather than a new one, so that several files agree on ids.
    pub fn labels(mut self, labels: &Labels) -> Self {
        self.labels = Some(labels.clone());
        self
    }
}
