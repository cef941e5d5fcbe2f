//! Knows adjacency matrices and edge arrays.

use std::borrow::Cow;

use super::finding::{Certainty, Finding};
use super::profile::Profile;
use crate::io::Format;
use crate::io::table::sample::{Row, Sample};
use crate::io::text::numerals::{self, Decimal};
use crate::io::text::scan;

/// A narrower matrix would fit in the head of a file many times over.
const WIDE: usize = 32;

/// The number in a cell of a matrix, in which nothing and a missing value are zero.
pub(crate) fn cell(field: &[u8]) -> Option<f64> {
    match field {
        b"" | b"0" | b"-" | b"FALSE" | b"False" | b"false" => Some(0.0),
        b"1" | b"TRUE" | b"True" | b"true" => Some(1.0),
        _ if numerals::is_missing_marker(field) => Some(0.0),
        // An infinite distance is no edge.
        _ => Decimal::Unknown
            .number(field)
            .ok()
            .flatten()
            .map(|number| if number.is_finite() { number } else { 0.0 }),
    }
}

/// How many of the first rows are a title, or the size, above rows of `width` fields.
pub(crate) fn titles_above_grid<'a, 'b: 'a>(
    rows: impl Iterator<Item = &'a [Cow<'b, [u8]>]>,
    width: usize,
) -> usize {
    let is_title = |fields: &&[Cow<'_, [u8]>]| {
        let filled = fields.iter().filter(|field| !field.is_empty()).count();
        (filled == 1 || filled + 2 < width)
            && (fields.len() < width || fields.iter().any(|field| cell(field).is_none()))
    };
    rows.take(4).take_while(is_title).count()
}

/// Whether R would write these names above the columns of a matrix whose rows have those: `V1` and
/// so on where it has none, `X7` for `7`, and `Ann.Lee` for `Ann Lee`.
pub(crate) fn are_respelled_by_r<'a>(
    columns: &[impl AsRef<[u8]>],
    rows: impl Iterator<Item = &'a [u8]>,
) -> bool {
    columns
        .iter()
        .zip(rows)
        .zip(1_u64..)
        .all(|((column, row), n)| {
            let is_kept =
                |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
            let dotted: Vec<_> = row
                .iter()
                .map(|&byte| if is_kept(byte) { byte } else { b'.' })
                .collect();
            let column = column.as_ref();
            column == dotted
                || column.strip_prefix(b"X") == Some(&dotted[..])
                || column == format!("V{n}").as_bytes()
        })
}

/// Whether a first column of numbers can be the names of the rows, where it is one too many for a square.
pub(crate) fn are_numbered_rows<'a>(column: impl Iterator<Item = &'a [u8]>) -> bool {
    let column = Profile::of(column);
    column.values.len() > 4 && column.is_unique() && column.all(scan::is_integer)
}

/// The rows without titles, their number in the whole head, and their width.
fn grid<'a, 'b>(sample: &'a Sample<'b>) -> Option<(&'a [Row<'b>], usize, usize)> {
    let width = sample.rows.last()?.fields.len();
    if width < 3 {
        return None;
    }
    let titles = titles_above_grid(sample.rows.iter().map(|row| &row.fields[..]), width);
    let rows = &sample.rows[titles..];
    let is_even = rows.len() > 1 && rows[1..].iter().all(|row| row.fields.len() == width);
    is_even.then(|| (rows, sample.rows_in_head() - titles, width))
}

/// The cells of `rows` from column `first` on, if all are numbers.
struct Cells(Vec<Vec<f64>>);

impl Cells {
    fn new(rows: &[Row<'_>], first: usize) -> Option<Self> {
        let cells = |row: &Row<'_>| {
            row.fields[first..]
                .iter()
                .map(|field| cell(field))
                .collect()
        };
        rows.iter().map(cells).collect::<Option<_>>().map(Self)
    }

    fn is_binary(&self) -> bool {
        self.0
            .iter()
            .flatten()
            .all(|&cell| cell == 0.0 || cell == 1.0)
    }

    /// Whether at least one cell in `parts` is zero.
    fn is_zero_in(&self, parts: usize) -> bool {
        let zeros = self.0.iter().flatten().filter(|&&cell| cell == 0.0).count();
        zeros * parts >= self.0.iter().flatten().count()
    }

    /// Whether they are too regular to be edges, given that they are as many as a row is long.
    fn are_a_matrix(&self) -> bool {
        let n = self.0.len().min(self.0[0].len());
        let is_hollow = (0..n).all(|i| self.0[i][i] == 0.0);
        let is_symmetric = (0..n).all(|i| (0..i).all(|j| self.0[i][j] == self.0[j][i]));
        match n {
            ..3 => false,
            3 => self.is_binary() || (is_hollow && is_symmetric),
            _ => self.is_binary() || is_hollow || is_symmetric || self.is_zero_in(2),
        }
    }
}

fn are_mostly_cells(rows: &[Row<'_>]) -> bool {
    let fields = || rows.iter().flat_map(|row| &row.fields[1..]);
    fields().filter(|field| cell(field).is_some()).count() * 4 >= fields().count() * 3
}

pub(super) fn matrix(sample: &Sample<'_>, names_ends: bool) -> Option<Finding<Format>> {
    let (rows, height, width) = grid(sample)?;
    let found =
        |certainty, reason: &str| Some(Finding::new(Format::AdjacencyMatrix, certainty, reason));
    let has_height = |n: usize| {
        if sample.head.complete {
            height == n
        } else {
            height <= n && n >= WIDE
        }
    };
    let (first, body) = rows.split_first()?;
    let inner = Cells::new(body, 1);

    let names = first
        .fields
        .get(first.fields.len().checked_sub(width - 1)?..)?;
    let is_of_r = width > 3 && are_respelled_by_r(names, body.iter().map(|row| row.field(0)));
    let (names, labels) = (
        Profile::of(names.iter().map(|name| &**name)),
        Profile::column(body, 0),
    );
    let are_names = names.is_unique() && labels.is_unique() && names.values.len() + 1 >= width - 1;
    let known = labels.shared(&names);
    let repeats_header = match (labels.is_words(), &inner) {
        (true, Some(_)) => known > 1 && known * 2 >= labels.values.len(),
        // The reader will name the cell that is no number.
        (true, None) => known > 2 && known * 2 >= labels.values.len() && are_mostly_cells(body),
        (false, Some(inner)) => {
            known == body.len()
                && width > 3
                && body.len() > 2
                && (inner.is_zero_in(4) || inner.are_a_matrix())
        }
        (false, None) => false,
    };
    if are_names && repeats_header {
        return found(
            Certainty::Sure,
            "the rows begin with the names of the columns",
        );
    }
    let inner = inner?;
    if names_ends && !inner.is_binary() {
        return None;
    }
    let whole = (first.fields.len() == width).then_some(rows);
    let has_labels = labels.is_words() || are_numbered_rows(rows.iter().map(|row| row.field(0)));
    let layouts = [
        (is_of_r.then_some(body), 1, width),
        (whole, 0, width),
        (Some(body), 0, width + 1),
        (whole.filter(|_| has_labels), 1, width - 1),
    ];
    for (rows, column, expected) in layouts {
        if has_height(expected)
            && let Some(cells) = rows.and_then(|rows| Cells::new(rows, column))
        {
            let reason = "the numbers form a square";
            if cells.are_a_matrix() {
                return found(Certainty::Sure, reason);
            } else if width > 5 {
                return found(Certainty::Possible, reason);
            }
        }
    }
    if width < 4 || body.len() < 3 || names_ends {
        None
    } else if inner.is_binary() && (labels.is_unique() || labels.distinct.len() <= 2) {
        found(
            Certainty::Unsettled,
            "the cells are all 0 or 1, though they form no square",
        )
    } else if inner.is_zero_in(3)
        && inner.0.iter().filter(|row| row[0] == 0.0).count() * 3 >= body.len()
    {
        found(Certainty::Possible, "many cells are 0, also in column 2")
    } else {
        None
    }
}

pub(super) fn edge_array(sample: &Sample<'_>) -> Option<Finding<Format>> {
    /// Two edges with so many columns of whole numbers are not to be expected.
    const SURE_WIDTH: usize = 8;
    let (rows, _, width) = grid(sample).filter(|_| sample.head.complete)?;
    let is_header =
        Profile::rest(&rows[..1], usize::from(rows[0].field(0).is_empty())).is_counter();
    let rows = &rows[usize::from(is_header && rows.len() > 2)..];
    let ([sources, targets] | [sources, targets, _]) = rows else {
        return None;
    };
    let [sources, targets] =
        [sources, targets].map(|row| Profile::rest(std::slice::from_ref(row), 1));
    let is_whole = sources.all(numerals::is_whole) && targets.all(numerals::is_whole);
    let certainty = match (is_whole, rows.len(), width) {
        (true, 2, SURE_WIDTH..) => Certainty::Sure,
        (true, 2, 5..) => Certainty::Possible,
        (true, 2, 4) if sources.resembles(&targets) => Certainty::Possible,
        (true, _, SURE_WIDTH..) => Certainty::Unsettled,
        (false, _, 5..)
            if sources.is_words() && sources.resembles(&targets) && !sources.is_unique() =>
        {
            Certainty::Unsettled
        }
        _ => return None,
    };
    let reason = format!("there are {} rows of {width} fields", rows.len());
    Some(Finding::new(Format::EdgeArray, certainty, reason))
}
