//! Tells the user which rows of a table were skipped, and which columns were a guess.

use super::header::{Division, Header};
use super::sample::{self, Row};
use crate::io::error::excerpt;
use crate::io::note::Notes;
use crate::io::text::scan;

const COLUMN_FLAGS: &str = "--source and --target choose the columns";

pub(super) fn explain_skipped(
    rows: &[Row<'_>],
    division: Division,
    columns_stated: bool,
    notes: &mut Notes,
) {
    if let [first, others @ ..] = &rows[..division.titles] {
        let text = excerpt(first.text);
        let others = match others.last() {
            Some(last) => format!(" and the rows down to line {}", last.line),
            None => String::new(),
        };
        let message = format!("skipped {text}{others} as a title; --no-header reads every row");
        notes.warn(first.line, message);
    }
    let Some(row) = rows.get(division.titles) else {
        return;
    };
    let text = excerpt(row.text);
    let [source, target] = row.ends(division.columns).map(excerpt);
    let skipped = format!("skipped the header; edges go from {source} to {target}");
    match division.header {
        Header::Certain => notes.remark(row.line, skipped),
        Header::Guessed => {
            let message = format!("skipped {text} as a header; if it is an edge, pass --no-header");
            notes.warn(row.line, message);
        }
        Header::InComment if division.columns != [0, 1] && !columns_stated => {
            let [source, target] = division.columns.map(|column| column + 1);
            let message =
                format!("by the comment above, edges go from column {source} to {target}");
            notes.warn(row.line, format!("{message}; {COLUMN_FLAGS}"));
        }
        Header::Doubtful => {
            let message =
                format!("read {text} as an edge; --header or --no-header settles what it is");
            notes.warn(row.line, message);
        }
        Header::InComment | Header::Absent => {}
    }
}

/// Warns where the ends might as well be in others of the `free` columns. `named` tells whether a
/// header or a comment has the usual names.
pub(super) fn question_columns(
    header: Option<&Row<'_>>,
    edges: &[Row<'_>],
    division: Division,
    named: bool,
    free: &[usize],
    notes: &mut Notes,
) {
    let Some(first) = edges.first() else { return };
    let is_word =
        |field: &[u8]| !matches!(field, [] | [b'{' | b'#', ..]) && !scan::is_figure(field);
    let doubtful = match header {
        Some(header) if edges.iter().all(|row| row.width() > header.fields.len()) => true,
        _ if named => false,
        // A row that only seems a header may not mean its empty first field as an index.
        Some(header) => {
            free.len() > 2 || (division.header == Header::Guessed && header.field(0).is_empty())
        }
        None => free.get(2).is_some_and(|&third| {
            sample::mostly(edges, |row| {
                is_word(row.field(third)) && !row.has_integers(division.columns)
            })
        }),
    };
    if doubtful {
        let [source, target] = first.ends(division.columns).map(excerpt);
        let row = excerpt(first.text);
        let message = format!("read {row} as an edge from {source} to {target}; {COLUMN_FLAGS}");
        notes.warn(first.line, message);
    }
}
