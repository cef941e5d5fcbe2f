//! Decides from a sample where a file of weights has its vertices and its numbers.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::io::error::excerpt;
use crate::io::note::Notes;
use crate::io::table::{self, column_names};
use crate::io::text::fields::{Delimiter, Fields};
use crate::io::text::numerals::{self, Decimal};
use crate::io::text::scan::{self, Lines};
use crate::io::{Labels, ReadError, ReadOptions};

const SAMPLE_LINES: usize = 200;
const WEIGHT_NAMES: [&str; 4] = ["weight", "score", "value", "influence"];
const VERTEX_NAMES: [&str; 6] = ["id", "vertex", "node", "name", "gene", "label"];

/// A line's number and its fields.
type SampleRow<'a> = (u64, Vec<Cow<'a, [u8]>>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Columns {
    pub(super) delimiter: Delimiter,
    pub(super) vertex: usize,
    pub(super) weight: usize,
    /// A row with more fields than this has a delimiter in its name or its weight.
    pub(super) width: usize,
    pub(super) decimal: Decimal,
    /// The line of a header that is certain.
    pub(super) header_line: Option<u64>,
}

fn sample(head: &[u8], delimiter: Delimiter) -> Vec<SampleRow<'_>> {
    let mut lines = Lines::new(head);
    let numbered = std::iter::from_fn(move || Some((lines.next()?, lines.number)));
    let rows = numbered
        .filter(|(line, _)| !line.trim_ascii().is_empty() && !table::is_comment(line, false));
    let split = |line| {
        Fields::new(line, delimiter)
            .map_while(|field| Some(field.ok()?.text))
            .collect()
    };
    rows.take(SAMPLE_LINES)
        .map(|(line, number)| (number, split(line)))
        .collect()
}

fn has_figure(row: &[Cow<'_, [u8]>]) -> bool {
    row.iter().any(|field| {
        scan::is_figure(field) || numerals::is_number(field) || numerals::plain(field).is_some()
    })
}

/// The delimiter under which most lines have several fields, one of them a figure.
fn delimiter(head: &[u8]) -> Delimiter {
    let fitting = |&delimiter: &Delimiter| {
        let rows = sample(head, delimiter);
        let fitting = rows
            .iter()
            .filter(|(_, row)| row.len() > 1 && has_figure(row));
        // In `a 0,5` the comma splits too, but leaves a name that ends in a number.
        let is_cut = |row: &[Cow<'_, [u8]>]| {
            row.len() == 2
                && scan::is_integer(&row[1])
                && row[0].contains(&b' ')
                && scan::words(&row[0]).last().is_some_and(scan::is_integer)
        };
        let all_cut = delimiter == Delimiter::COMMA
            && fitting.clone().all(|(_, row)| is_cut(row))
            && !rows
                .first()
                .is_some_and(|(_, row)| row.len() > 1 && !has_figure(row));
        fitting.count().saturating_sub(all_cut.into())
    };
    let best = Delimiter::USUAL.into_iter().rev().max_by_key(fitting);
    best.filter(|best| fitting(best) > 0)
        .unwrap_or(Delimiter::BLANKS)
}

fn field<'a>((_, row): &'a SampleRow<'_>, column: usize) -> &'a [u8] {
    row.get(column).map_or(&[], |field| field)
}

fn counts_rows(rows: &[SampleRow<'_>], column: usize) -> bool {
    let counts_from = |first| {
        rows.iter()
            .zip(first..)
            .all(|(row, n)| scan::unsigned(field(row, column)) == Some(n))
    };
    counts_from(0) || counts_from(1)
}

fn holds_ids(rows: &[SampleRow<'_>], column: usize) -> bool {
    let mut seen = HashSet::new();
    let mut ids = rows.iter().map(|row| field(row, column));
    ids.all(|id| numerals::is_whole(id) && seen.insert(id))
}

impl Columns {
    pub(super) fn new(
        head: &[u8],
        labels: &Labels,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Self, ReadError> {
        let delimiter = options
            .delimiter
            .map_or_else(|| Ok(delimiter(head)), Delimiter::stated)?;
        let rows = sample(head, delimiter);
        // pandas heads the columns that have no name with numbers, and its index with nothing.
        let is_of_pandas = |row: &[Cow<'_, [u8]>]| matches!(row, [index, first, ..] if index.is_empty() && **first == *b"0");
        let above = rows
            .iter()
            .take_while(|(_, row)| !has_figure(row) || is_of_pandas(row))
            .count();
        // Without an index that header is `0,1`, which shows if vertex 0 has another row.
        let is_numbered = matches!(&rows[..], [first, below @ ..]
            if first.1 == [&b"0"[..], b"1"] && below.iter().any(|row| field(row, 0) == b"0"));
        let (above, rows) = rows.split_at(above.max(is_numbered.into()));
        let mut names = above
            .last()
            .map(|(_, names)| names.clone())
            .unwrap_or_default();
        let width = rows
            .iter()
            .map(|(_, row)| row.len())
            .min()
            .unwrap_or(2)
            .max(2);
        // R gives its column of row names no name at all.
        if !names.is_empty() && names.len() + 1 == width {
            names.insert(0, Cow::default());
        }
        if names.len() < width {
            names.clear();
        }

        let stated = |column: &Option<String>| {
            column
                .as_ref()
                .map(|wanted| column_names::resolve(&names, wanted))
                .transpose()
        };
        let usual = |usual: &[&str], taken| {
            usual
                .iter()
                .filter_map(|name| column_names::find(&names, name))
                .find(|&column| Some(column) != taken)
        };
        let (vertex, weight) = (stated(&options.columns[0])?, stated(&options.weight)?);
        let weight = weight.or_else(|| usual(&WEIGHT_NAMES, vertex));
        let is_certain = weight.is_some() || width > 2 || is_numbered || is_of_pandas(&names);
        let width = if is_certain {
            width.max(names.len())
        } else {
            width
        };

        let mut free: Vec<_> = (0..width)
            .filter(|&column| Some(column) != weight)
            .collect();
        let is_index = match names.first() {
            Some(name) => {
                (name.is_empty() || column_names::is_row_number(name))
                    && rows.iter().all(|row| scan::is_integer(field(row, 0)))
            }
            None => {
                counts_rows(rows, 0) && !rows.iter().all(|row| numerals::is_number(field(row, 1)))
            }
        };
        let known = |column: usize| {
            let is_known = |row: &&SampleRow<'_>| {
                labels
                    .id(&String::from_utf8_lossy(field(row, column)))
                    .is_some()
            };
            rows.iter().filter(is_known).count()
        };
        let is_named = |&column: &usize| {
            known(column) * 2 > rows.len()
                && !rows.iter().all(|row| scan::is_integer(field(row, column)))
        };
        // Where the graph's vertices have names, a column of those beats one of numbers.
        let vertex = vertex
            .or_else(|| free.iter().copied().find(is_named))
            .or_else(|| usual(&VERTEX_NAMES, weight));
        // If the next column is a degree, say, it is the index that holds the vertices.
        if is_index
            && free.len() > 1 + usize::from(weight.is_none())
            && (vertex.is_some() || holds_ids(rows, 1))
        {
            free.retain(|&column| column != 0);
        }
        let vertex = vertex.unwrap_or(free[0]);
        free.retain(|&column| column != vertex);
        let weight = match weight {
            Some(weight) => weight,
            None => only_numbers(&free, &names, rows)?,
        };
        if width > 2 {
            notes.remark(
                None,
                format!(
                    "the vertices are in column {} and the weights in column {}",
                    vertex + 1,
                    weight + 1
                ),
            );
        }
        let shown = Decimal::shown_by(rows.iter().map(|row| field(row, weight)));
        Ok(Self {
            delimiter,
            vertex,
            weight,
            width: width.max(weight + 1),
            decimal: Decimal::stated(options)?.unwrap_or(shown),
            header_line: above
                .last()
                .map(|&(line, _)| line)
                .filter(|_| is_certain && !names.is_empty()),
        })
    }
}

/// The one of the `free` columns that holds numbers.
fn only_numbers(
    free: &[usize],
    names: &[Cow<'_, [u8]>],
    rows: &[SampleRow<'_>],
) -> Result<usize, ReadError> {
    let holds_numbers = |&column: &usize| {
        let is_id = names
            .get(column)
            .is_some_and(|name| name.eq_ignore_ascii_case(b"id"));
        !is_id
            && rows
                .iter()
                .filter(|row| numerals::is_number(field(row, column)))
                .count()
                * 2
                > rows.len()
    };
    let numeric: Vec<_> = free.iter().copied().filter(holds_numbers).collect();
    match numeric[..] {
        // The rows will be refused, each with its line.
        [] => Ok(free.first().copied().unwrap_or(1)),
        [only] => Ok(only),
        _ => {
            let shown = |&column: &usize| {
                names
                    .get(column)
                    .map_or_else(|| (column + 1).to_string(), |name| excerpt(name))
            };
            let shown: Vec<_> = numeric.iter().take(30).map(shown).collect();
            let index = match numeric[..] == [1, 2] && counts_rows(rows, 0) && holds_ids(rows, 1) {
                true => {
                    "; if column 1 holds row numbers, pass --weights-vertex 2 --weights-column 3"
                }
                false => "",
            };
            let cause = format!(
                "several columns could hold the weights: {}; choose one, as in --weights-column {}{index}",
                shown.join(", "),
                numeric[0] + 1
            );
            Err(ReadError::syntax(cause).at(rows[0].0))
        }
    }
}
