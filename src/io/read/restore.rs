//! Lets a [`Reader`](crate::io::Reader) take a checkpoint wherever it takes a text file.

use std::any::Any;

use serde::de::DeserializeOwned;

use super::report::{LoadError, LoadReport};
use crate::io::bytes::source::ByteStream;
use crate::io::checkpoint::{self, CheckpointError};
use crate::io::export::Export;
use crate::io::note::Notes;
use crate::io::{Format, Labels, Part, ReadError, ReadErrorKind, Record};
use crate::values::Sum;
use crate::{Graph, Value};

/// Whether a file that begins with `start` is a checkpoint, or was cut off inside the magic number.
pub(crate) fn recognise(start: &[u8]) -> bool {
    let common = start.len().min(checkpoint::MAGIC.len());
    common > 0 && start[..common] == checkpoint::MAGIC[..common]
}

/// Fills an empty graph, which must have no values: nothing here knows how to decode them.
pub(crate) fn into_graph<V: Value, E: Value>(
    stream: ByteStream<'_>,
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

fn read<E: Value + DeserializeOwned>(
    stream: ByteStream<'_>,
    graph: &Graph<(), E>,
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
pub(crate) fn records(
    stream: ByteStream<'_>,
    weighted: bool,
    labels: &Labels,
    notes: &mut Notes,
) -> Result<Part, ReadError> {
    if weighted {
        let graph = Graph::builder()
            .values()
            .build()
            .map_err(|error| ReadError::new(ReadErrorKind::Io, error))?;
        read(stream, &graph, labels, notes).map_err(refusal)?;
        Ok(listed(&Export::new(
            &graph.snapshot(),
            labels,
            Format::Checkpoint,
            Some(&|sum: &Sum<f64>| sum.0),
        )))
    } else {
        let graph = Graph::new();
        read(stream, &graph, labels, notes).map_err(refusal)?;
        Ok(listed(&Export::new(
            &graph.snapshot(),
            labels,
            Format::Checkpoint,
            None,
        )))
    }
}

fn listed(export: &Export<'_>) -> Part {
    let mut part = Part::default();
    for edge in export.edges() {
        let kind = if edge.directed {
            Record::InsertArc
        } else {
            Record::InsertEdge
        };
        part.records.push(kind(edge.from, edge.to));
        part.annotate(edge.weight.0, None);
    }
    part.records
        .extend(export.isolated.iter().copied().map(Record::Declared));
    part.annotate(export.is_weighted().then_some(1.0), None);
    part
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
