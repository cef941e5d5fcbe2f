//! Tells the rows above a table's edges from the edges, and finds the columns of the two ends.

use super::column_names;
use super::sample::{self, MAX_TITLE_ROWS, Row};
use crate::io::error::excerpt;
use crate::io::text::fields::Delimiter;
use crate::io::text::{numerals, scan, times};
use crate::io::{ReadError, ReadOptions};

/// How the rows of a sample divide.
#[derive(Clone, Copy, Debug)]
pub(super) struct Division {
    /// The number of rows above the header, or above the edges if there is none.
    pub(super) titles: usize,
    pub(super) header: Header,
    pub(super) columns: [usize; 2],
}

impl Division {
    /// Every row is an edge.
    pub(super) fn in_comment(columns: [usize; 2]) -> Self {
        Self {
            titles: 0,
            header: Header::InComment,
            columns,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Header {
    /// The caller said so, or the row has the usual names.
    Certain,
    /// The row differs in kind from those below.
    Guessed,
    /// The names stand in the comment above the first edge, as in SNAP's files.
    InComment,
    Absent,
    /// The first row was taken for an edge, though nothing speaks against a header.
    Doubtful,
}

/// A column as the caller gave it.
#[derive(Clone, Copy, Debug)]
enum Wanted<'a> {
    Any,
    Position(usize),
    Name(&'a str),
}

pub(super) struct HeaderSearch<'a> {
    rows: &'a [Row<'a>],
    delimiter: Delimiter,
    stated: Option<bool>,
    wanted: [Wanted<'a>; 2],
    /// The names that the caller gave for the weight and the time.
    value_names: Vec<&'a str>,
    /// The number of fields that edges have.
    width: usize,
}

impl<'a> HeaderSearch<'a> {
    pub(super) fn new(
        rows: &'a [Row<'a>],
        delimiter: Delimiter,
        options: &'a ReadOptions,
        stated: Option<bool>,
    ) -> Result<Self, ReadError> {
        let wanted = |column: &'a Option<String>| match column.as_deref().map(|c| (c, c.parse())) {
            None => Ok(Wanted::Any),
            Some((_, Ok(0))) => Err(ReadError::bad_option("columns are numbered from 1")),
            Some((_, Ok::<usize, _>(number))) => Ok(Wanted::Position(number - 1)),
            Some((name, Err(_))) => Ok(Wanted::Name(name)),
        };
        Ok(Self {
            rows,
            delimiter,
            stated,
            value_names: [&options.weight, &options.time]
                .into_iter()
                .filter_map(|column| column.as_deref())
                .filter(|name| name.parse::<usize>().is_err())
                .collect(),
            wanted: [wanted(&options.columns[0])?, wanted(&options.columns[1])?],
            width: sample::usual_width(sample::later(rows)),
        })
    }

    pub(super) fn divide(&self) -> Result<Division, ReadError> {
        let division = match self.named_header() {
            Some(division) => division,
            None => self.unnamed_header()?,
        };
        if division.columns[0] == division.columns[1] {
            return Err(ReadError::bad_option(
                "--source and --target are the same column",
            ));
        }
        Ok(division)
    }

    fn wants_name(&self) -> bool {
        self.wanted
            .iter()
            .any(|wanted| matches!(wanted, Wanted::Name(_)))
    }

    fn names_a_value(&self, names: &[impl AsRef<[u8]>]) -> bool {
        self.value_names
            .iter()
            .any(|name| column_names::find(names, name).is_some())
    }

    /// The columns of the ends under a header with these names. `None` if a wanted one is missing.
    fn columns(&self, names: &[impl AsRef<[u8]>]) -> Option<[usize; 2]> {
        let given = |wanted| match wanted {
            Wanted::Any => Some(None),
            Wanted::Position(column) => Some(Some(column)),
            Wanted::Name(name) => column_names::find(names, name).map(Some),
        };
        let given = [given(self.wanted[0])?, given(self.wanted[1])?];
        let usual = column_names::find_ends(names);
        let pick = |side: usize, taken: Option<usize>| {
            // A column without a name is the row number that pandas and R write.
            let named =
                (0..).filter(|&i| names.get(i).is_none_or(|name| !name.as_ref().is_empty()));
            let mut free = usual.map(|usual| usual[side]).into_iter().chain(named);
            given[side].or_else(|| free.find(|&column| Some(column) != taken))
        };
        let source = pick(0, given[1])?;
        Some([source, pick(1, Some(source))?])
    }

    /// The columns, if these names are the wanted ones or else the usual ones.
    fn columns_by_name(&self, names: &[impl AsRef<[u8]>]) -> Option<[usize; 2]> {
        let known = self.wants_name()
            || self.names_a_value(names)
            || column_names::find_ends(names).is_some();
        self.columns(names).filter(|_| known)
    }

    /// Whether an end of this row is, by `same`, also an end of a row with other content.
    fn recurs(&self, row: &Row<'_>, columns: [usize; 2], same: fn(&[u8], &[u8]) -> bool) -> bool {
        let others = self.rows.iter().filter(|other| other.fields != row.fields);
        let mut ends = others.flat_map(|other| other.ends(columns));
        ends.any(|end| !end.is_empty() && row.ends(columns).iter().any(|own| same(own, end)))
    }

    /// A header that is recognised by its names, in a row or in a comment.
    fn named_header(&self) -> Option<Division> {
        if self.stated == Some(false) {
            return None;
        }
        let mut in_comment = None;
        for (titles, row) in self.rows.iter().enumerate().take(MAX_TITLE_ROWS) {
            let division = |header, columns| Division {
                titles,
                header,
                columns,
            };
            if titles == 0 && self.stated.is_none() {
                in_comment = self
                    .comment_columns(row)
                    .map(|c| division(Header::InComment, c));
            }
            if let Some(columns) = self.columns_by_name(&row.fields)
                && self.is_header(row, columns, in_comment.is_some())
            {
                return Some(division(Header::Certain, columns));
            }
            // No header stands below an edge.
            if row.has_integers([0, 1]) || in_comment.is_some() {
                break;
            }
        }
        in_comment
    }

    /// Whether a row with the right names is a header, and not an edge or a sentence.
    fn is_header(&self, row: &Row<'_>, columns: [usize; 2], has_rival: bool) -> bool {
        if self.wants_name() || self.names_a_value(&row.fields) || self.stated == Some(true) {
            return true;
        }
        let is_sentence = self.delimiter == Delimiter::BLANKS && row.fields.len() > self.width;
        let is_unmistakable = row
            .ends(columns)
            .into_iter()
            .all(column_names::is_unmistakable);
        let is_edge = self.recurs(row, columns, column_names::same_series)
            || (has_rival && row.text.contains(&b'"'));
        !is_sentence
            && !row.is_triple_among(self.rows, columns)
            && (!is_edge || (is_unmistakable && !has_rival && self.delimiter != Delimiter::BLANKS))
    }

    fn comment_columns(&self, row: &Row<'_>) -> Option<[usize; 2]> {
        let mut delimiters = [self.delimiter, Delimiter::BLANKS].into_iter();
        delimiters.find_map(|delimiter| self.columns_by_name(&row.comment_fields(delimiter)?))
    }

    /// Without known names, only the kind of the first rows can tell them from edges.
    fn unnamed_header(&self) -> Result<Division, ReadError> {
        let Some(columns) = self
            .columns(&[b""; 0])
            .or(self.rows.is_empty().then_some([0, 1]))
        else {
            return Err(self.missing_column());
        };
        let division = |titles: usize, header| {
            let names = self
                .rows
                .get(titles)
                .filter(|_| matches!(header, Header::Certain | Header::Guessed));
            let columns = names
                .and_then(|row| self.columns(&row.fields))
                .unwrap_or(columns);
            Ok(Division {
                titles,
                header,
                columns,
            })
        };
        if self.stated == Some(false) || self.rows.is_empty() {
            return division(0, Header::Absent);
        }
        let odd = self.rows.iter().take(MAX_TITLE_ROWS);
        let odd = odd
            .take_while(|row| self.is_misshapen(row, columns))
            .count();
        let odd = odd.min(self.rows.len() - 1);
        if self.stated == Some(true) {
            return division(odd, Header::Certain);
        }
        if let Some(prose) = self.prose_above_numbers(columns) {
            let last = &self.rows[prose - 1];
            return match last.width() == self.width && last.fields.len() == self.width {
                true => division(prose - 1, Header::Guessed),
                false => division(prose, Header::Absent),
            };
        }
        if self.heads_figures(odd, columns) {
            return division(odd, Header::Guessed);
        }
        // A short first row may be an edge that lost an end, unless a blank line sets it apart.
        let set_apart = self.rows[..odd].iter().rposition(|row| row.blank_follows);
        let titles = set_apart.map_or(0, |last| last + 1);
        let first = &self.rows[titles];
        let is_edge = first
            .ends(columns)
            .into_iter()
            .any(|end| end.is_empty() || scan::is_figure(end))
            || self.recurs(first, columns, column_names::same_series);
        division(
            titles,
            if is_edge {
                Header::Absent
            } else {
                Header::Doubtful
            },
        )
    }

    /// Whether a row is words that do not have the shape of an edge.
    fn is_misshapen(&self, row: &Row<'_>, columns: [usize; 2]) -> bool {
        let filled = row.fields.iter().filter(|field| !field.is_empty());
        let has_words = row
            .ends(columns)
            .into_iter()
            .any(|end| !end.is_empty() && !scan::is_figure(end));
        (has_words || row.field(columns[0]).is_empty())
            && (filled.count() < 2 || row.fields.len() != self.width)
    }

    /// The number of rows of words, if any, above edges that are integers.
    fn prose_above_numbers(&self, columns: [usize; 2]) -> Option<usize> {
        let is_prose = |row: &&Row<'_>| {
            let no_figure = !row.ends(columns).into_iter().any(scan::is_figure);
            (no_figure || self.is_misshapen(row, columns)) && !self.recurs(row, columns, <[u8]>::eq)
        };
        let prose = self
            .rows
            .iter()
            .take(MAX_TITLE_ROWS)
            .take_while(is_prose)
            .count();
        let (above, below) = self.rows.split_at(prose);
        let like_edges = above.iter().filter(|row| !self.is_misshapen(row, columns));
        let numeric = sample::mostly(below, |row| row.has_integers(columns));
        (prose > 0 && numeric && like_edges.count() <= below.len()).then_some(prose)
    }

    /// Whether this row is all words, one of them above a column of figures.
    fn heads_figures(&self, index: usize, columns: [usize; 2]) -> bool {
        let (row, below) = (&self.rows[index], &self.rows[index + 1..]);
        let is_figure = |field: &[u8]| scan::is_figure(field) || times::is_date_or_clock(field);
        let heads = |column: usize| {
            !row.field(column).is_empty()
                && sample::mostly(below, |row| is_figure(row.field(column)))
        };
        let is_row_number = row.field(0).is_empty() && row.width() > 2 && !below.is_empty();
        !row.fields
            .iter()
            .any(|field| is_figure(field) || numerals::is_missing_marker(field))
            && !row.field(2).starts_with(b"{")
            && (is_row_number || (0..row.fields.len()).any(heads))
            && !self.recurs(row, columns, <[u8]>::eq)
    }

    fn missing_column(&self) -> ReadError {
        let widest = self.rows.iter().find(|row| row.fields.len() >= self.width);
        let row = widest.unwrap_or(&self.rows[0]);
        let names = self.wanted.iter().filter_map(|wanted| match wanted {
            Wanted::Name(name)
                if self.stated == Some(false)
                    || column_names::find(&row.fields, name).is_none() =>
            {
                Some(excerpt(name.as_bytes()))
            }
            _ => None,
        });
        let names = names.collect::<Vec<_>>().join(" or ");
        let cause = format!(
            "no column is named {names}; the first row is {}",
            excerpt(row.text)
        );
        ReadError::bad_option(cause).at(row.line)
    }
}
