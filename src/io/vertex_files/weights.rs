//! Files of `vertex weight` rows.

use std::collections::HashMap;
use std::io::Read;

use super::open::text_of;
use super::weight_columns::Columns;
use crate::io::error::excerpt;
use crate::io::note::{Notes, Topic};
use crate::io::parse::grammar::Grammar;
use crate::io::parse::parsed::Parsed;
use crate::io::text::fields::{Delimiter, Fields};
use crate::io::text::{foreign, numerals, scan};
use crate::io::{Labels, Note, ReadError, ReadOptions, table};

/// A weight for each vertex of a file. None is NaN.
#[derive(Debug, Default)]
pub struct Weights {
    weights: HashMap<u64, f64>,
    notes: Notes,
}

impl Weights {
    /// The weight of a vertex, if the file gave it one.
    #[must_use]
    pub fn get(&self, vertex: u64) -> Option<f64> {
        self.weights.get(&vertex).copied()
    }

    /// What was skipped or guessed.
    #[must_use]
    pub fn notes(&self) -> &[Note] {
        self.notes.as_slice()
    }
}

/// Reads rows of a vertex and its weight, for a graph whose vertices are spelled by `labels`.
///
/// Compression, encodings, delimiters, quotes and comments are as in a table of edges. Rows before
/// the first weight are skipped as a header, and so are names that `labels` lacks, with a note.
/// Of more columns, the weights are in the one named `weight`, `score`, `value` or `influence`, or
/// else in the only one with numbers. They may have decimal commas and grouped thousands.
///
/// ```
/// use shardgraph::io::{Labels, read_weights};
///
/// let weights = read_weights("vertex,score\n7,0.5\n".as_bytes(), &Labels::new())?;
/// assert_eq!(weights.get(7), Some(0.5));
/// # Ok::<(), shardgraph::io::ReadError>(())
/// ```
///
/// # Errors
/// If a row is malformed, a weight is NaN, or a vertex is given two different weights.
pub fn read_weights(source: impl Read + Send, labels: &Labels) -> Result<Weights, ReadError> {
    read_weights_with(source, labels, &ReadOptions::new())
}

/// Like [`read_weights`], with the column of the [vertices](ReadOptions::source) or the
/// [weights](ReadOptions::weight), the [decimal mark](ReadOptions::decimal), the delimiter or the
/// encoding that `options` state.
///
/// # Errors
/// As [`read_weights`], and if the options do not fit the file.
pub fn read_weights_with(
    source: impl Read + Send,
    labels: &Labels,
    options: &ReadOptions,
) -> Result<Weights, ReadError> {
    let (mut chunks, mut parsed) = text_of(source, labels, options)?;
    let (head, _) = chunks.head()?;
    foreign::refuse_binary(head)?;
    let rows = WeightRows {
        columns: Columns::new(head, labels, options, &mut parsed.notes)?,
        labels: labels.clone(),
        found: parking_lot::Mutex::default(),
    };
    let parsed = chunks.parse_all(&rows, parsed)?;
    let (weights, notes) = (rows.found.into_inner(), parsed.notes);
    Ok(Weights { weights, notes })
}

struct WeightRows {
    columns: Columns,
    labels: Labels,
    found: parking_lot::Mutex<HashMap<u64, f64>>,
}

impl WeightRows {
    fn is_comment(&self, row: &[u8]) -> bool {
        table::is_comment(row, self.columns.delimiter == Delimiter::BLANKS)
    }

    fn assign(&self, name: &[u8], weight: f64, parsed: &mut Parsed) -> Result<(), ReadError> {
        let refuse = |fault| {
            Err(ReadError::syntax(format!(
                "vertex {} {fault}",
                excerpt(name)
            )))
        };
        if weight.is_nan() {
            return refuse("has the weight NaN");
        }
        parsed.totals.entries += 1;
        let plain = || {
            self.labels
                .id(str::from_utf8(&numerals::whole(name)?).ok()?)
        };
        let Some(vertex) = self.labels.id(&parsed.decode(name)?).or_else(plain) else {
            parsed.doubt(Topic::UnknownVertex, || {
                format!(
                    "skipped the weight of {}, which is not in the graph",
                    excerpt(name)
                )
            });
            return Ok(());
        };
        match self.found.lock().insert(vertex, weight) {
            Some(earlier) if earlier != weight => refuse("has another weight on an earlier line"),
            _ => Ok(()),
        }
    }
}

impl Grammar for WeightRows {
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError> {
        let (line, next_line) = scan::split_line(text);
        if self.is_comment(line) {
            return Ok(next_line);
        }
        if self.columns.header_line == Some(parsed.lines) {
            parsed.notes.remark(
                parsed.lines,
                format!("skipped the header {}", excerpt(line)),
            );
            return Ok(next_line);
        }
        let mut fields = Fields::new(text, self.columns.delimiter);
        let mut row = fields.by_ref().collect::<Result<Vec<_>, _>>()?;
        while row.pop_if(|field| field.text.is_empty()).is_some() {}
        let Columns {
            vertex,
            weight,
            width,
            decimal,
            ..
        } = self.columns;
        let name = row.get(vertex).map_or(&[][..], |field| &field.text);
        let is_title = || {
            let is_vertex = self.labels.id(&String::from_utf8_lossy(name)).is_some();
            parsed.totals.entries == 0
                && !is_vertex
                && !row
                    .get(weight)
                    .is_some_and(|field| scan::is_figure(&field.text))
        };
        match row
            .get(weight)
            .map_or(Ok(None), |field| decimal.number(&field.text))?
        {
            Some(weight) if row.len() <= width => self.assign(name, weight, parsed)?,
            None if row.is_empty() || (parsed.lines == 1 && line.starts_with(b"sep=")) => {}
            None if is_title() => parsed.doubt(Topic::Header, || {
                format!("skipped {} as a header", excerpt(line))
            }),
            _ => {
                let found = excerpt(line);
                let cause = format!("expected a vertex and a weight such as 1.5, found {found}");
                return Err(ReadError::syntax(cause));
            }
        }
        parsed.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    fn whole_rows(&self, lines: &[u8]) -> usize {
        self.columns
            .delimiter
            .whole_rows(lines, |row| self.is_comment(row))
    }
}
