//! Saving to and loading from files and streams.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::CheckpointError;
use super::layout::Put;
use super::skipped::Skipped;
use super::table::NameTable;
use super::{decode, encode};
use crate::io::bytes::compress::compress;
use crate::io::bytes::unpack::unpacked;
use crate::io::encoding::Encoding;
use crate::io::replace::replace_file;
use crate::{Graph, Snapshot, Value};

/// Saves a snapshot and the names of its vertices to a file, which is compressed if its name ends in
/// `.gz` or `.zst`.
///
/// It [writes](write()) a temporary file beside `path`, syncs it and renames it, so a kill or a full
/// disk leaves the previous file whole. For a graph with no names, pass an empty table.
///
/// It trusts that a value's `Deserialize` takes what its `Serialize` gives. [`save_checked`] makes sure.
///
/// # Errors
/// If the file cannot be written, or a value or a name cannot be serialized.
pub fn save<V: Value + Serialize, E: Value + Serialize>(
    path: impl AsRef<Path>,
    snapshot: &Snapshot<V, E>,
    names: &impl NameTable,
) -> Result<(), CheckpointError> {
    let path = path.as_ref();
    replace_file(path, |file| {
        compress(path, file, |output| write(output, snapshot, names))
    })
}

/// Like [`save`], but reads each value back as it goes, so that a type whose two sides disagree, as
/// by `skip_serializing` without a default, cannot replace a good file with one that never loads.
///
/// # Errors
/// As for [`save`], and if a value would not read back. The previous file is then as it was.
pub fn save_checked<V, E>(
    path: impl AsRef<Path>,
    snapshot: &Snapshot<V, E>,
    names: &impl NameTable,
) -> Result<(), CheckpointError>
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
{
    let path = path.as_ref();
    let puts: (Put<V>, Put<E>) = (Encoding::put_checked, Encoding::put_checked);
    let fill = |output: &mut dyn Write| write_all_names(output, snapshot, names, puts);
    replace_file(path, |file| compress(path, file, fill))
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
    write_all_names(&mut output, snapshot, names, (Encoding::put, Encoding::put))
}

fn write_all_names<V: Value, E: Value, N: NameTable>(
    output: &mut dyn Write,
    snapshot: &Snapshot<V, E>,
    names: &N,
    puts: (Put<V>, Put<E>),
) -> Result<(), CheckpointError> {
    encode::encode::<V, E, N>(output, snapshot, names.entries(), puts)
}

/// Writes a checkpoint for a log to continue, and fails unless each value reads back.
///
/// Of a table that is swept it takes only the names in use, whether or not the others have been freed
/// yet: the log spells a name again whenever it inserts the vertex.
#[cfg(feature = "durable")]
pub(crate) fn write_for_log<V, E, N>(
    output: &mut dyn Write,
    snapshot: &Snapshot<V, E>,
    names: &N,
) -> Result<(), CheckpointError>
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
    N: NameTable,
{
    let mut entries = names.entries();
    if names.is_swept() {
        entries.retain(|&(id, _)| snapshot.contains_vertex(id));
    }
    let puts: (Put<V>, Put<E>) = (Encoding::put_checked, Encoding::put_checked);
    encode::encode::<V, E, N>(output, snapshot, entries, puts)
}

/// Loads a checkpoint file into an empty graph and an empty table of names, as [`read`] does. The
/// file may be compressed with gzip or zstd, whatever its name.
///
/// # Errors
/// If the file cannot be opened, and as for [`read`].
pub fn load<V: Value + DeserializeOwned, E: Value + DeserializeOwned>(
    path: impl AsRef<Path>,
    graph: &Graph<V, E>,
    names: &impl NameTable,
) -> Result<Skipped, CheckpointError> {
    read(unpacked(File::open(path)?)?, graph, names)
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
    let engine = &graph.engine;
    engine.shared.restore(content.arrays, || engine.drain())?;
    for (id, name) in content.names {
        names.restore(id, name);
    }
    Ok(content.skipped)
}
