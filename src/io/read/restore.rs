//! Lets a [`Reader`](crate::io::Reader) take a checkpoint wherever it takes a text file.

use std::any::Any;
use std::io::Read;

use serde::de::DeserializeOwned;

use super::report::{LoadError, LoadReport};
use crate::io::bytes::source::ByteStream;
use crate::io::checkpoint::{self, CheckpointError, Skipped};
use crate::io::export::{Export, Weigh};
use crate::io::note::Notes;
use crate::io::{Format, Labels, Part, ReadError, ReadErrorKind, Record};
use crate::stream::WeightedGraph;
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
    stream: impl Read,
    graph: &Graph<(), E>,
    labels: &Labels,
    notes: &mut Notes,
) -> Result<(), CheckpointError> {
    checkpoint::read(stream, graph, labels).map(|skipped| warn_of(skipped, notes))
}

fn warn_of(skipped: Skipped, notes: &mut Notes) {
    if skipped.any() {
        notes.warn(None, format!("skipped the checkpoint's {skipped}"));
    }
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
        return weighted_records(stream, labels, notes);
    }
    let graph = Graph::new();
    read(stream, &graph, labels, notes).map_err(refusal)?;
    Ok(listed(&graph, labels, None))
}

/// The weights are bare, or those of a [`WeightedGraph`]. A checkpoint does not name its types, so
/// its bytes are kept for a second try.
fn weighted_records(
    mut stream: ByteStream<'_>,
    labels: &Labels,
    notes: &mut Notes,
) -> Result<Part, ReadError> {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes)?;
    let bare = empty::<(), Sum<f64>>()?;
    let mismatch = match read(&bytes[..], &bare, labels, notes) {
        Ok(()) => return Ok(listed(&bare, labels, Some(&|sum| sum.0))),
        Err(error @ CheckpointError::Value { .. }) => error,
        Err(error) => return Err(refusal(error)),
    };
    let graph: WeightedGraph = empty()?;
    let mut skipped =
        checkpoint::read(&bytes[..], &graph, labels).map_err(|error| match error {
            CheckpointError::Value { .. } => refusal(mismatch),
            error => refusal(error),
        })?;
    let snapshot = graph.snapshot();
    let has_weight = |v| {
        snapshot
            .vertex_value(v)
            .is_some_and(|held| held.value.is_some())
    };
    skipped.vertex_values = snapshot.vertices().any(has_weight);
    warn_of(skipped, notes);
    notes.remark(
        None,
        "skipped the times at which the checkpoint's edges were last seen".to_owned(),
    );
    Ok(listed(&graph, labels, Some(&|seen| seen.value.0)))
}

fn empty<V: Value + Default, E: Value>() -> Result<Graph<V, E>, ReadError> {
    let graph = Graph::builder().values().build();
    graph.map_err(|error| ReadError::new(ReadErrorKind::Io, error))
}

fn listed<V: Value, E: Value>(graph: &Graph<V, E>, labels: &Labels, weigh: Weigh<'_, E>) -> Part {
    let snapshot = graph.snapshot();
    let export = Export::new(&snapshot, labels, Format::Checkpoint, weigh);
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
