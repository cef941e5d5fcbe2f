//! The formats, their names and their extensions.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// A file format. All can be written, and all but GraphML and DOT can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Two vertices per line, between spaces or tabs, as from SNAP and KONECT.
    EdgeList,
    /// A table with commas, semicolons or bars between its fields.
    Csv,
    /// A table with tabs between its fields.
    Tsv,
    /// Matrix Market's coordinate format.
    MatrixMarket,
    /// METIS: one line of neighbours per vertex.
    Metis,
    /// DIMACS: `p edge` with `e` lines, or `p sp` with `a` lines.
    Dimacs,
    /// PACE: `p tw` with bare pairs.
    Pace,
    /// Lines of `+ u v`, `- u v`, `+ v` and `- v`.
    UpdateLog,
    /// A binary [checkpoint](super::checkpoint).
    Checkpoint,
    /// GraphML, for Gephi.
    GraphMl,
    /// DOT, for Graphviz.
    Dot,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::EdgeList,
        Self::Csv,
        Self::Tsv,
        Self::MatrixMarket,
        Self::Metis,
        Self::Dimacs,
        Self::Pace,
        Self::UpdateLog,
        Self::Checkpoint,
        Self::GraphMl,
        Self::Dot,
    ];

    /// The short name, which `parse` accepts.
    #[must_use]
    pub fn name(self) -> &'static str {
        self.spellings().0
    }

    /// The extensions, without a dot, the usual one first.
    #[must_use]
    pub fn extensions(self) -> &'static [&'static str] {
        self.spellings().1
    }

    /// Whether a [`Reader`](super::Reader) takes it.
    #[must_use]
    pub fn is_readable(self) -> bool {
        !matches!(self, Self::GraphMl | Self::Dot)
    }

    /// The format that a file's extension stands for, in any letter case and before any `.gz` or
    /// `.zst`.
    #[must_use]
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let mut path = path.as_ref();
        if Compression::from_path(path).is_some() {
            path = Path::new(path.file_stem()?);
        }
        let extension = extension(path)?;
        let mut all = Self::ALL.iter().copied();
        all.find(|format| format.extensions().contains(&extension.as_str()))
    }

    fn spellings(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::EdgeList => ("edges", &["txt", "edges", "edgelist", "el"]),
            Self::Csv => ("csv", &["csv"]),
            Self::Tsv => ("tsv", &["tsv", "tab"]),
            Self::MatrixMarket => ("mtx", &["mtx", "mm"]),
            Self::Metis => ("metis", &["graph", "metis", "mgraph"]),
            Self::Dimacs => ("dimacs", &["dimacs", "col", "clq"]),
            Self::Pace => ("pace", &["gr", "pace"]),
            Self::UpdateLog => ("updates", &["updates", "log"]),
            Self::Checkpoint => ("sg", &["sg"]),
            Self::GraphMl => ("graphml", &["graphml"]),
            Self::Dot => ("dot", &["dot", "gv"]),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that no [`Format`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no format `{0}`")]
pub struct UnknownFormat(String);

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        let mut all = Self::ALL.iter().copied();
        all.find(|format| format.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| UnknownFormat(name.to_owned()))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    pub(super) fn from_path(path: &Path) -> Option<Self> {
        match extension(path)?.as_str() {
            "gz" => Some(Self::Gzip),
            "zst" | "zstd" => Some(Self::Zstd),
            _ => None,
        }
    }
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}
