//! What matrices and edge arrays share: they are tables in which no row can be read by itself.

use std::borrow::Cow;

use super::scanner::Scanner;
use crate::io::export::Export;
use crate::io::parse::grammar::MAX_LIST_BYTES;
use crate::io::text::fields::{Delimiter, Fields};
use crate::io::{ReadError, ReadOptions, table};

fn split(line: &[u8], delimiter: Delimiter) -> Result<Vec<Cow<'_, [u8]>>, ReadError> {
    Fields::new(line, delimiter)
        .map(|field| Ok(field?.text))
        .collect()
}

/// Passes on the fields and the line of each row below the titles.
pub(super) fn each_row(
    scanner: &mut Scanner<'_>,
    options: &ReadOptions,
    mut take: impl FnMut(&[Cow<'_, [u8]>], u64) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    /// The last of so many is past any title and header.
    const SAMPLE_ROWS: usize = 6;
    let mut next = |line: &mut Vec<u8>| {
        while scanner.content(line, b"", MAX_LIST_BYTES)? {
            let is_filled = line.iter().any(|byte| !b",; \t".contains(byte));
            if is_filled && (options.comments == Some(false) || !table::is_comment(line, true)) {
                return Ok::<_, ReadError>(Some(scanner.line));
            }
        }
        Ok(None)
    };
    let (mut sample, mut line) = (Vec::new(), Vec::new());
    while sample.len() < SAMPLE_ROWS
        && let Some(number) = next(&mut line)?
    {
        sample.push((std::mem::take(&mut line), number));
    }
    let Some((last, _)) = sample.last() else {
        return Ok(());
    };
    let splits = |&delimiter: &Delimiter| Fields::new(last, delimiter).nth(1).is_some();
    let found = Delimiter::USUAL
        .into_iter()
        .find(splits)
        .unwrap_or(Delimiter::COMMA);
    let delimiter = options.delimiter.map_or(Ok(found), Delimiter::stated)?;
    let rows = sample
        .iter()
        .map(|(line, number)| split(line, delimiter).map_err(|error| error.at(*number)));
    let mut rows = rows.collect::<Result<Vec<_>, _>>()?;
    // A delimiter at the end of each row makes no column, unless the first row fills that.
    let width = rows[rows.len() - 1].len();
    let is_padded = width > 1
        && rows
            .iter()
            .all(|row| row.get(width - 1).is_none_or(|last| last.is_empty()));
    let trim = |row: &mut Vec<Cow<'_, [u8]>>| {
        if is_padded && row.len() == width {
            row.pop_if(|last| last.is_empty());
        }
    };
    rows.iter_mut().for_each(trim);
    let titles =
        table::titles_above_grid(rows.iter().map(Vec::as_slice), rows[rows.len() - 1].len());
    for (row, &(_, number)) in rows.iter().zip(&sample).skip(titles) {
        take(row, number).map_err(|error| error.at(number))?;
    }
    while let Some(number) = next(&mut line)? {
        let mut row = split(&line, delimiter)?;
        trim(&mut row);
        take(&row, number)?;
    }
    Ok(())
}

pub(super) fn warn_of_line_ends(graph: &mut Export<'_>) {
    if graph
        .find_name(|name| name.contains(['\n', '\r']))
        .is_some()
    {
        graph.warn("line ends in names", "the file cannot be read back");
    }
}
