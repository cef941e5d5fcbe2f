//! Chooses the delimiter of a table.

use super::column_names;
use super::comments::Comments;
use super::sample::{self, MAX_TITLE_ROWS, Row, Sample};
use crate::io::note::Notes;
use crate::io::parse::grammar::Head;
use crate::io::text::fields::{Delimiter, tuple_length};
use crate::io::text::scan::Lines;
use crate::io::{Format, ReadError};

/// How well a delimiter fits. Earlier fields outweigh later ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// It reveals a header with the usual names.
    header: bool,
    /// It cuts no tuple that begins a row.
    whole_tuples: bool,
    /// It reveals two integers, two tuples, or the attributes that NetworkX writes after two names.
    ends: bool,
    /// It splits most rows. Blanks do not count, as names hold them.
    most: bool,
    /// It splits all rows after the first few.
    all: bool,
    /// It splits any row.
    any: bool,
}

fn fit(rows: &[Row<'_>], delimiter: Delimiter) -> Fit {
    let later = sample::later(rows);
    let splits = |row: &Row<'_>| row.fields.len() > 1;
    let has_ends = |row: &Row<'_>| {
        let is_tuple = |end: &[u8]| tuple_length(end) == Some(end.len());
        row.has_integers([0, 1])
            || row.field(2).starts_with(b"{")
            || row.ends([0, 1]).into_iter().all(is_tuple)
    };
    let is_header = |row: &Row<'_>| {
        // A title such as `Flights from Oslo to Rome` has more words than the rows have fields.
        (delimiter != Delimiter::BLANKS || row.fields.len() == sample::usual_width(later))
            && column_names::find_ends(&row.fields).is_some()
    };
    // Lines inside a quoted name can look like anything under another delimiter.
    let is_announced = |row: &Row<'_>| {
        let names = row
            .comment_fields(delimiter)
            .filter(|_| rows.iter().any(|row| row.after.number > row.line));
        names.is_some_and(|names| column_names::find_ends(&names).is_some())
    };
    let visible = delimiter != Delimiter::BLANKS;
    let half = rows.iter().filter(|row| splits(row)).count() * 2 >= rows.len().max(1);
    Fit {
        header: rows.iter().take(MAX_TITLE_ROWS).any(is_header)
            || rows.first().is_some_and(is_announced),
        whole_tuples: rows
            .iter()
            .all(|row| tuple_length(row.text).is_none_or(|length| length <= row.field(0).len())),
        ends: sample::mostly(later, has_ends) || sample::mostly(rows, has_ends),
        most: visible && (half || sample::mostly(later, splits)),
        all: !later.is_empty() && later.iter().all(splits),
        any: rows.iter().any(splits),
    }
}

/// The delimiter that Excel's `sep=` line states, which is then skipped.
fn stated_by_file(lines: &mut Lines<'_>, notes: &mut Notes) -> Option<char> {
    let mut after = lines.clone();
    let line = after.next()?;
    let (key, value) = line
        .strip_prefix(b"\"")
        .unwrap_or(line)
        .split_at_checked(4)?;
    let (&delimiter, rest) = value.split_first()?;
    let is_padding = |byte: &u8| *byte == delimiter || b"\" ".contains(byte);
    if !key.eq_ignore_ascii_case(b"sep=") || !rest.iter().all(is_padding) {
        return None;
    }
    *lines = after;
    notes.remark(lines.number, "skipped the `sep=` line".to_owned());
    Some(delimiter.into())
}

/// Takes the sample. The delimiter is `known`, unless the caller or the file states one.
pub(super) fn choose<'a>(
    head: Head<'a>,
    known: Option<char>,
    notes: &mut Notes,
) -> Result<Sample<'a>, ReadError> {
    let (options, mut body) = (head.options, Lines::new(head.text));
    let stated = options
        .delimiter
        .or(stated_by_file(&mut body, notes))
        .or(known);
    let stated = stated.map(Delimiter::stated).transpose()?;
    let candidates = match (&stated, options.format) {
        (Some(stated), _) => std::slice::from_ref(stated),
        (_, Some(Format::Tsv)) => &[Delimiter::TAB],
        (_, Some(Format::Csv)) => &Delimiter::USUAL[1..4],
        (_, Some(Format::EdgeList | Format::Sif)) => &[Delimiter::TAB, Delimiter::BLANKS],
        _ => &Delimiter::USUAL,
    };
    let tried = candidates.iter().map(|&delimiter| {
        let any_mark = delimiter == Delimiter::BLANKS;
        let comments = Comments {
            stated: options.comments,
            any_mark,
        };
        let rows = sample::rows(body.clone(), delimiter, comments);
        (fit(&rows, delimiter), delimiter, rows)
    });
    let mut tried: Vec<_> = tried.collect();
    // Where nothing splits, blanks give the plainest messages. Otherwise ties go to the earlier.
    tried.sort_by_key(|&(fit, delimiter, _)| {
        std::cmp::Reverse((fit, !fit.any && delimiter == Delimiter::BLANKS))
    });
    let (best, delimiter, rows) = tried.remove(0);
    let rival = tried.first().filter(|(fit, ..)| *fit == best && best.most);
    let expected = matches!(options.hint, Some(Format::Csv | Format::Tsv)) && !tried.is_empty();
    let doubtful = match delimiter {
        Delimiter::TAB => false,
        Delimiter::BLANKS => expected && best.any,
        _ => rival.is_some(),
    };
    if doubtful && !best.header && !best.ends {
        let chosen = char::from(delimiter.0);
        let message = format!("the rows were split at {chosen:?}; --delimiter names another");
        notes.warn(None, message);
    }
    Ok(Sample {
        head,
        body,
        delimiter,
        rows,
    })
}
