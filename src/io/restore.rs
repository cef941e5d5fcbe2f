//! Lets a [`Reader`](super::Reader) take a checkpoint wherever it takes a text file.

use std::any::Any;

use super::checkpoint::{self, CheckpointError};
use super::decode::Stream;
use super::export::Export;
use super::note::Notes;
use super::{Format, Labels, ReadError, ReadErrorKind, Record};
use crate::{Graph, Value};

/// Whether a file that begins with `start` is a checkpoint, or was cut off inside the magic number.
pub(super) fn recognise(start: &[u8]) -> bool {
    let common = start.len().min(checkpoint::MAGIC.len());
    common > 0 && start[..common] == checkpoint::MAGIC[..common]
}

/// Fills an empty graph, which must have no values: nothing here knows how to decode them.
pub(super) fn into_graph<V: Value, E: Value>(
    stream: Stream<'_>,
    graph: &Graph<V, E>,
    labels: &Labels,
    notes: &mut Notes,
) -> Result<(), ReadError> {
    let plain = (graph as &dyn Any).downcast_ref::<Graph>().ok_or_else(|| {
        let cause = "a graph with values takes a checkpoint through `checkpoint::load`";
        ReadError::new(ReadErrorKind::Unsupported, cause)
    })?;
    let skipped = checkpoint::read(stream, plain, labels).map_err(refusal)?;
    if skipped.any() {
        notes.warn(None, format!("skipped the checkpoint's {skipped}"));
    }
    Ok(())
}

/// The edges in the order of their ids, and then the isolated vertices.
pub(super) fn records(
    stream: Stream<'_>,
    labels: &Labels,
    notes: &mut Notes,
) -> Result<Vec<Record>, ReadError> {
    let graph = Graph::new();
    into_graph(stream, &graph, labels, notes)?;
    let snapshot = graph.snapshot();
    let export = Export::new(&snapshot, labels, Format::Checkpoint);
    let edges = export.edges().map(|edge| {
        if edge.directed {
            Record::InsertArc(edge.from, edge.to)
        } else {
            Record::InsertEdge(edge.from, edge.to)
        }
    });
    let isolated = export.isolated.iter().copied().map(Record::Declared);
    Ok(edges.chain(isolated).collect())
}

fn refusal(error: CheckpointError) -> ReadError {
    let kind = match error {
        CheckpointError::Io(error) => return error.into(),
        CheckpointError::NotACheckpoint
        | CheckpointError::UnknownVersion { .. }
        | CheckpointError::NotEmpty => ReadErrorKind::Unsupported,
        CheckpointError::VertexLimit => ReadErrorKind::Limit,
        CheckpointError::Store(_) => ReadErrorKind::Io,
        _ => ReadErrorKind::Damaged,
    };
    ReadError::new(kind, error)
}
