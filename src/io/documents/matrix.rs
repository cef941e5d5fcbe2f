//! Adjacency matrices, with or without names in their margins.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, Write};

use super::document::{Attributes, Document, Mention, Sense};
use super::grid::{each_row, warn_of_line_ends};
use super::scanner::Scanner;
use crate::io::ReadError;
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::table::{self, Cell};

/// The matrix of more vertices takes over 2 GiB.
const MAX_WRITTEN_VERTICES: usize = 1 << 15;

fn expect_cell(field: &[u8]) -> Result<f64, ReadError> {
    table::cell(field).ok_or_else(|| {
        ReadError::syntax(format!(
            "{} is not a number, as a cell of a matrix must be",
            excerpt(field)
        ))
    })
}

/// A table whose first row and first column may be names or cells, which shows only at its end.
#[derive(Default)]
struct Matrix {
    first_row: Vec<Vec<u8>>,
    /// Of the other rows: the first field and the line of each, their width, and the cells beyond
    /// the first column that are not zero, by row and column in the file.
    first_column: Vec<(Vec<u8>, u64)>,
    width: usize,
    cells: Vec<((usize, usize), f64)>,
}

impl Matrix {
    fn take(&mut self, row: &[Cow<'_, [u8]>], line: u64) -> Result<(), ReadError> {
        if self.first_row.is_empty() {
            (self.first_row, self.width) =
                (row.iter().map(|field| field.to_vec()).collect(), row.len());
            return Ok(());
        }
        // R's header has no name for the column of names.
        self.width += usize::from(self.first_column.is_empty() && row.len() == self.width + 1);
        if row.len() != self.width {
            return Err(ReadError::syntax(format!(
                "the row has {} fields, but the matrix has {}",
                row.len(),
                self.width
            )));
        }
        self.first_column.push((row[0].to_vec(), line));
        for (column, field) in row.iter().enumerate().skip(1) {
            let cell = expect_cell(field)?;
            if cell != 0.0 {
                self.cells.push(((self.first_column.len(), column), cell));
            }
        }
        Ok(())
    }

    /// Whether the first row, and whether the first column, holds names.
    fn margins(&self, stated: Option<bool>) -> (bool, bool) {
        let is_name = |field: &Vec<u8>| table::cell(field).is_none();
        let (corner, height) = (&self.first_row[0], self.first_column.len() + 1);
        let is_short = self.first_row.len() < self.width;
        let repeats = self
            .first_column
            .iter()
            .map(|(name, _)| name)
            .eq(&self.first_row[1..])
            && self.width > 3;
        let are_distinct =
            self.first_row.iter().collect::<HashSet<_>>().len() == self.first_row.len();
        let has_corner = is_short
            || (corner.is_empty() && are_distinct)
            || (is_name(corner) && (repeats || height == self.width));
        let has_header = has_corner
            || self.first_row[1..].iter().any(is_name)
            || (height == self.width + 1 && are_distinct);
        let has_header = stated.unwrap_or(has_header);
        let labels = self.first_column.iter().map(|(name, _)| &name[..]);
        let is_numbered = !has_header
            && height + 1 == self.width
            && table::are_numbered_rows(labels.chain([&corner[..]]));
        (
            has_header,
            (has_header && has_corner)
                || is_numbered
                || self.first_column.iter().any(|(name, _)| is_name(name)),
        )
    }
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let (mut matrix, mut first_line) = (Matrix::default(), 0);
    each_row(scanner, document.options, |row, line| {
        first_line = if first_line == 0 { line } else { first_line };
        matrix.take(row, line)
    })?;
    if matrix.first_row.is_empty() {
        return Ok(());
    }
    let (has_header, has_labels) = matrix.margins(document.options.header);
    let Matrix {
        first_row,
        mut first_column,
        width,
        mut cells,
    } = matrix;
    first_column.insert(0, (first_row[0].clone(), first_line));
    let (top, left) = (usize::from(has_header), usize::from(has_labels));
    if !has_header {
        for (column, field) in first_row.iter().enumerate().skip(1) {
            cells.push((
                (0, column),
                expect_cell(field).map_err(|error| error.at(first_line))?,
            ));
        }
    }
    if !has_labels {
        for (row, (field, line)) in first_column.iter().enumerate().skip(top) {
            cells.push((
                (row, 0),
                expect_cell(field).map_err(|error| error.at(*line))?,
            ));
        }
    }
    cells.retain(|&(_, cell)| cell != 0.0);

    let (rows, columns) = (first_column.len() - top, width - left);
    let row_names: Option<Vec<_>> = has_labels.then(|| {
        first_column[top..]
            .iter()
            .map(|(name, _)| name.clone())
            .collect()
    });
    let column_names =
        has_header.then(|| first_row[first_row.len().saturating_sub(columns)..].to_vec());
    let numbered = |numbers: std::ops::Range<usize>| {
        numbers
            .map(|n| n.to_string().into_bytes())
            .collect::<Vec<_>>()
    };
    let names = match (row_names, column_names) {
        (Some(names), Some(above))
            if rows == columns
                && above.iter().collect::<HashSet<_>>() != names.iter().collect()
                && table::are_respelled_by_r(&above, names.iter().map(Vec::as_slice)) =>
        {
            let message =
                "the columns have the names that R makes up, so they were named as the rows";
            document.parsed.notes.remark(None, message.to_owned());
            [names.clone(), names]
        }
        (Some(rows), Some(columns)) => [rows, columns],
        (Some(names), None) | (None, Some(names)) if rows == columns => [names.clone(), names],
        (None, None) if rows == columns => [numbered(0..rows), numbered(0..rows)],
        (None, None) => {
            let message = format!(
                "the matrix is {rows} by {columns}, so the graph is bipartite: column j is vertex {rows} + j"
            );
            document.parsed.notes.warn(None, message);
            [numbered(0..rows), numbered(rows..rows + columns)]
        }
        (row_names, column_names) => [row_names, column_names].map(|names| {
            names.unwrap_or_else(|| numbered(0..if has_labels { columns } else { rows }))
        }),
    };
    if names[1].len() != columns {
        return Err(ReadError::syntax("the first row of the matrix is too short").at(first_line));
    }
    let [sources, targets] = names.map(|names| {
        let vertices = names
            .iter()
            .map(|name| document.vertex(table::unguard(name), first_line));
        vertices.collect::<Result<Vec<_>, _>>()
    });
    let (sources, targets) = (sources?, targets?);
    let columns: HashSet<_> = targets.iter().collect();
    if has_header
        && has_labels
        && (sources.len() != targets.len() || !sources.iter().all(|row| columns.contains(row)))
    {
        let message = "the rows and the columns of the matrix have different names; each name is a vertex, a row of totals too";
        document.parsed.notes.warn(None, message.to_owned());
    }
    let edges = cells
        .iter()
        .map(|&((row, column), cell)| ([sources[row - top], targets[column - left]], cell));
    add_cells(edges.collect(), document)
}

/// The two halves of a symmetric matrix are one edge, and its weight counts once.
fn add_cells(
    mut edges: Vec<([Mention; 2], f64)>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    edges.sort_by_key(|&(ends, _)| ends);
    let has_mirror = |&([u, v], cell): &([Mention; 2], f64)| {
        edges
            .binary_search_by_key(&[v, u], |&(ends, _)| ends)
            .is_ok_and(|mirror| edges[mirror].1 == cell)
    };
    let is_symmetric = edges.iter().all(has_mirror);
    let has_weights = edges.iter().any(|&(_, cell)| cell != 1.0);
    let keeps_weights = has_weights && document.options.keeps_weights();
    document.extras.skipped = has_weights && !keeps_weights;
    let sense = if is_symmetric {
        Sense::Undirected
    } else {
        Sense::Unstated
    };
    for &(ends, cell) in edges.iter().filter(|([u, v], _)| u <= v || !is_symmetric) {
        let mut attributes = Attributes::default();
        attributes.weight = keeps_weights.then_some(cell);
        document.edge(ends, sense, attributes)?;
    }
    Ok(())
}

/// Writes CSV with the names in the first row and the first column.
pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    if graph.vertices.len() > MAX_WRITTEN_VERTICES {
        let cause = format!(
            "a matrix is written for at most {MAX_WRITTEN_VERTICES} vertices; Matrix Market holds a sparse one"
        );
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    graph.warn_of_doubling();
    if !graph.all_weights(|weight| weight != 0.0) {
        graph.warn("edges of weight 0", "they look like no edge");
    }
    warn_of_line_ends(graph);
    let name = |vertex| Cell::for_spreadsheets(graph.label(vertex));
    graph
        .vertices
        .iter()
        .try_for_each(|&vertex| write!(out, ",{}", name(vertex)))?;
    for &vertex in &graph.vertices {
        write!(out, "\n{}", name(vertex))?;
        let mut edges = graph.leaving(vertex).into_iter().peekable();
        for &other in &graph.vertices {
            match edges.next_if(|edge| edge.to == other) {
                Some(edge) => write!(out, ",{}", edge.weight)?,
                None => out.write_all(b",0")?,
            }
        }
    }
    writeln!(out)
}
