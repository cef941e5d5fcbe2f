//! Lets a [`Reader`](super::Reader) take a checkpoint wherever it takes a text file.

use std::any::Any;

use super::checkpoint::{self, CheckpointError};
use super::decode::Stream;
use super::export::Export;
use super::note::Notes;
use super::{Format, Labels, LoadError, LoadReport, ReadError, ReadErrorKind, Record};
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
) -> Result<(), LoadError> {
    let plain = (graph as &dyn Any).downcast_ref::<Graph>().ok_or_else(|| {
        let cause = "a graph with values takes a checkpoint through `checkpoint::load`";
        unread(ReadError::new(ReadErrorKind::Unsupported, cause))
    })?;
    read(stream, plain, labels, notes).map_err(|error| match error {
        CheckpointError::Store(error) => LoadError::Store(error),
        error => unread(refusal(error)),
    })
}

fn read(
    stream: Stream<'_>,
    graph: &Graph,
    labels: &Labels,
    notes: &mut Notes,
) -> Result<(), CheckpointError> {
    let skipped = checkpoint::read(stream, graph, labels)?;
    if skipped.any() {
        notes.warn(None, format!("skipped the checkpoint's {skipped}"));
    }
    Ok(())
}

/// A checkpoint loads wholly or not at all.
fn unread(error: ReadError) -> LoadError {
    let applied = LoadReport::default();
    LoadError::Read { error, applied }
}

/// The edges in the order of their ids, and then the isolated vertices.
pub(super) fn records(
    stream: Stream<'_>,
    labels: &Labels,
    notes: &mut Notes,
) -> Result<Vec<Record>, ReadError> {
    let graph = Graph::new();
    read(stream, &graph, labels, notes).map_err(refusal)?;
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
