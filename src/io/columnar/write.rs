//! Writes the columns `source`, `target` and perhaps `weight`.

use std::io::{self, Write};
use std::sync::Arc;

use ::parquet::arrow::ArrowWriter;
use ::parquet::arrow::arrow_writer::compute_leaves;
use ::parquet::basic::Compression;
use ::parquet::errors::ParquetError;
use ::parquet::file::properties::WriterProperties;
use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray, UInt64Array};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use rayon::prelude::*;

use crate::io::Labels;
use crate::io::export::{Export, Link};

const ROWS_PER_BATCH: usize = 1 << 18;

/// Ids are signed unless they do not fit, because Spark has no unsigned type.
fn schema(graph: &mut Export<'_>) -> SchemaRef {
    graph.warn_of_isolated();
    graph.warn_of_mixing();
    let kind = match graph.vertices.last() {
        _ if graph.find_name(|_| true).is_some() => DataType::Utf8,
        Some(&highest) if i64::try_from(highest).is_err() => DataType::UInt64,
        _ => DataType::Int64,
    };
    let ends = ["source", "target"].map(|name| Field::new(name, kind.clone(), false));
    let weight = graph
        .is_weighted()
        .then(|| Field::new("weight", DataType::Float64, false));
    Arc::new(Schema::new(
        ends.into_iter().chain(weight).collect::<Vec<_>>(),
    ))
}

fn batch(links: &[Link], schema: &SchemaRef, labels: &Labels) -> Result<RecordBatch, ArrowError> {
    let ends = |end: fn(&Link) -> u64| -> ArrayRef {
        let ids = links.iter().map(end);
        match schema.field(0).data_type() {
            DataType::Int64 => Arc::new(Int64Array::from_iter_values(ids.map(u64::cast_signed))),
            DataType::UInt64 => Arc::new(UInt64Array::from_iter_values(ids)),
            _ => Arc::new(StringArray::from_iter_values(
                ids.map(|id| labels.label(id).to_string()),
            )),
        }
    };
    let mut columns = vec![ends(|link| link.from), ends(|link| link.to)];
    if schema.fields().len() > 2 {
        columns.push(Arc::new(Float64Array::from_iter_values(
            links.iter().filter_map(|link| link.weight.0),
        )));
    }
    RecordBatch::try_new(Arc::clone(schema), columns)
}

/// Runs `encode` on the batches, one for each thread at a time, and passes the results on in order.
fn in_waves<T: Send>(
    graph: &Export<'_>,
    schema: &SchemaRef,
    encode: impl Fn(usize, RecordBatch) -> io::Result<T> + Sync,
    mut take: impl FnMut(T) -> io::Result<()>,
) -> io::Result<()> {
    let (mut edges, labels, threads) =
        (graph.edges(), graph.labels(), rayon::current_num_threads());
    for first in (0..).step_by(threads) {
        let wave: Vec<_> = edges.by_ref().take(threads * ROWS_PER_BATCH).collect();
        if wave.is_empty() {
            break;
        }
        let encoded = wave
            .par_chunks(ROWS_PER_BATCH)
            .enumerate()
            .map(|(offset, links)| {
                encode(
                    first + offset,
                    batch(links, schema, labels).map_err(arrow_failure)?,
                )
            });
        encoded
            .collect::<io::Result<Vec<_>>>()?
            .into_iter()
            .try_for_each(&mut take)?;
    }
    Ok(())
}

/// A closed pipe must still be known as one.
fn arrow_failure(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, error) => error,
        other => io::Error::other(other),
    }
}

pub(crate) fn write_arrow(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    let schema = schema(graph);
    let mut file = FileWriter::try_new(out, &schema).map_err(arrow_failure)?;
    in_waves(
        graph,
        &schema,
        |_, batch| Ok(batch),
        |batch| file.write(&batch).map_err(arrow_failure),
    )?;
    file.finish().map_err(arrow_failure)
}

pub(crate) fn write_parquet(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    let schema = schema(graph);
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .build();
    // The crate wants a sink that it can send, so it gets a buffer, emptied after each row group.
    let writer = ArrowWriter::try_new(Vec::new(), Arc::clone(&schema), Some(properties))?;
    let (mut file, factory) = writer.into_serialized_writer()?;
    let encode = |number, batch: RecordBatch| {
        let writers = factory.create_column_writers(number)?.into_iter();
        let chunks = writers.zip(schema.fields()).zip(batch.columns()).map(
            |((mut writer, field), array)| {
                compute_leaves(field, array)?
                    .iter()
                    .try_for_each(|leaf| writer.write(leaf))?;
                writer.close()
            },
        );
        Ok(chunks.collect::<Result<Vec<_>, ParquetError>>()?)
    };
    in_waves(graph, &schema, encode, |chunks| {
        let mut group = file.next_row_group()?;
        chunks
            .into_iter()
            .try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
        group.close()?;
        out.write_all(&std::mem::take(file.inner_mut()))
    })?;
    out.write_all(&file.into_inner()?)
}
