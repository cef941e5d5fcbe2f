//! Writes a snapshot in any format.

use std::any::Any;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::checkpoint::{self, CheckpointError};
use super::export::Export;
use super::fields::Delimiter;
use super::format::Compression;
use super::formats::{dimacs, dot, graphml, matrix_market, metis, table, update_log};
use super::replace::replace_file;
use super::{Format, Labels, Note};
use crate::{Snapshot, Value};

/// Writes the vertices and edges of a snapshot, and returns notes on what the format cannot hold.
///
/// Vertices are spelled by `labels` and come in the order of their ids, so equal graphs give equal
/// files. Values are left out: the [`checkpoint`] module keeps them. It takes
/// O(n) memory and O((n + m) log n) time, and `out` needs no buffering.
///
/// ```
/// use shardgraph::Graph;
/// use shardgraph::io::{self, Format, Labels};
///
/// let (graph, labels) = (Graph::new(), Labels::new());
/// graph.insert_edge(7, labels.intern("Lee, Ann"))?;
/// let mut csv = Vec::new();
/// let notes = io::write(&mut csv, &graph.snapshot(), &labels, Format::Csv)?;
/// assert_eq!(csv, b"Source,Target\n7,\"Lee, Ann\"\n");
/// assert!(notes.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If `out` fails, or a snapshot with values is to become a checkpoint.
pub fn write<V: Value, E: Value>(
    out: impl Write,
    snapshot: &Snapshot<V, E>,
    labels: &Labels,
    format: Format,
) -> io::Result<Vec<Note>> {
    if format == Format::Checkpoint {
        return write_checkpoint(out, snapshot, labels).map(|()| Vec::new());
    }
    let mut buffered = BufWriter::with_capacity(1 << 16, out);
    let mut export = Export::new(snapshot, labels, format);
    if size_of::<V>() + size_of::<E>() > 0 {
        export.warn("values", "they were left out");
    }
    let (graph, out) = (&mut export, &mut buffered);
    match format {
        Format::EdgeList => table::write_edge_list(graph, out),
        Format::Csv => table::write(graph, Delimiter::COMMA, out),
        Format::Tsv => table::write(graph, Delimiter::TAB, out),
        Format::MatrixMarket => matrix_market::write(graph, out),
        Format::Metis => metis::write(graph, out),
        Format::Dimacs => dimacs::write(graph, out),
        Format::Pace => dimacs::write_pace(graph, out),
        Format::UpdateLog => update_log::write(graph, out),
        Format::GraphMl => graphml::write(graph, out),
        Format::Dot => dot::write(graph, out),
        Format::Checkpoint => unreachable!("written above"),
    }?;
    buffered.flush()?;
    Ok(export.notes.into_vec())
}

fn write_checkpoint(out: impl Write, snapshot: &dyn Any, labels: &Labels) -> io::Result<()> {
    let plain = snapshot.downcast_ref::<Snapshot>().ok_or_else(|| {
        let cause = "a snapshot with values is saved through `checkpoint::write`";
        io::Error::new(io::ErrorKind::Unsupported, cause)
    })?;
    checkpoint::write(out, plain, labels).map_err(|error| match error {
        CheckpointError::Io(error) => error,
        other => io::Error::other(other),
    })
}

/// Like [`write()`], to a file, which is compressed if its name ends in `.gz` or `.zst`.
///
/// The file is replaced as a whole, so a failure or a kill leaves the previous one.
///
/// # Errors
/// As [`write()`], and if the file cannot be made.
pub fn save<V: Value, E: Value>(
    path: impl AsRef<Path>,
    snapshot: &Snapshot<V, E>,
    labels: &Labels,
    format: Format,
) -> io::Result<Vec<Note>> {
    let path = path.as_ref();
    let fill = |out: &mut dyn Write| write(out, snapshot, labels, format);
    replace_file(path, |file| match Compression::from_path(path) {
        None => fill(file),
        Some(Compression::Gzip) => {
            let mut archive = flate2::write::GzEncoder::new(file, flate2::Compression::default());
            let notes = fill(&mut archive)?;
            archive.finish().map(|_| notes)
        }
        Some(Compression::Zstd) => {
            let mut archive = zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
            archive.include_checksum(true)?;
            let notes = fill(&mut archive)?;
            archive.finish().map(|_| notes)
        }
    })
}
