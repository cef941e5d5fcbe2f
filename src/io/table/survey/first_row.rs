//! Knows the headers that pandas and R write, which do not look like headers.

use std::borrow::Cow;

use super::profile::Profile;
use crate::io::error::excerpt;
use crate::io::note::Notes;
use crate::io::table::sample::{Row, Sample};
use crate::io::text::fields::Delimiter;
use crate::io::text::{numerals, scan};

/// Whether the first row of several fields is such a header. R's lacks a name for the column of
/// row names, and gets an empty one.
pub(crate) fn is_tool_header(sample: &mut Sample<'_>, notes: &mut Notes) -> bool {
    let stated = sample.head.options.header;
    let Some(first) = sample.rows.iter().take(5).position(|row| row.filled() > 1) else {
        return false;
    };
    let Some((row, below)) = sample.rows[first..]
        .split_first_mut()
        .filter(|_| stated != Some(false))
    else {
        return false;
    };
    if lacks_row_names(row, below, notes) {
        row.fields.insert(0, Cow::Borrowed(b""));
        row.quoted.insert(0, false);
        return true;
    }
    stated.is_none() && numbers_columns(row, below, sample.delimiter, notes)
}

fn lacks_row_names(header: &Row<'_>, below: &[Row<'_>], notes: &mut Notes) -> bool {
    let width = header.fields.len() + 1;
    let names = Profile::column(below, 0);
    if header
        .fields
        .iter()
        .any(|name| name.is_empty() || scan::is_figure(name))
        || !below
            .iter()
            .all(|row| row.fields.len() == width && row.width() == width)
        || !names.is_unique()
        || names.values.is_empty()
    {
        return false;
    }
    let is_quoted =
        header.quoted.iter().all(|&quoted| quoted) && below.iter().all(|row| row.quoted[0]);
    let (second, third) = (Profile::column(below, 1), Profile::column(below, 2));
    if is_quoted && (names.all(scan::is_integer) || names.shared(&second) == 0) {
        return true;
    }
    // Without quotes it could be a tree with a weight that has no name.
    let counts = names.all(scan::is_integer) && names.is_rising() && below.len() > 3;
    let is_likely =
        counts && (second.resembles(&third) || (names.is_counter() && second.is_alike(&third)));
    if is_likely {
        let message = "the header is one name short, so column 1 was taken for R's row names; \
                       if it holds vertices, add the missing name";
        notes.warn(header.line, message.to_owned());
    }
    is_likely
}

/// pandas heads the columns of an unnamed frame `0,1`, and its index with nothing.
fn numbers_columns(
    row: &Row<'_>,
    below: &[Row<'_>],
    delimiter: Delimiter,
    notes: &mut Notes,
) -> bool {
    let has_index = row.field(0).is_empty();
    let names = &row.fields[usize::from(has_index)..row.width()];
    let counts = names
        .iter()
        .zip(0..)
        .all(|(name, n): (_, u64)| **name == *n.to_string().as_bytes());
    if !counts
        || below
            .first()
            .is_none_or(|next| next.fields.len() < row.width())
    {
        return false;
    }
    let ends = Profile::of(below.iter().flat_map(|row| row.ends([0, 1])));
    if has_index || ends.is_words() {
        return true;
    }
    if delimiter == Delimiter::BLANKS || row.comment.is_some() {
        return false;
    }
    let text = excerpt(row.text);
    let lowest = ends
        .values
        .iter()
        .filter_map(|end| numerals::plain(end))
        .fold(f64::INFINITY, f64::min);
    if lowest > 2.0 && below.len() > 3 {
        let message = format!(
            "skipped {text} as the header that pandas gives unnamed columns, since the other vertices \
             begin at {lowest}; if it is an edge, pass --no-header"
        );
        notes.warn(row.line, message);
        return true;
    }
    let message = format!(
        "read {text} as an edge; if it is the header that pandas gives unnamed columns, pass --header"
    );
    // Many a sorted list begins with this edge, and then has more at vertex 0.
    if lowest > 0.0 && below.len() > 3 {
        notes.warn(row.line, message);
    } else {
        notes.remark(row.line, message);
    }
    false
}
