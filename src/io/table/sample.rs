//! The first rows of a table, split under one delimiter.

use std::borrow::Cow;

use super::comments::{Comments, is_marked};
use crate::io::ReadError;
use crate::io::parse::grammar::Head;
use crate::io::text::fields::{Delimiter, Fields};
use crate::io::text::scan::{self, Lines};

/// Enough rows to outvote a title, a header and some oddities.
const SAMPLE_ROWS: usize = 200;
/// A header may stand this far down.
pub(super) const MAX_TITLE_ROWS: usize = 20;

/// The first rows under the delimiter that fits best.
#[derive(Debug)]
pub(super) struct Sample<'a> {
    pub(super) head: Head<'a>,
    /// The head without a `sep=` line.
    pub(super) body: Lines<'a>,
    pub(super) delimiter: Delimiter,
    pub(super) rows: Vec<Row<'a>>,
}

impl Sample<'_> {
    pub(super) fn rows_in_head(&self) -> usize {
        let Some(mut after) = self.rows.last().map(|last| last.after.clone()) else {
            return 0;
        };
        self.rows.len() + std::iter::from_fn(|| after.content(b"#%")).count()
    }
}

/// A row that is neither blank nor a comment.
#[derive(Debug)]
pub(super) struct Row<'a> {
    pub(super) line: u64,
    /// Its first line.
    pub(super) text: &'a [u8],
    pub(super) fields: Vec<Cow<'a, [u8]>>,
    /// For each field, whether it stood in quotes.
    pub(super) quoted: Vec<bool>,
    /// The text from the following line on.
    pub(super) after: Lines<'a>,
    /// The nearest comment between the previous row and this one, and the text after that.
    pub(super) comment: Option<(&'a [u8], Lines<'a>)>,
    pub(super) blank_follows: bool,
}

impl<'a> Row<'a> {
    /// The comment above the row, split as if it were a header.
    pub(super) fn comment_fields(&self, delimiter: Delimiter) -> Option<Vec<Cow<'a, [u8]>>> {
        let (comment, _) = self.comment.as_ref()?;
        let marks = comment.iter().take_while(|byte| b"#% \t".contains(byte));
        let fields = Fields::new(&comment[marks.count()..], delimiter);
        let names: Vec<_> = fields
            .map_while(Result::ok)
            .map(|field| field.text)
            .collect();
        (names.len() == self.fields.len()).then_some(names)
    }

    pub(super) fn field(&self, column: usize) -> &[u8] {
        self.fields.get(column).map_or(&[], |field| field)
    }

    pub(super) fn ends(&self, columns: [usize; 2]) -> [&[u8]; 2] {
        columns.map(|column| self.field(column))
    }

    pub(super) fn has_integers(&self, columns: [usize; 2]) -> bool {
        self.ends(columns).into_iter().all(scan::is_integer)
    }

    /// Whether the word between its `ends` is a relation of other rows too, and so no column's name.
    pub(super) fn is_triple_among(&self, rows: &[Row<'_>], ends: [usize; 2]) -> bool {
        ends == [0, 2]
            && rows
                .iter()
                .any(|other| other.field(1) == self.field(1) && other.fields != self.fields)
    }

    pub(super) fn filled(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }

    /// The number of fields up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        let last = self.fields.iter().rposition(|field| !field.is_empty());
        last.map_or(0, |last| last + 1)
    }
}

/// Splits the first rows. A malformed one ends the sample, and the parser will report it.
pub(super) fn rows(mut lines: Lines<'_>, delimiter: Delimiter, comments: Comments) -> Vec<Row<'_>> {
    let mut rows: Vec<Row<'_>> = Vec::new();
    let mut comment = None;
    while rows.len() < SAMPLE_ROWS {
        let mut fields = Fields::new(lines.rest, delimiter);
        let Some(text) = lines.next() else { break };
        if comments.include(text) {
            comment = Some((text, lines.clone()));
            continue;
        }
        let Ok((split, quoted)) = fields
            .by_ref()
            .map(|field| field.map(|field| (field.text, field.quoted)))
            .collect::<Result<_, ReadError>>()
        else {
            break;
        };
        let line = lines.number;
        (lines.rest, lines.number) = (fields.rest, line + fields.inner_lines);
        let mut row = Row {
            line,
            text,
            fields: split,
            quoted,
            after: lines.clone(),
            comment: None,
            blank_follows: false,
        };
        if row.width() == 0 {
            rows.last_mut()
                .into_iter()
                .for_each(|last| last.blank_follows = true);
        } else if comments.stated.is_none() && is_marked(text) && row.fields.len() == 1 {
            comment = Some((text, lines.clone()));
        } else {
            row.comment = comment.take();
            rows.push(row);
        }
    }
    rows
}

/// The later half of the rows, which is past any title and header.
pub(super) fn later<'a, 'b>(rows: &'a [Row<'b>]) -> &'a [Row<'b>] {
    &rows[rows.len() / 2..]
}

/// Whether `test` holds for more than half of the rows.
pub(super) fn mostly(rows: &[Row<'_>], test: impl Fn(&Row<'_>) -> bool) -> bool {
    rows.iter().filter(|row| test(row)).count() * 2 > rows.len()
}

/// The commonest number of fields, and of several the least.
pub(super) fn usual_width(rows: &[Row<'_>]) -> usize {
    let mut widths: Vec<_> = rows.iter().map(|row| row.fields.len()).collect();
    widths.sort_unstable();
    let commonest = widths.chunk_by(usize::eq).rev().max_by_key(|run| run.len());
    commonest.map_or(2, |run| run[0].max(2))
}
