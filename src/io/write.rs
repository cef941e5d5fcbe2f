//! Writes a snapshot in any format.

use std::any::Any;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::io::bytes::compress::compress;
use crate::io::checkpoint::{self, CheckpointError};
use crate::io::documents::{
    dot, edge_array, gdf, gexf, gml, graphml, json, lgl, matrix, pajek, tgf,
};
use crate::io::export::{Export, Weigh};
use crate::io::formats::{dimacs, matrix_market, metis, update_log};
use crate::io::replace::replace_file;
use crate::io::table;
use crate::io::text::fields::Delimiter;
use crate::io::{Format, Labels, Note};
use crate::{Snapshot, Value};

/// Writes the vertices and edges of a snapshot, and returns notes on what the format cannot hold.
///
/// Vertices are spelled by `labels` and come in the order of their ids, so equal graphs give equal
/// files. Values are left out: see [`write_weighted`] and the [`checkpoint`] module. It takes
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
    write_any(out, snapshot, labels, format, None)
}

/// Like [`write()`], with the weight that `weigh` gives each edge, wherever the format has weights.
///
/// ```
/// use shardgraph::io::{self, Format, Labels};
///
/// let graph = shardgraph::Graph::builder().values::<(), f32>().build()?;
/// graph.insert_edge_with(1, 2, 0.5)?;
/// let mut csv = Vec::new();
/// io::write_weighted(&mut csv, &graph.snapshot(), &Labels::new(), Format::Csv, |&w| w.into())?;
/// assert_eq!(csv, b"Source,Target,Weight\n1,2,0.5\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As [`write()`], and if a weight is not finite.
pub fn write_weighted<V: Value, E: Value>(
    out: impl Write,
    snapshot: &Snapshot<V, E>,
    labels: &Labels,
    format: Format,
    weigh: impl Fn(&E) -> f64,
) -> io::Result<Vec<Note>> {
    if !snapshot.edges().all(|edge| weigh(edge.value).is_finite()) {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "a weight is not a finite number",
        ));
    }
    write_any(out, snapshot, labels, format, Some(&weigh))
}

fn write_any<V: Value, E: Value>(
    out: impl Write,
    snapshot: &Snapshot<V, E>,
    labels: &Labels,
    format: Format,
    weigh: Weigh<'_, E>,
) -> io::Result<Vec<Note>> {
    if format == Format::Checkpoint {
        return write_checkpoint(out, snapshot, labels).map(|()| Vec::new());
    }
    let mut buffered = BufWriter::with_capacity(1 << 16, out);
    let mut export = Export::new(snapshot, labels, format, weigh);
    if size_of::<V>() > 0 || (size_of::<E>() > 0 && weigh.is_none()) {
        export.warn("values", "they were left out");
    }
    write_export(&mut export, format, &mut buffered)?;
    buffered.flush()?;
    Ok(export.notes.into_vec())
}

fn write_export(graph: &mut Export<'_>, format: Format, out: &mut dyn Write) -> io::Result<()> {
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
        Format::AdjacencyList => table::write_adjacency_list(graph, out),
        Format::AdjacencyMatrix => matrix::write(graph, out),
        Format::EdgeArray => edge_array::write(graph, out),
        Format::Sif => table::write_sif(graph, out),
        Format::Gexf => gexf::write(graph, out),
        Format::Gml => gml::write(graph, out),
        Format::Pajek => pajek::write(graph, out),
        Format::Json => json::write(graph, out),
        Format::Lgl => lgl::write(graph, out),
        Format::Tgf => tgf::write(graph, out),
        Format::Gdf => gdf::write(graph, out),
        #[cfg(feature = "arrow")]
        Format::Parquet => crate::io::columnar::write_parquet(graph, out),
        #[cfg(feature = "arrow")]
        Format::Arrow => crate::io::columnar::write_arrow(graph, out),
        #[cfg(not(feature = "arrow"))]
        Format::Parquet | Format::Arrow => Err(io::Error::new(
            io::ErrorKind::Unsupported,
            "Parquet and Arrow need shardgraph's feature `arrow`",
        )),
        Format::Checkpoint => unreachable!("a checkpoint is written from the snapshot"),
    }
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

/// Like [`write()`], to a file, which is compressed if its name ends in `.gz`, `.zst`, `.bz2` or `.xz`.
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
    replace_file(path, |file| compress(path, file, fill))
}

/// Like [`write_weighted`], to a file, as [`save`] writes one.
///
/// # Errors
/// As [`write_weighted`], and if the file cannot be made.
pub fn save_weighted<V: Value, E: Value>(
    path: impl AsRef<Path>,
    snapshot: &Snapshot<V, E>,
    labels: &Labels,
    format: Format,
    weigh: impl Fn(&E) -> f64,
) -> io::Result<Vec<Note>> {
    let path = path.as_ref();
    replace_file(path, |file| {
        compress(path, file, |out| {
            write_weighted(out, snapshot, labels, format, weigh)
        })
    })
}
