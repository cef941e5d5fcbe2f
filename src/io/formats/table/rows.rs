//! Parses the rows of a table whose layout is known.

use super::{Comments, formula, is_comment, is_marked};
use crate::io::block::{Block, Tally};
use crate::io::error::excerpt;
use crate::io::fields::{Delimiter, Field, Fields};
use crate::io::grammar::Grammar;
use crate::io::labels::is_own_id;
use crate::io::note::{Notes, Topic};
use crate::io::{ReadError, Record, scan};

#[derive(Debug)]
pub(super) struct Table {
    pub(super) delimiter: Delimiter,
    /// The columns of the source and the target.
    pub(super) columns: [usize; 2],
    /// The fields that a row should have. More may mean a delimiter inside a name.
    pub(super) width: usize,
    /// Whether the sample's ends were integers, so that a name is a surprise.
    pub(super) numeric: bool,
    pub(super) comments: Comments,
    /// The header's line, which recurs where files were joined.
    pub(super) header: Option<Vec<u8>>,
    /// The line of a comment that states the number of edges, and that number.
    pub(super) announced_edges: Option<(u64, u64)>,
}

/// What matters of a row's fields.
#[derive(Debug, Default)]
struct Row<'a> {
    ends: [Field<'a>; 2],
    fields: usize,
    filled: bool,
    /// Whether there are figures, and whether there are words, beyond the table's width.
    surplus_figures: bool,
    surplus_words: bool,
}

impl Table {
    fn split<'a>(&self, fields: &mut Fields<'a>) -> Result<Row<'a>, ReadError> {
        let mut row = Row::default();
        // A comment or NetworkX's attributes may follow the ends, and hold anything.
        let mut in_remark = false;
        for (column, field) in fields.enumerate() {
            let field = field?;
            row.fields += 1;
            row.filled |= !field.text.is_empty();
            if let Some(side) = self.columns.iter().position(|&end| end == column) {
                row.ends[side] = field;
                continue;
            }
            in_remark |= matches!(*field.text, [b'#'] | [b'{', ..]);
            if column >= self.width && !in_remark && !field.text.is_empty() {
                let is_figure = scan::is_figure(&field.text);
                row.surplus_figures |= is_figure;
                row.surplus_words |= !is_figure;
            }
        }
        Ok(row)
    }

    /// Whether integer ends can be trusted whatever follows them.
    fn takes_more_columns(&self) -> bool {
        self.header.is_none() || self.width > 2
    }

    /// Warns of a comment that has the shape of an edge.
    fn question_comment(&self, line: &[u8], block: &mut Block) {
        let blanks = self.delimiter == Delimiter::BLANKS;
        let is_loose = is_comment(line, false);
        if self.comments.stated.is_some()
            || (self.numeric && (blanks || is_loose))
            || (blanks && is_loose)
        {
            return;
        }
        let fields = Fields::new(line, self.delimiter).count();
        if fields == self.width {
            block.doubt(Topic::RowAsComment, || {
                let line = excerpt(line);
                format!("skipped {line} as a comment; if it is an edge, pass --no-comments")
            });
        }
    }

    fn push(&self, row: &Row<'_>, line: &[u8], block: &mut Block) -> Result<(), ReadError> {
        let ends = row
            .ends
            .each_ref()
            .map(|end| match end.quoted && self.header.is_some() {
                true => formula::unguard(&end.text),
                false => &end.text,
            });
        if let Some(side) = ends.iter().position(|end| end.is_empty()) {
            return Err(self.missing_end(row, side, line));
        }
        let name = ends.into_iter().find(|end| !scan::is_integer(end));
        let too_wide = || format!("{} has more than {} fields", excerpt(line), self.width);
        const REMEDY: &str = "quote a name that holds the delimiter, or number the columns with --source and --target";
        if row.surplus_words && name.is_some() {
            return Err(ReadError::syntax(format!("{}; {REMEDY}", too_wide())));
        }
        if (row.surplus_words || row.surplus_figures)
            && (name.is_some() || !self.takes_more_columns())
        {
            block.doubt(Topic::SurplusFields, || {
                format!("{}, and the rest was skipped; {REMEDY}", too_wide())
            });
        }
        if let Some(name) = name.filter(|_| self.numeric) {
            block.doubt(Topic::StrayName, || {
                format!(
                    "read {} as a name, though other vertices are whole numbers",
                    excerpt(name)
                )
            });
        }
        if self.comments.stated.is_none() && is_marked(line) {
            block.doubt(Topic::CommentAsRow, || {
                format!(
                    "read {} as an edge; if it is a comment, pass --comments",
                    excerpt(line)
                )
            });
        }
        block.tally.entries += 1;
        block.push_spelled(Record::InsertEdge(0, 0), ends)
    }

    fn missing_end(&self, row: &Row<'_>, side: usize, line: &[u8]) -> ReadError {
        let (line, column) = (excerpt(line), self.columns[side] + 1);
        ReadError::syntax(if row.fields <= 2 && column <= 2 {
            format!(
                "{line} has only one end; begin the line with `# ` to skip it, or check --delimiter"
            )
        } else {
            format!(
                "{line} lacks an end in column {column}; \
                 --source, --target and --delimiter say where the ends are"
            )
        })
    }
}

impl Grammar for Table {
    fn row<'a>(&self, text: &'a [u8], block: &mut Block) -> Result<&'a [u8], ReadError> {
        let (line, next_line) = scan::split_line(text);
        if self.comments.include(line) {
            self.question_comment(line, block);
            return Ok(next_line);
        }
        let mut fields = Fields::new(text, self.delimiter);
        let mut row = self.split(&mut fields)?;
        if row.fields == 1 && self.delimiter == Delimiter::TAB && self.numeric {
            // Lists of numbers that were edited by hand mix spaces with their tabs.
            let spaced = self.split(&mut Fields::new(line, Delimiter::BLANKS)).ok();
            let has_integers =
                |row: &Row<'_>| row.ends.iter().all(|end| scan::is_integer(&end.text));
            row = spaced.filter(has_integers).unwrap_or(row);
        }
        let is_remark = row.fields == 1 && self.comments.stated.is_none() && is_marked(line);
        let unmarked = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        // pandas heads its columns `0,1`, which may well be an edge too.
        let has_words = row.ends.iter().any(|end| !scan::is_integer(&end.text));
        if has_words && self.header.as_deref() == Some(unmarked) {
            block.doubt(Topic::Header, || {
                "skipped a repeat of the header".to_owned()
            });
        } else if row.filled && !is_remark {
            self.push(&row, line, block)?;
        }
        block.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    #[inline(always)]
    fn plain_row<'a>(&self, text: &'a [u8], block: &mut Block) -> Option<&'a [u8]> {
        let separator = self.delimiter.bytes();
        let (u, v, rest) = scan::plain_pair(text, separator)?;
        let rest = match scan::after_line_end(rest) {
            Some(rest) => rest,
            None => scan::after_columns(rest, separator).filter(|_| self.takes_more_columns())?,
        };
        (matches!(self.columns, [0, 1]) && is_own_id(u) && is_own_id(v)).then(|| {
            block.tally.entries += 1;
            block.records.push(Record::InsertEdge(u, v));
            rest
        })
    }

    fn whole_rows(&self, lines: &[u8]) -> usize {
        self.delimiter
            .whole_rows(lines, |row| self.comments.include(row))
    }

    /// A count in a comment only earns a warning: people cut such files down and leave it there.
    fn finish(&self, Tally { entries, .. }: Tally, notes: &mut Notes) -> Result<u64, ReadError> {
        // Some files list both directions of the edges that they count.
        if let Some((line, announced)) = self.announced_edges
            && announced != entries
            && announced.checked_mul(2) != Some(entries)
        {
            let message =
                format!("the comment announces {announced} edges, but the file has {entries}");
            notes.warn(line, message);
        }
        Ok(0)
    }
}
