//! Decodes the pieces of a file on rayon's pool, and supplies their records in order.

use std::mem;
use std::sync::Arc;

use super::ipc::{FILE_MAGIC, IpcFile};
use super::parquet::ParquetFile;
use super::pieces::{Piece, Pieces, guarded};
use super::selection::Selection;
use crate::io::bytes::expansion::Expansion;
use crate::io::bytes::unpack::Content;
use crate::io::note::Notes;
use crate::io::parse::in_order::InOrder;
use crate::io::parse::parsed::{Naming, Parsed};
use crate::io::parse::supply::{Opened, Supply};
use crate::io::{Format, ReadError, ReadOptions};

pub(crate) fn open<'a>(
    format: Format,
    content: Content<'a>,
    options: &ReadOptions,
    naming: Naming,
    limit: Expansion,
    notes: &mut Notes,
) -> Result<Opened<'a>, ReadError> {
    let is_stream = format == Format::Arrow && !content.start.starts_with(FILE_MAGIC);
    if !is_stream {
        limit.saw_stored(content.bytes.len()?);
    }
    let pieces = guarded(|| -> Result<Box<dyn Pieces + 'a>, _> {
        Ok(match format {
            Format::Parquet => Box::new(ParquetFile::new(content.bytes, limit)?),
            _ => Box::new(IpcFile::new(content.bytes, is_stream, limit)?),
        })
    })?;
    let selection = guarded(|| Selection::new(&pieces.schema(), options, notes))?;
    let extras = selection.extras;
    let supply = Box::new(Decoding {
        pieces: Some(pieces),
        selection: Arc::new(selection),
        naming,
        in_flight: InOrder::new(),
        rows: 0,
    });
    Ok(Opened {
        format,
        extras,
        supply,
    })
}

struct Decoding<'a> {
    /// `None` once nothing more is to be read.
    pieces: Option<Box<dyn Pieces + 'a>>,
    selection: Arc<Selection>,
    naming: Naming,
    in_flight: InOrder<Parsed>,
    /// The rows handed out.
    rows: u64,
}

fn decode(
    piece: Result<Piece, ReadError>,
    selection: &Selection,
    parsed: &mut Parsed,
) -> Result<(), ReadError> {
    let batches = piece?()?;
    parsed
        .part
        .records
        .reserve(batches.iter().map(|batch| batch.num_rows()).sum());
    batches.iter().try_for_each(|batch| {
        selection
            .add(batch, parsed)
            .map_err(|error| error.at(parsed.lines))
    })
}

impl Supply for Decoding<'_> {
    fn next(&mut self, notes: &mut Notes) -> Option<Parsed> {
        while self.in_flight.has_room()
            && let Some(pieces) = &mut self.pieces
        {
            let piece = guarded(|| pieces.next(&self.selection.columns)).transpose();
            if !matches!(piece, Some(Ok(_))) {
                self.pieces = None;
            }
            let Some(piece) = piece else { break };
            let (selection, mut parsed) = (
                Arc::clone(&self.selection),
                Parsed::new(self.naming.clone()),
            );
            self.in_flight.push(move || {
                parsed.error = guarded(|| decode(piece, &selection, &mut parsed)).err();
                parsed
            });
        }
        let mut parsed = self.in_flight.pop()?;
        notes.absorb(mem::take(&mut parsed.notes), self.rows);
        parsed.error = parsed.error.map(|error| error.after(self.rows));
        self.rows += parsed.lines;
        Some(parsed)
    }

    fn finish(&self, _: &mut Notes) -> Result<u64, ReadError> {
        Ok(0)
    }
}
