//! Checkpoints: a snapshot saved whole, with its arcs, values and names.
//!
//! A checkpoint is saved from a [`Snapshot`], so ingestion goes on meanwhile, and it loads under
//! any shard count. Its bytes depend only on the graph and its names. Values go through `serde`, in
//! the encoding of `postcard`. The format is described in `docs/checkpoints.md`.
//!
//! ```
//! use shardgraph::io::checkpoint;
//! use shardgraph::{Graph, Names};
//!
//! let roads = Graph::builder().values::<(), f32>().build()?;
//! let towns = Names::<String>::new();
//! roads.insert_edge_with(towns.intern("Oslo"), towns.intern("Bergen"), 463.0)?;
//! # let directory = tempfile::tempdir()?;
//! # let path = directory.path().join("roads.sg");
//! checkpoint::save(&path, &roads.snapshot(), &towns)?;
//!
//! let roads = Graph::builder().shards(3).values::<(), f32>().build()?;
//! let towns = Names::<String>::new();
//! checkpoint::load(&path, &roads, &towns)?;
//! let road = roads.get_edge(towns.intern("Oslo"), towns.intern("Bergen"));
//! assert_eq!(road.map(|road| road.value), Some(463.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod encode;
mod error;
mod frames;
mod layout;
mod table;

use std::fmt;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::replace::replace_file;
use crate::{Graph, Snapshot, Value};
pub use error::CheckpointError;
pub use table::NameTable;

/// The first bytes of every checkpoint. A transfer that changes line ends or drops the eighth bit
/// changes them.
pub(super) const MAGIC: [u8; 8] = *b"\x89SGR\r\n\x1a\n";

/// What a checkpoint holds that loading it left out. It displays as a list of those parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Skipped {
    /// Its vertices have values, and the graph's are `()`.
    pub vertex_values: bool,
    /// Its edges have values, and the graph's are `()`.
    pub edge_values: bool,
    /// Its names are from the other kind of [`NameTable`].
    pub names: bool,
}

impl Skipped {
    /// Whether anything was left out, so that saving the graph over the file would lose it.
    #[must_use]
    pub fn any(self) -> bool {
        self != Self::default()
    }
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.vertex_values.then_some("vertex values"),
            self.edge_values.then_some("edge values"),
            self.names.then_some("names"),
        ];
        match parts.into_iter().flatten().collect::<Vec<_>>()[..] {
            [] => f.write_str("nothing"),
            [only] => f.write_str(only),
            [ref rest @ .., last] => write!(f, "{} and {last}", rest.join(", ")),
        }
    }
}

/// Saves a snapshot and the names of its vertices to a file.
///
/// It [writes](write()) a temporary file beside `path`, syncs it and renames it, so a kill or a full
/// disk leaves the previous file whole. For a graph with no names, pass an empty table.
///
/// # Errors
/// If the file cannot be written, or a value or a name cannot be serialized.
pub fn save<V: Value + Serialize, E: Value + Serialize>(
    path: impl AsRef<Path>,
    snapshot: &Snapshot<V, E>,
    names: &impl NameTable,
) -> Result<(), CheckpointError> {
    replace_file(path.as_ref(), |file| write(file, snapshot, names))
}

/// Writes a checkpoint to a stream, which needs no buffer, and flushes it.
///
/// It sorts the vertices, and the neighbours of each on the caller's rayon pool, and takes O(n)
/// memory besides a copy of the names.
///
/// # Errors
/// If the stream fails, or a value or a name cannot be serialized.
pub fn write<V: Value + Serialize, E: Value + Serialize>(
    mut output: impl Write,
    snapshot: &Snapshot<V, E>,
    names: &impl NameTable,
) -> Result<(), CheckpointError> {
    encode::encode(&mut output, snapshot, names)
}

/// Loads a checkpoint file into an empty graph and an empty table of names, as [`read`] does.
///
/// # Errors
/// If the file cannot be opened, and as for [`read`].
pub fn load<V: Value + DeserializeOwned, E: Value + DeserializeOwned>(
    path: impl AsRef<Path>,
    graph: &Graph<V, E>,
    names: &impl NameTable,
) -> Result<Skipped, CheckpointError> {
    read(File::open(path)?, graph, names)
}

/// Reads a checkpoint from a stream, which needs no buffer, into an empty graph and an empty table
/// of names. Nobody else may add to the table meanwhile.
///
/// The whole stream is read and checked first. The graph is then built on the caller's rayon pool
/// and appears in one epoch. It takes O(n + m) time and, while it runs, about 8 bytes and two
/// values for each edge besides the graph itself.
///
/// `V` and `E` must be the types that were saved, or `()` to skip those values. The file does not
/// name its types, so another type with the same encoding goes unnoticed.
///
/// # Errors
/// If the stream is not a whole and valid checkpoint with such values, or the graph cannot take it.
/// The graph and the table are then as they were.
pub fn read<V: Value + DeserializeOwned, E: Value + DeserializeOwned>(
    mut input: impl Read,
    graph: &Graph<V, E>,
    names: &impl NameTable,
) -> Result<Skipped, CheckpointError> {
    if graph.vertex_count() > 0 || !names.is_blank() {
        return Err(CheckpointError::NotEmpty);
    }
    let content = decode::decode(&mut input, names)?;
    graph.engine.load(content.image)?;
    content.names.iter().for_each(|name| names.enter(name));
    Ok(content.skipped)
}
