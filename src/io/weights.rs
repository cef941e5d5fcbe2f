//! Files of `vertex weight` rows.

use std::collections::HashMap;
use std::io::Read;

use super::block::Block;
use super::chunks::Chunks;
use super::error::excerpt;
use super::fields::{Delimiter, Field, Fields};
use super::formats::table;
use super::grammar::Grammar;
use super::note::{Notes, Topic};
use super::scan::{self, Lines};
use super::{Labels, Note, ReadError, decode, detect};

/// The lines from which the delimiter is recognised.
const SAMPLE_LINES: usize = 100;
const WEIGHT_NAMES: [&[u8]; 4] = [b"weight", b"score", b"value", b"influence"];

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
/// Under a header with a column `weight`, `score`, `value` or `influence`, rows may have more columns.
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
    let decoded = decode::text(decode::decompress(Box::new(source))?, None)?;
    let mut chunks = Chunks::new(decoded.stream);
    let (head, _) = chunks.head()?;
    detect::refuse_binary(head)?;
    let delimiter = delimiter(head);
    let rows = WeightRows {
        delimiter,
        columns: named_columns(head, delimiter).unwrap_or(Columns {
            vertex: 0,
            weight: 1,
            width: 2,
        }),
        labels: labels.clone(),
        found: parking_lot::Mutex::default(),
    };
    let block = chunks.parse_all(&rows, Block::new(labels.clone(), decoded.certain))?;
    let (weights, notes) = (rows.found.into_inner(), block.notes);
    Ok(Weights { weights, notes })
}

fn sample(head: &[u8], delimiter: Delimiter) -> impl Iterator<Item = Vec<Field<'_>>> {
    let mut lines = Lines::new(head);
    let lines = std::iter::from_fn(move || lines.content(b"")).take(SAMPLE_LINES);
    let rows = lines.filter(|line| !table::is_comment(line, false));
    rows.map(move |line| Fields::new(line, delimiter).map_while(Result::ok).collect())
}

fn has_figure(row: &[Field<'_>]) -> bool {
    row.iter()
        .any(|field| scan::is_figure(&field.text) || number(field).is_some())
}

/// The delimiter under which most lines have several fields, one of them a figure.
fn delimiter(head: &[u8]) -> Delimiter {
    let fitting = |&delimiter: &Delimiter| {
        sample(head, delimiter)
            .filter(|row| row.len() > 1 && has_figure(row))
            .count()
    };
    let best = Delimiter::USUAL.into_iter().rev().max_by_key(fitting);
    best.filter(|best| fitting(best) > 0)
        .unwrap_or(Delimiter::BLANKS)
}

#[derive(Clone, Copy, Debug)]
struct Columns {
    vertex: usize,
    weight: usize,
    /// A row with more fields than this has a delimiter in its name or its weight.
    width: usize,
}

/// The columns, if a header names that of the weights. The vertex is in the first other one.
fn named_columns(head: &[u8], delimiter: Delimiter) -> Option<Columns> {
    let above_weights = sample(head, delimiter).take_while(|row| !has_figure(row));
    let header = above_weights.last()?;
    let is_weight = |name: &Field<'_>| {
        WEIGHT_NAMES
            .iter()
            .any(|usual| name.text.eq_ignore_ascii_case(usual))
    };
    let weight = header.iter().position(is_weight)?;
    let vertex = (0..header.len()).find(|&i| i != weight && !header[i].text.is_empty())?;
    Some(Columns {
        vertex,
        weight,
        width: header.len(),
    })
}

fn number(field: &Field<'_>) -> Option<f64> {
    str::from_utf8(&field.text).ok()?.parse().ok()
}

struct WeightRows {
    delimiter: Delimiter,
    columns: Columns,
    labels: Labels,
    found: parking_lot::Mutex<HashMap<u64, f64>>,
}

impl WeightRows {
    fn is_comment(&self, row: &[u8]) -> bool {
        table::is_comment(row, self.delimiter == Delimiter::BLANKS)
    }

    fn assign(&self, name: &[u8], weight: f64, block: &mut Block) -> Result<(), ReadError> {
        let refuse = |fault| {
            Err(ReadError::syntax(format!(
                "vertex {} {fault}",
                excerpt(name)
            )))
        };
        if weight.is_nan() {
            return refuse("has the weight NaN");
        }
        block.tally.entries += 1;
        let Some(vertex) = self.labels.id(&block.decode(name)?) else {
            block.doubt(Topic::UnknownVertex, || {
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
    fn row<'a>(&self, text: &'a [u8], block: &mut Block) -> Result<&'a [u8], ReadError> {
        let (line, next_line) = scan::split_line(text);
        if self.is_comment(line) {
            return Ok(next_line);
        }
        let mut fields = Fields::new(text, self.delimiter);
        let mut row = fields.by_ref().collect::<Result<Vec<_>, _>>()?;
        while row.pop_if(|field| field.text.is_empty()).is_some() {}
        let Columns {
            vertex,
            weight,
            width,
        } = self.columns;
        let name = row.get(vertex).map_or(&[][..], |field| &field.text);
        let is_title = || {
            let is_vertex = self.labels.id(&String::from_utf8_lossy(name)).is_some();
            block.tally.entries == 0
                && !is_vertex
                && !row
                    .get(weight)
                    .is_some_and(|field| scan::is_figure(&field.text))
        };
        match row.get(weight).and_then(number) {
            Some(weight) if row.len() <= width => self.assign(name, weight, block)?,
            None if row.is_empty() => {}
            None if is_title() => block.doubt(Topic::Header, || {
                format!("skipped {} as a header", excerpt(line))
            }),
            _ => {
                let found = excerpt(line);
                let cause = format!("expected a vertex and a weight such as 1.5, found {found}");
                return Err(ReadError::syntax(cause));
            }
        }
        block.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    fn whole_rows(&self, lines: &[u8]) -> usize {
        self.delimiter.whole_rows(lines, |row| self.is_comment(row))
    }
}
