//! Knows the headers that pandas and R write, which do not look like headers.

use std::borrow::Cow;

use super::profile::Profile;
use crate::io::error::excerpt;
use crate::io::note::Notes;
use crate::io::table::column_names;
use crate::io::table::sample::{Row, Sample};
use crate::io::text::fields::Delimiter;
use crate::io::text::{numerals, scan, times};

/// With fewer rows, a list that was typed by hand may have any first row.
const MANY_ROWS: usize = 20;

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
    let asks_for_columns = sample.head.options.columns.iter().all(Option::is_none);
    if lacks_row_names(row, below, asks_for_columns, notes) {
        row.fields.insert(0, Cow::Borrowed(b""));
        row.quoted.insert(0, false);
        return true;
    }
    stated.is_none() && numbers_columns(row, below, sample.delimiter, notes)
}

fn lacks_row_names(
    header: &Row<'_>,
    below: &[Row<'_>],
    asks_for_columns: bool,
    notes: &mut Notes,
) -> bool {
    let width = header.fields.len() + 1;
    let names = Profile::column(below, 0);
    // Between blanks, the nothing that pandas puts above its index is no field.
    let is_of_pandas =
        header.text.starts_with(b" ") && numbered(&header.fields) > 1 && names.is_counter();
    let is_no_name = |name: &Cow<'_, [u8]>| name.is_empty() || scan::is_figure(name);
    if (header.fields.iter().any(is_no_name) && !is_of_pandas)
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
    if is_of_pandas || (is_quoted && (names.all(scan::is_integer) || names.shared(&second) == 0)) {
        return true;
    }
    // Without quotes it could be a tree with a weight that has no name.
    if !names.all(scan::is_integer) || below.len() <= 3 {
        return false;
    }
    let is_foreign = second.is_words() || (names.shared(&second) == 0 && second.resembles(&third));
    let is_likely = (names.is_rising() && second.resembles(&third))
        || ((names.is_counter() || is_foreign) && second.is_alike(&third));
    if is_likely {
        let message = "the header is one name short, so column 1 was taken for R's row names; \
                       if it holds vertices, add the missing name";
        notes.warn(header.line, message.to_owned());
    } else if asks_for_columns && second.is_alike(&third) {
        let message = "the header is one name short; if column 1 holds R's row names, \
                       pass --source 2 --target 3, and if not, --source 1 --target 2";
        notes.warn(header.line, message.to_owned());
    }
    is_likely
}

/// How many of the first names count from 0.
fn numbered(names: &[Cow<'_, [u8]>]) -> usize {
    let counts = |(name, n): &(&Cow<'_, [u8]>, u64)| ***name == *n.to_string().as_bytes();
    names.iter().zip(0..).take_while(counts).count()
}

/// pandas heads the columns of an unnamed frame `0,1`, and its index with nothing or a word
/// such as `index`. Columns that were added later have names.
fn numbers_columns(
    row: &Row<'_>,
    below: &[Row<'_>],
    delimiter: Delimiter,
    notes: &mut Notes,
) -> bool {
    let column = |position| Profile::column(below, position);
    let is_index =
        column_names::is_row_number(row.field(0)) || row.field(0).eq_ignore_ascii_case(b"id");
    let has_index = row.field(0).is_empty() || (is_index && column(0).all(scan::is_integer));
    let start = usize::from(has_index);
    let count = numbered(&row.fields[start..row.width()]);
    let mut added = start + count..row.width();
    let has_names = !added.is_empty();
    let is_name = |position: usize| {
        let name = row.field(position);
        name.first().is_some_and(u8::is_ascii_alphabetic) && !numerals::is_missing_marker(name)
    };
    let heads_numbers = |position| column(position).all(numerals::is_number);
    if count < 2
        || !added.clone().all(is_name)
        || (has_names && !has_index && !added.any(heads_numbers))
        || below
            .first()
            .is_none_or(|next| next.fields.len() < row.width())
    {
        return false;
    }
    let ends = Profile::of(below.iter().flat_map(|row| row.ends([0, 1])));
    if has_index || has_names || ends.is_words() {
        return true;
    }
    let text = excerpt(row.text);
    let lowest = ends
        .values
        .iter()
        .filter_map(|end| numerals::plain(end))
        .fold(f64::INFINITY, f64::min);
    // pandas writes every float with a point, and most other tools leave a whole one bare.
    let has_floats = |position| {
        let values = column(position);
        values.all(|value| value.contains(&b'.'))
            && (position < 2 || values.values.iter().any(|value| value.ends_with(b".0")))
    };
    // pandas seldom writes blanks, and countless lists begin with the edge `0 1`.
    let has_blanks = delimiter == Delimiter::BLANKS;
    let stands_out =
        || lowest > 2.0 || (0..count).any(has_floats) || is_out_of_place(below, count, lowest);
    if row.comment.is_some() || (has_blanks && (below.len() <= 3 || !stands_out())) {
        return false;
    }
    let reason = match lowest > 2.0 {
        true => Some(format!("the other vertices begin at {lowest}")),
        false => (0..count)
            .find(|&position| has_floats(position))
            .map(|position| format!("the rest of column {} has decimal points", position + 1)),
    };
    if let Some(reason) = reason.filter(|_| below.len() > 3 && !has_blanks) {
        let message = format!(
            "skipped {text} as the header that pandas gives unnamed columns, since {reason}; \
             if it is an edge, pass --no-header"
        );
        notes.warn(row.line, message);
        return true;
    }
    let message = format!(
        "read {text} as an edge; if it is the header that pandas gives unnamed columns, pass --header"
    );
    // Many a sorted list begins with this edge, and then has more at vertex 0.
    if has_blanks || (lowest > 0.0 && below.len() > 3) {
        notes.warn(row.line, message);
    } else {
        notes.remark(row.line, message);
    }
    false
}

/// Whether a row of the `count` numbers from 0 is unlike the many below it, whose ids begin at `lowest`.
fn is_out_of_place(below: &[Row<'_>], count: usize, lowest: f64) -> bool {
    let column = |position| Profile::column(below, position);
    let is_no_small_number =
        |value: &[u8]| !scan::is_integer(value) || times::is_recent_unix(value);
    // A list that begins with the edge `0 1` is sorted, goes on from there, or numbers its vertices
    // as they appear.
    let is_shuffled = || {
        let next = below[0].ends([0, 1]).map(scan::unsigned);
        lowest > 0.0
            && !next.contains(&Some(1))
            && next.iter().any(|&end| end > Some(3))
            && !(0..2).any(|position| column(position).is_rising())
    };
    below.len() >= MANY_ROWS
        && ((2..count).any(|position| column(position).all(is_no_small_number)) || is_shuffled())
}
