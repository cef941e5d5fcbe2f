//! Cuts a Parquet file into pieces. Only the wanted columns of a row group are read from it.

use std::ops::Range;
use std::sync::Arc;

use ::parquet::arrow::ProjectionMask;
use ::parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use ::parquet::basic::Compression;
use ::parquet::errors::{ParquetError, Result as ParquetResult};
use ::parquet::file::metadata::ParquetMetaDataReader;
use ::parquet::file::reader::{ChunkReader, Length};
use arrow_schema::SchemaRef;
use bytes::buf::Reader;
use bytes::{Buf, Bytes};

use super::nesting::check_nesting;
use super::pieces::{BYTES_PER_ROW, Piece, Pieces, damaged, footer, read_at};
use crate::io::ReadError;
use crate::io::bytes::expansion::Expansion;
use crate::io::bytes::source::Rewindable;

/// Each piece decodes its row group's dictionaries again, so pieces are not small.
const ROWS_PER_PIECE: usize = 1 << 18;
const ROWS_PER_BATCH: usize = 1 << 13;

/// Some ranges of the file, each with its start.
#[derive(Clone, Default)]
struct Fetched(Vec<(u64, Bytes)>);

impl Fetched {
    fn from(&self, start: u64) -> ParquetResult<Bytes> {
        let holds =
            |(first, bytes): &&(u64, Bytes)| (*first..first + bytes.len() as u64).contains(&start);
        let (first, bytes) = self.0.iter().find(holds).ok_or_else(outside)?;
        Ok(bytes.slice((start - first) as usize..))
    }
}

fn outside() -> ParquetError {
    ParquetError::EOF("a page lies outside its column".into())
}

impl Length for Fetched {
    fn len(&self) -> u64 {
        self.0
            .iter()
            .map(|(first, bytes)| first + bytes.len() as u64)
            .max()
            .unwrap_or(0)
    }
}

impl ChunkReader for Fetched {
    type T = Reader<Bytes>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        self.from(start).map(Buf::reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        let bytes = if length == 0 {
            Bytes::new()
        } else {
            self.from(start)?
        };
        (length <= bytes.len())
            .then(|| bytes.slice(..length))
            .ok_or_else(outside)
    }
}

pub(super) struct ParquetFile<'a> {
    file: Rewindable<'a>,
    metadata: ArrowReaderMetadata,
    limit: Expansion,
    unpacked: u64,
    groups_begun: usize,
    /// The last row group begun, and its rows that are in no piece yet.
    fetched: Fetched,
    rows: Range<usize>,
}

impl<'a> ParquetFile<'a> {
    pub(super) fn new(mut file: Rewindable<'a>, limit: Expansion) -> Result<Self, ReadError> {
        let footer = footer(&mut file, b"PAR1")?;
        check_nesting(&footer)?;
        let metadata = ParquetMetaDataReader::decode_metadata(&footer).map_err(damaged)?;
        let rows = metadata.row_groups().iter().fold(0_u64, |sum, group| {
            sum.saturating_add(group.num_rows() as u64)
        });
        limit.check(rows.saturating_mul(BYTES_PER_ROW))?;
        // Without the writer's hints, categories and views come as plain strings.
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        Ok(Self {
            file,
            metadata: ArrowReaderMetadata::try_new(Arc::new(metadata), options).map_err(damaged)?,
            limit,
            unpacked: 0,
            groups_begun: 0,
            fetched: Fetched::default(),
            rows: 0..0,
        })
    }
}

impl Pieces for ParquetFile<'_> {
    fn schema(&self) -> SchemaRef {
        Arc::clone(self.metadata.schema())
    }

    fn next(&mut self, columns: &[usize]) -> Result<Option<Piece>, ReadError> {
        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), columns.iter().copied());
        while self.rows.is_empty() {
            let Some(group) = self.metadata.metadata().row_groups().get(self.groups_begun) else {
                return Ok(None);
            };
            self.groups_begun += 1;
            self.rows = 0..usize::try_from(group.num_rows()).map_err(damaged)?;
            self.fetched.0.clear();
            for (_, column) in group
                .columns()
                .iter()
                .enumerate()
                .filter(|&(leaf, _)| mask.leaf_included(leaf))
            {
                if matches!(
                    column.compression(),
                    Compression::BROTLI(_) | Compression::LZO
                ) {
                    return Err(ReadError::unsupported(
                        "Parquet with Brotli or LZO is not read; write it with Snappy, zstd, gzip or LZ4",
                    ));
                }
                self.unpacked = self
                    .unpacked
                    .saturating_add(column.uncompressed_size() as u64);
                self.limit.check(self.unpacked)?;
                let start = column
                    .dictionary_page_offset()
                    .unwrap_or(column.data_page_offset()) as u64;
                let bytes = read_at(&mut self.file, start, column.compressed_size() as u64)?;
                self.fetched.0.push((start, bytes.into()));
            }
        }
        let rows = self.rows.len().min(ROWS_PER_PIECE);
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(
            self.fetched.clone(),
            self.metadata.clone(),
        )
        .with_row_groups(vec![self.groups_begun - 1])
        .with_projection(mask)
        .with_offset(self.rows.start)
        .with_limit(rows)
        .with_batch_size(ROWS_PER_BATCH);
        self.rows.start += rows;
        Ok(Some(Box::new(move || {
            let batches: Vec<_> = builder
                .build()
                .map_err(damaged)?
                .collect::<Result<_, _>>()
                .map_err(damaged)?;
            match batches.iter().map(|batch| batch.num_rows()).sum::<usize>() == rows {
                true => Ok(batches),
                false => Err(damaged("it has fewer rows than its footer declares")),
            }
        })))
    }
}
