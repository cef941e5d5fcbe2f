//! Parses the rows of a table whose layout is known.

use std::borrow::Cow;

use super::comments::{Comments, PERHAPS_TGF, is_comment, is_marked};
use super::ends::{Space, Spelling};
use super::values::ValueColumns;
use super::write::EDGE_LIST_NAMES;
use crate::io::error::excerpt;
use crate::io::labels::is_own_id;
use crate::io::note::{Notes, Topic};
use crate::io::parse::grammar::Grammar;
use crate::io::parse::parsed::{Parsed, Totals};
use crate::io::text::fields::{Delimiter, Field, Fields, tuple_length};
use crate::io::text::scan;
use crate::io::{ReadError, Record};

#[derive(Debug)]
pub(super) struct TableRows {
    pub(super) delimiter: Delimiter,
    /// The columns of the source and the target.
    pub(super) columns: [usize; 2],
    /// The fields that a row should have. More may mean a delimiter inside a name.
    pub(super) width: usize,
    pub(super) spelling: Spelling,
    pub(super) values: ValueColumns,
    /// Whether two plain numbers at the start of a row are all that is wanted of it.
    pub(super) is_plain: bool,
    /// Whether `%` may begin a name, as in the edge lists that are written here.
    pub(super) has_percent_names: bool,
    pub(super) comments: Comments,
    /// Whether the head may be the vertices of a TGF file, whose `#` lies beyond it.
    pub(super) may_be_tgf: bool,
    /// The header's line, which recurs where files were joined.
    pub(super) header: Option<Vec<u8>>,
    /// The line of a comment that states the number of edges, and that number.
    pub(super) announced_edges: Option<(u64, u64)>,
}

/// What matters of a row's fields.
#[derive(Debug, Default)]
struct SplitRow<'a> {
    ends: [Field<'a>; 2],
    /// The other fields at their columns, if any of them is wanted.
    others: Vec<Cow<'a, [u8]>>,
    fields: usize,
    filled: bool,
    /// Whether there are figures, and whether there are words, beyond the table's width.
    surplus_figures: bool,
    surplus_words: bool,
}

impl TableRows {
    fn split<'a>(&self, fields: &mut Fields<'a>) -> Result<SplitRow<'a>, ReadError> {
        let mut row = SplitRow::default();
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
            if !self.values.is_empty() || self.spelling.has_spaces() {
                row.others.resize(column, Cow::default());
                row.others.push(field.text);
            }
        }
        Ok(row)
    }

    /// Whether integer ends can be trusted whatever follows them.
    fn takes_more_columns(&self) -> bool {
        self.header.is_none() || self.width > 2
    }

    fn is_comment(&self, line: &[u8]) -> bool {
        let is_name = || line.starts_with(b"%") && scan::split_line(line).0.contains(&b'\t');
        self.comments.include(line) && !(self.has_percent_names && is_name())
    }

    /// Warns of a comment that has the shape of an edge.
    fn question_comment(&self, line: &[u8], parsed: &mut Parsed) {
        if self.may_be_tgf && line.trim_ascii() == b"#" {
            return parsed.doubt(Topic::Tgf, || PERHAPS_TGF.to_owned());
        }
        let blanks = self.delimiter == Delimiter::BLANKS;
        let is_loose = is_comment(line, false);
        if self.comments.stated.is_some()
            || line.starts_with(EDGE_LIST_NAMES.as_bytes())
            || (self.spelling.numeric && (blanks || is_loose))
            || (blanks && is_loose)
        {
            return;
        }
        let fields = Fields::new(line, self.delimiter).count();
        if fields == self.width {
            parsed.doubt(Topic::RowAsComment, || {
                let line = excerpt(line);
                format!("skipped {line} as a comment; if it is an edge, pass --no-comments")
            });
        }
    }

    fn push(&self, row: &SplitRow<'_>, line: &[u8], parsed: &mut Parsed) -> Result<(), ReadError> {
        let other = |column: usize| row.others.get(column).map_or(&[][..], |field| field);
        let mut ends = row
            .ends
            .each_ref()
            .map(|end| self.spelling.name(end, parsed));
        if let Some(side) = ends.iter().position(Option::is_none) {
            self.admit_missing_end(row, side, line, parsed)?;
        }
        self.question_row(row, &ends, line, parsed)?;
        for (end, space) in ends.iter_mut().zip(&self.spelling.spaces) {
            let space = match space {
                Space::Shared => continue,
                Space::Named(name) => name,
                Space::Column(column) => other(*column),
            };
            *end = end.take().map(|id| [space, &id].join(&b':').into());
        }
        let (weight, time) = self.values.read(other, line, parsed)?;
        parsed.totals.entries += 1;
        match &ends {
            [Some(u), Some(v)] => parsed.push_spelled(Record::InsertEdge(0, 0), [u, v])?,
            [Some(v), None] | [None, Some(v)] => {
                parsed.push_spelled(Record::InsertVertex(0), [v])?
            }
            [None, None] => {}
        }
        parsed.part.annotate(weight, time);
        Ok(())
    }

    /// Refuses, or warns of, a row that may not be the edge that it seems.
    fn question_row(
        &self,
        row: &SplitRow<'_>,
        ends: &[Option<Cow<'_, [u8]>>; 2],
        line: &[u8],
        parsed: &mut Parsed,
    ) -> Result<(), ReadError> {
        let name = ends.iter().flatten().find(|end| !scan::is_integer(end));
        if ends[1]
            .as_deref()
            .is_some_and(|end| end == b"{}" || end.starts_with(b"{'"))
            && self.delimiter == Delimiter::BLANKS
            && !row.ends[1].quoted
        {
            return Err(ReadError::unsupported(format!(
                "{} is a neighbour with its attributes, as in NetworkX's multiline adjacency list, \
                 which is not read; save the graph with write_edgelist",
                excerpt(line)
            )));
        }
        let too_wide = || format!("{} has more than {} fields", excerpt(line), self.width);
        const REMEDY: &str = "quote a name that holds the delimiter, or number the columns with --source and --target";
        if row.surplus_words && name.is_some() {
            return Err(ReadError::syntax(format!("{}; {REMEDY}", too_wide())));
        }
        if (row.surplus_words || row.surplus_figures)
            && (name.is_some() || !self.takes_more_columns())
        {
            parsed.doubt(Topic::SurplusFields, || {
                format!("{}, and the rest was skipped; {REMEDY}", too_wide())
            });
        }
        if let Some(name) = name.filter(|_| self.spelling.numeric) {
            parsed.doubt(Topic::StrayName, || {
                format!(
                    "read {} as a name, though other vertices are whole numbers",
                    excerpt(name)
                )
            });
        }
        if self.comments.stated.is_none() && !self.has_percent_names && is_marked(line) {
            parsed.doubt(Topic::CommentAsRow, || {
                format!(
                    "read {} as an edge; if it is a comment, pass --comments",
                    excerpt(line)
                )
            });
        }
        Ok(())
    }

    /// A field that says that it is missing is taken at its word. One that is not there at all may
    /// have been lost.
    fn admit_missing_end(
        &self,
        row: &SplitRow<'_>,
        side: usize,
        line: &[u8],
        parsed: &mut Parsed,
    ) -> Result<(), ReadError> {
        let (column, field) = (self.columns[side] + 1, &row.ends[side].text);
        if self.spelling.marker.is_some()
            || !field.is_empty()
            || (self.spelling.allows_missing && row.fields >= column)
        {
            parsed.doubt(Topic::MissingEnd, || {
                let advice = if field.is_empty() {
                    ""
                } else {
                    "; --exact-names reads the marker as a name"
                };
                format!(
                    "{} has a missing end, so it adds no edge, only its other end{advice}",
                    excerpt(line)
                )
            });
            return Ok(());
        }
        let line = excerpt(line);
        Err(ReadError::syntax(
            if row.fields == 1 && tuple_length(&row.ends[0].text).is_some() {
                format!(
                    "{line} is one tuple, so it has only one end; if it is an edge, take off the parentheses"
                )
            } else if row.fields <= 2 && column <= 2 {
                format!(
                    "{line} has only one end; begin the line with `# ` to skip it, check --delimiter, \
                 or pass --missing '' to keep it as a vertex"
                )
            } else {
                format!(
                    "{line} lacks an end in column {column}; --source, --target and --delimiter say \
                 where the ends are, and --missing '' keeps the other end as a vertex"
                )
            },
        ))
    }
}

impl Grammar for TableRows {
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError> {
        let (line, next_line) = scan::split_line(text);
        if self.is_comment(line) {
            self.question_comment(line, parsed);
            return Ok(next_line);
        }
        let mut fields = Fields::new(text, self.delimiter);
        let mut row = self.split(&mut fields)?;
        if row.fields == 1 && self.delimiter == Delimiter::TAB && self.spelling.numeric {
            // Lists of numbers that were edited by hand mix spaces with their tabs.
            let spaced = self.split(&mut Fields::new(line, Delimiter::BLANKS)).ok();
            let has_integers =
                |row: &SplitRow<'_>| row.ends.iter().all(|end| scan::is_integer(&end.text));
            row = spaced.filter(has_integers).unwrap_or(row);
        }
        let is_remark = row.fields == 1 && self.comments.stated.is_none() && is_marked(line);
        let unmarked = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        // pandas heads its columns `0,1`, which may well be an edge too.
        let has_words = row.ends.iter().any(|end| !scan::is_integer(&end.text));
        if has_words && self.header.as_deref() == Some(unmarked) {
            parsed.doubt(Topic::Header, || {
                "skipped a repeat of the header".to_owned()
            });
        } else if row.filled && !is_remark {
            self.push(&row, line, parsed)?;
        }
        parsed.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    #[inline(always)]
    fn plain_row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Option<&'a [u8]> {
        if !self.is_plain {
            return None;
        }
        let separator = self.delimiter.bytes();
        let (u, v, rest) = scan::plain_pair(text, separator)?;
        let rest = match scan::after_line_end(rest) {
            Some(rest) => rest,
            None => scan::after_columns(rest, separator).filter(|_| self.takes_more_columns())?,
        };
        (is_own_id(u) && is_own_id(v)).then(|| {
            parsed.totals.entries += 1;
            parsed.part.records.push(Record::InsertEdge(u, v));
            rest
        })
    }

    fn whole_rows(&self, lines: &[u8]) -> usize {
        self.delimiter.whole_rows(lines, |row| self.is_comment(row))
    }

    fn finish(&self, totals: Totals, notes: &mut Notes) -> Result<u64, ReadError> {
        let Totals {
            entries,
            respelled,
            names,
            ..
        } = totals;
        let joined = "read ids such as `7.0` and `1e+05` as whole numbers";
        let advice = "--exact-names keeps every spelling";
        match (respelled, names) {
            (0, _) => {}
            (_, 0) => notes.remark(None, format!("{joined}; {advice}")),
            _ => notes.warn(
                None,
                format!("{joined}, but later ids are not whole numbers; {advice}"),
            ),
        }
        // A count in a comment only earns a warning: people cut such files down and leave it there.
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
