//! What a caller can tell a reader.

use std::path::Path;

use super::{Format, Labels};

/// The longest line and the longest name that are sure to be read: 1 MiB. A row that lists a
/// vertex's neighbours may be 128 times as long.
pub const MAX_LINE_BYTES: usize = 1 << 20;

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
    pub(super) weight: Option<String>,
    pub(super) own_weights: bool,
    pub(super) time: Option<String>,
    pub(super) decimal: Option<char>,
    pub(super) missing: Option<String>,
    pub(super) exact_names: bool,
    pub(super) by_position: Option<bool>,
    pub(super) member: Option<String>,
    pub(super) max_expansion: Option<u64>,
    pub(super) encoding: Option<String>,
    pub(super) max_declared: Option<u64>,
    pub(super) labels: Option<Labels>,
    pub(super) freed_names: bool,
    pub(super) skip_bad_rows: bool,
    pub(super) followed: bool,
}

impl ReadOptions {
    /// The most vertices that a header may declare, unless [`max_declared`](Self::max_declared)
    /// says otherwise. Each takes memory though the file spends no byte on it.
    pub const DEFAULT_MAX_DECLARED: u64 = 100_000_000;

    /// How many times its size a file may unpack to beyond the first 256 MiB, unless
    /// [`max_expansion`](Self::max_expansion) says otherwise. gzip cannot reach it.
    pub const DEFAULT_MAX_EXPANSION: u64 = 2000;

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

    /// The column of each edge's weight: its name or its number from 1, or the name of an attribute.
    /// [`Reader::next_part`](super::Reader::next_part) delivers the weights.
    pub fn weight<'a>(mut self, column: impl Into<Option<&'a str>>) -> Self {
        self.weight = column.into().map(String::from);
        self
    }

    /// Keeps the weights of a format that has a place for them, such as Matrix Market or GraphML,
    /// though no [`weight`](Self::weight) is named.
    pub fn own_weights(mut self, keep: bool) -> Self {
        self.own_weights = keep;
        self
    }

    /// The column or the attribute of each edge's time, in any form that
    /// [`parse_time`](super::parse_time) takes.
    pub fn time<'a>(mut self, column: impl Into<Option<&'a str>>) -> Self {
        self.time = column.into().map(String::from);
        self
    }

    /// Whether `.` or `,` stands before the fraction of a weight. The other may group thousands.
    pub fn decimal(mut self, mark: impl Into<Option<char>>) -> Self {
        self.decimal = mark.into();
        self
    }

    /// What stands for a missing end in a table, such as `NA`. An empty field then does too. The
    /// row's other end becomes a vertex.
    pub fn missing<'a>(mut self, marker: impl Into<Option<&'a str>>) -> Self {
        self.missing = marker.into().map(String::from);
        self
    }

    /// Keeps every spelling in a table: `7.0` is not `7`, and `NA` is a name.
    pub fn exact_names(mut self, exact: bool) -> Self {
        self.exact_names = exact;
        self
    }

    /// Whether the numbers at the ends of JSON's links are positions in its list of vertices, as in
    /// D3, or their names.
    pub fn by_position(mut self, by_position: impl Into<Option<bool>>) -> Self {
        self.by_position = by_position.into();
        self
    }

    /// The file to read of a zip or tar archive: its path, or the last parts of that.
    pub fn member<'a>(mut self, path: impl Into<Option<&'a str>>) -> Self {
        self.member = path.into().map(String::from);
        self
    }

    /// How many times its size a file may unpack to.
    pub fn max_expansion(mut self, ratio: impl Into<Option<u64>>) -> Self {
        self.max_expansion = ratio.into();
        self
    }

    /// Lets the caller [free names](Labels::free_unused) between two parts. The reader then looks
    /// them up only as it hands a part over, on the caller's thread. Those of a format that is parsed
    /// as a whole are [held](Labels::hold) until its end.
    pub fn freed_names(mut self, are_freed: bool) -> Self {
        self.freed_names = are_freed;
        self
    }

    /// Skips a malformed line of a table or an update log with a warning, in place of failing. That
    /// includes one over [`MAX_LINE_BYTES`], and one whose quote a live source leaves open for a second.
    pub fn skip_bad_rows(mut self, skip: bool) -> Self {
        self.skip_bad_rows = skip;
        self
    }

    /// Tells a [live](super::Reader::live) reader that its source may never end. A format that is read
    /// only at its end, such as JSON, is then refused after about two seconds of waiting.
    /// [`Reader::follow`](super::Reader::follow) sets it.
    pub fn followed(mut self, is_followed: bool) -> Self {
        self.followed = is_followed;
        self
    }

    pub(super) fn keeps_weights(&self) -> bool {
        self.own_weights || self.weight.is_some()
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
