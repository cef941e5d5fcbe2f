//! Edge arrays, which have an edge in each column.

use std::io::{self, Write};

use super::document::{Attributes, Document, Sense};
use super::grid::{each_row, warn_of_line_ends};
use super::scanner::Scanner;
use crate::io::ReadError;
use crate::io::export::Export;
use crate::io::table::{self, Cell};
use crate::io::text::{numerals, scan};

/// A row of sources, a row of targets and perhaps one of weights, with or without pandas' margins.
pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let mut rows: Vec<(Vec<Vec<u8>>, u64)> = Vec::new();
    each_row(scanner, document.options, |row, line| match rows.len() {
        4.. => Err(ReadError::syntax(
            "an edge array has two rows, and perhaps a third of weights",
        )),
        _ => {
            rows.push((row.iter().map(|field| field.to_vec()).collect(), line));
            Ok(())
        }
    })?;
    let has_index = rows.first().is_some_and(|(row, _)| row[0].is_empty());
    let counts = |(row, _): &(Vec<Vec<u8>>, u64)| {
        row[usize::from(has_index)..]
            .iter()
            .zip(0..)
            .all(|(name, n)| scan::unsigned(name) == Some(n))
    };
    let has_header = document.options.header.unwrap_or(
        rows.len() > 3
            || has_index
            || (rows.len() == 3
                && counts(&rows[0])
                && rows[0].0.len() > 7
                && document.options.weight.is_none()),
    );
    let (sources, targets, weights) = match &rows[rows.len().min(usize::from(has_header))..] {
        [] => return Ok(()),
        [sources, targets] => (sources, targets, None),
        [sources, targets, weights] => (sources, targets, Some(weights)),
        _ => {
            return Err(ReadError::syntax(
                "an edge array has two rows, and perhaps a third of weights",
            ));
        }
    };
    if let Some((row, line)) = [Some(targets), weights]
        .into_iter()
        .flatten()
        .find(|(row, _)| row.len() != sources.0.len())
    {
        return Err(ReadError::syntax(format!(
            "the row has {} fields, but there are {} sources",
            row.len(),
            sources.0.len()
        ))
        .at(*line));
    }
    let is_whole_from = |first| {
        sources.0[first..]
            .iter()
            .chain(&targets.0[first..])
            .all(|end| numerals::is_whole(end))
    };
    let has_labels =
        has_index || table::column_names::find_ends(&[&sources.0[0], &targets.0[0]]).is_some();
    let joins_floats = is_whole_from(usize::from(has_labels)) && !document.options.exact_names;
    for column in usize::from(has_labels)..sources.0.len() {
        let mut end = |(row, line): &(Vec<Vec<u8>>, u64)| {
            let plain = numerals::whole(&row[column]).filter(|_| joins_floats);
            document
                .vertex(plain.as_deref().unwrap_or(&row[column]), *line)
                .map_err(|error| error.at(*line))
        };
        let (ends, mut attributes) = ([end(sources)?, end(targets)?], Attributes::default());
        if let Some((row, line)) = weights {
            document
                .own_weight(&mut attributes, &row[column])
                .map_err(|error| error.at(*line))?;
        }
        document.edge(ends, Sense::Unstated, attributes)?;
    }
    Ok(())
}

/// Writes CSV, which `numpy.loadtxt` reads with `delimiter=","`.
pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_isolated();
    graph.warn_of_mixing();
    warn_of_line_ends(graph);
    for row in 0..2 + usize::from(graph.is_weighted()) {
        for (position, edge) in graph.edges().enumerate() {
            let gap = if position == 0 { "" } else { "," };
            match [edge.from, edge.to].get(row) {
                Some(&end) => write!(out, "{gap}{}", Cell::between_blanks(graph.label(end)))?,
                None => write!(out, "{gap}{}", edge.weight)?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
