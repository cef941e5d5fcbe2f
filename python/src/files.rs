//! Graph files and checkpoints.

use std::path::Path;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use shardgraph::io::checkpoint::CheckpointError;
use shardgraph::io::{
    self, Entry, Format, Labels, Note, ReadError, ReadOptions, Reader, Record, checkpoint,
};
use shardgraph::stream::Time;
use shardgraph::{Graph, Snapshot, Update, Value};

use crate::copy::renamed;
use crate::either::{AnySnapshot, Either, Weigh, either};
use crate::errors::{invalid, stopped};
use crate::runtime::Stop;
use crate::vertex::{Table, unmarked};
use crate::writes::{Row, Sink};

/// The keyword arguments of `read`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ReadSettings {
    directed: bool,
    format: Option<String>,
    source: Option<String>,
    target: Option<String>,
    weight: Option<String>,
    time: Option<String>,
    delimiter: Option<char>,
    header: Option<bool>,
    comments: Option<bool>,
    encoding: Option<String>,
    decimal: Option<char>,
    missing: Option<String>,
    exact_names: bool,
    by_position: Option<bool>,
    member: Option<String>,
    max_declared: Option<u64>,
    max_expansion: Option<u64>,
}

fn format_named(name: Option<&str>) -> PyResult<Option<Format>> {
    name.map(str::parse).transpose().map_err(invalid)
}

fn warnings(notes: &[Note]) -> Vec<String> {
    notes
        .iter()
        .filter(|note| note.is_warning())
        .map(Note::to_string)
        .collect()
}

/// Returns the warnings.
pub(crate) fn read(
    path: &Path,
    settings: ReadSettings,
    sink: &Sink,
    table: &Table,
    stop: &Stop,
) -> PyResult<Vec<String>> {
    let unread = |error: ReadError| {
        let message = format!("{}: {error}", path.display()).replace(
            "needs shardgraph's feature `arrow`",
            "pandas, polars or pyarrow can read: pass its columns to insert_edges",
        );
        match error.io_kind() {
            Some(kind) => std::io::Error::new(kind, message).into(),
            None => PyValueError::new_err(message),
        }
    };
    let is_weighted = matches!(sink.graph, Either::Weighted(_));
    let options = (ReadOptions::new()
        .labels(&table.0)
        .directed(settings.directed))
    .format(format_named(settings.format.as_deref())?)
    .source(settings.source.as_deref())
    .target(settings.target.as_deref())
    .weight(settings.weight.as_deref())
    .time(settings.time.as_deref())
    .own_weights(is_weighted)
    .delimiter(settings.delimiter)
    .header(settings.header)
    .comments(settings.comments)
    .encoding(settings.encoding.as_deref())
    .decimal(settings.decimal)
    .missing(settings.missing.as_deref())
    .exact_names(settings.exact_names)
    .by_position(settings.by_position)
    .member(settings.member.as_deref())
    .max_declared(settings.max_declared)
    .max_expansion(settings.max_expansion);
    let mut reader = Reader::open(path, &options).map_err(unread)?;
    let (is_checkpoint, mut first) = (reader.format() == Format::Checkpoint, None);
    if is_checkpoint {
        match either!(&sink.graph, graph => checkpoint::load(path, graph, &table.0)) {
            Ok(skipped) => {
                sink.resume()?;
                let warning = format!("skipped the checkpoint's {skipped}");
                return Ok(Vec::from_iter(skipped.any().then_some(warning)));
            }
            // The command saves bare weights or none, which only a reader turns into ours.
            Err(CheckpointError::Value { .. }) if sink.window.is_none() => {}
            Err(error) => return Err(invalid(error)),
        }
        reader = Reader::open(path, &options.clone().weight("weight")).map_err(unread)?;
        first = reader.next_part();
        if matches!(first, Some(Err(_))) && settings.weight.is_none() {
            (reader, first) = (Reader::open(path, &options).map_err(unread)?, None);
        }
    } else if sink.window.is_some() && settings.time.is_none() {
        return Err(PyValueError::new_err("a window needs the column of times"));
    }

    let mut failure = None;
    let parts = std::iter::from_fn(|| {
        let part = first.take().or_else(|| reader.next_part())?;
        part.map_err(|error| failure = Some(error)).ok()
    });
    // A self loop would insert its vertex, which a window would then keep for ever.
    let counts = |entry: &Entry| {
        sink.window.is_none() || !matches!(entry.record, Record::InsertEdge(u, v) if u == v)
    };
    let row = |Entry {
                   record,
                   weight,
                   time,
                   ..
               }: Entry| {
        let update: Update = record.to_update(settings.directed && !is_checkpoint);
        let time = time.map(Time::from_micros);
        Row {
            kind: update.kind(),
            ends: update.ends(),
            weight,
            time,
        }
    };
    let receipt = sink.all(
        parts.flat_map(|part| part.entries().filter(counts).map(row).collect::<Vec<_>>()),
        stop,
    )?;
    if let Some(error) = failure {
        return Err(unread(error));
    }
    let mut warnings = warnings(reader.notes());
    for (count, cause) in [
        (receipt.refused, "were refused"),
        (receipt.late, "came a whole window late"),
    ] {
        warnings.extend((count > 0).then(|| format!("{count} entries {cause}")));
    }
    Ok(warnings)
}

/// Returns the warnings.
pub(crate) fn save(
    path: &Path,
    format: Option<&str>,
    snapshot: &AnySnapshot,
    table: &Table,
) -> PyResult<Vec<String>> {
    let format = format_named(format)?
        .or_else(|| Format::from_path(path))
        .ok_or_else(|| {
            PyValueError::new_err(format!(
                "{} has no known extension: pass format",
                path.display()
            ))
        })?;
    if matches!(format, Format::Parquet | Format::Arrow) {
        return Err(PyValueError::new_err(
            "write Parquet and Arrow with pandas, polars or pyarrow, from the columns of edges()",
        ));
    }
    if format == Format::Checkpoint {
        either!(snapshot, s => checkpoint::save(path, s, &table.0)).map_err(invalid)?;
        return Ok(Vec::new());
    }
    let is_weighted = matches!(snapshot, Either::Weighted(_));
    let notes = either!(snapshot, s => save_text(path, format, s, &table.0, is_weighted))?;
    let mut warnings = warnings(&notes);
    // The writer goes by the type, which has room for weights on vertices too.
    if let Either::Weighted(s) = snapshot
        && s.vertices()
            .all(|v| s.vertex_value(v).is_none_or(|held| held.value.is_none()))
    {
        warnings.retain(|warning| !warning.contains("cannot hold values"));
    }
    Ok(warnings)
}

/// Text has no types, so a string of digits loses its apostrophe, unless that number is a vertex too.
fn save_text<V: Value + Default, E: Value + Weigh>(
    path: &Path,
    format: Format,
    snapshot: &Snapshot<V, E>,
    labels: &Labels,
    is_weighted: bool,
) -> PyResult<Vec<Note>> {
    let save = |snapshot: &Snapshot<V, E>, labels: &Labels| {
        let saved = match is_weighted {
            true => io::save_weighted(path, snapshot, labels, format, E::weight),
            false => io::save(path, snapshot, labels, format),
        };
        saved.map_err(|error| {
            std::io::Error::new(error.kind(), format!("{}: {error}", path.display()))
        })
    };
    let is_marked = |v| labels.label(v).name().and_then(unmarked).is_some();
    if !snapshot.vertices().any(is_marked) {
        return Ok(save(snapshot, labels)?);
    }
    let (copy, plain) = (
        Graph::builder().values().build().map_err(invalid)?,
        Labels::new(),
    );
    let is_free = |text: &&str| labels.id(text).is_none_or(|v| !snapshot.contains_vertex(v));
    let rename = |v| match labels.label(v).name() {
        Some(name) => plain.intern(unmarked(name).filter(is_free).unwrap_or(name)),
        None => v,
    };
    renamed(snapshot, rename, &copy).map_err(stopped)?;
    Ok(save(&copy.snapshot(), &plain)?)
}
