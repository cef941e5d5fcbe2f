//! The formats, their names and their extensions.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// A file format. All can be read and written, some only with a feature of this crate.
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
    /// GraphML. Reading it takes the feature `xml`.
    GraphMl,
    /// DOT, for Graphviz.
    Dot,
    /// A vertex and then its neighbours on each line.
    AdjacencyList,
    /// A table of numbers with a row and a column for each vertex, with or without their names.
    AdjacencyMatrix,
    /// A row of sources above a row of targets, such as PyTorch Geometric's `edge_index`.
    EdgeArray,
    /// Cytoscape's SIF: a vertex, a relation and its targets on each line.
    Sif,
    /// Gephi's GEXF. Reading it takes the feature `xml`.
    Gexf,
    /// GML.
    Gml,
    /// Pajek's `.net`.
    Pajek,
    /// Node-link JSON, as of NetworkX and D3. Reading it takes the feature `json`.
    Json,
    /// LGL: `# vertex`, and then a line for each neighbour.
    Lgl,
    /// The Trivial Graph Format.
    Tgf,
    /// GUESS's GDF.
    Gdf,
    /// Apache Parquet, with the feature `arrow`.
    Parquet,
    /// Apache Arrow's IPC file or stream, also called Feather, with the feature `arrow`.
    Arrow,
}

impl Format {
    /// Every format that this build can write.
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
        Self::AdjacencyList,
        Self::AdjacencyMatrix,
        Self::EdgeArray,
        Self::Sif,
        Self::Gexf,
        Self::Gml,
        Self::Pajek,
        Self::Json,
        Self::Lgl,
        Self::Tgf,
        Self::Gdf,
        #[cfg(feature = "arrow")]
        Self::Parquet,
        #[cfg(feature = "arrow")]
        Self::Arrow,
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

    /// Whether a [`Reader`](super::Reader) takes it in this build.
    #[must_use]
    pub fn is_readable(self) -> bool {
        match self {
            Self::GraphMl | Self::Gexf => cfg!(feature = "xml"),
            Self::Json => cfg!(feature = "json"),
            Self::Parquet | Self::Arrow => cfg!(feature = "arrow"),
            _ => true,
        }
    }

    /// The format that a file's extension stands for, in any letter case and before any `.gz`,
    /// `.zst`, `.bz2` or `.xz`.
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
            Self::AdjacencyList => ("adjlist", &["adjlist"]),
            Self::AdjacencyMatrix => ("matrix", &["adjmatrix"]),
            Self::EdgeArray => ("edge-array", &["edgearray"]),
            Self::Sif => ("sif", &["sif"]),
            Self::Gexf => ("gexf", &["gexf"]),
            Self::Gml => ("gml", &["gml"]),
            Self::Pajek => ("pajek", &["net", "paj"]),
            Self::Json => ("json", &["json", "cyjs"]),
            Self::Lgl => ("lgl", &["lgl"]),
            Self::Tgf => ("tgf", &["tgf"]),
            Self::Gdf => ("gdf", &["gdf"]),
            Self::Parquet => ("parquet", &["parquet", "pq"]),
            Self::Arrow => ("arrow", &["arrow", "feather", "ipc"]),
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
    Bzip2,
    Xz,
}

impl Compression {
    pub(super) fn from_path(path: &Path) -> Option<Self> {
        match extension(path)?.as_str() {
            "gz" => Some(Self::Gzip),
            "zst" | "zstd" => Some(Self::Zstd),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            _ => None,
        }
    }
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}
