//! Turns what the sample shows into the rules for a table's rows, and says what was decided.

use super::header::{Division, Header, Search};
use super::rows::Table;
use super::sample::{self, Row};
use super::{Comments, column_names, delimiter};
use crate::io::error::excerpt;
use crate::io::fields::Delimiter;
use crate::io::grammar::{Head, Plan};
use crate::io::note::Notes;
use crate::io::scan::{self, Lines};
use crate::io::{Format, ReadError};

const COLUMN_FLAGS: &str = "--source and --target choose the columns";

pub(in crate::io) fn plan<'a>(head: Head<'a>, notes: &mut Notes) -> Result<Plan<'a>, ReadError> {
    let options = head.options;
    let mut body = Lines::new(head.text);
    let (delimiter, rows) = delimiter::choose(&mut body, options, notes)?;
    let division = Search::new(&rows, delimiter, options)?.divide()?;
    let Division {
        titles, columns, ..
    } = division;
    let has_header = matches!(division.header, Header::Certain | Header::Guessed);
    let header = rows.get(titles).filter(|_| has_header);
    let (skipped, edges) = rows.split_at(titles + usize::from(has_header));
    if let Some(last) = skipped.last() {
        body = last.after.clone();
    } else if division.header == Header::InComment
        && let Some((_, after)) = &rows[0].comment
    {
        body = after.clone();
    }

    let numeric = sample::mostly(edges, |row| row.has_integers(columns));
    let width = match header {
        Some(header) => header.fields.len(),
        // Between blanks, a longer row may be a name with a space in it.
        None if delimiter == Delimiter::BLANKS => {
            edges.iter().map(Row::width).min().unwrap_or(0).max(2)
        }
        None => sample::usual_width(edges),
    };
    let columns_stated = options.columns.iter().all(Option::is_some);
    explain_skipped(&rows, division, columns_stated, notes);
    if !columns_stated {
        question_columns(header, edges, division, notes);
    }
    let by_position = options
        .columns
        .iter()
        .flatten()
        .any(|c| scan::is_integer(c.as_bytes()));
    let table = Table {
        delimiter,
        columns,
        width: if by_position { usize::MAX } else { width },
        numeric,
        comments: Comments {
            stated: options.comments,
            any_mark: numeric || delimiter == Delimiter::BLANKS,
        },
        header: header.map(|header| header.text.to_vec()),
        announced_edges: announced_edges(head.text).filter(|_| options.comments.is_none()),
    };
    Ok(Plan {
        format: match delimiter {
            Delimiter::TAB if has_header => Format::Tsv,
            Delimiter::TAB | Delimiter::BLANKS => Format::EdgeList,
            _ => Format::Csv,
        },
        grammar: Box::new(table),
        body,
        has_values: edges
            .iter()
            .any(|row| row.width() > 2 && row.field(2) != b"{}"),
    })
}

fn explain_skipped(rows: &[Row<'_>], division: Division, columns_stated: bool, notes: &mut Notes) {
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

/// Warns where the ends might as well be in other columns.
fn question_columns(
    header: Option<&Row<'_>>,
    edges: &[Row<'_>],
    division: Division,
    notes: &mut Notes,
) {
    let Some(first) = edges.first() else { return };
    let is_word =
        |field: &[u8]| !matches!(field, [] | [b'{' | b'#', ..]) && !scan::is_figure(field);
    let doubtful = match header {
        Some(header) if edges.iter().all(|row| row.width() > header.fields.len()) => true,
        Some(header) => header.width() > 2 && column_names::find_ends(&header.fields).is_none(),
        None => {
            division.header != Header::InComment
                && sample::mostly(edges, |row| {
                    is_word(row.field(2)) && !row.has_integers([0, 1])
                })
        }
    };
    if doubtful {
        let [source, target] = first.ends(division.columns).map(excerpt);
        let row = excerpt(first.text);
        let message = format!("read {row} as an edge from {source} to {target}; {COLUMN_FLAGS}");
        notes.warn(first.line, message);
    }
}

/// The line and the figure of SNAP's `# Nodes: 5 Edges: 7`.
fn announced_edges(text: &[u8]) -> Option<(u64, u64)> {
    let comments = Lines::new(text).take_while(|line| line.starts_with(b"#"));
    comments.zip(1..).find_map(|(line, number)| {
        let line = str::from_utf8(line).ok()?.strip_prefix("# Nodes:")?;
        let (_, edges) = line.split_once("Edges:")?;
        Some((number, edges.trim().parse().ok()?))
    })
}
