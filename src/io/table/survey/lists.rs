//! Knows the rows that list several edges: adjacency lists and SIF.

use std::collections::HashSet;

use super::columns::relation;
use super::finding::{Certainty, Finding};
use super::profile::Profile;
use crate::io::Format;
use crate::io::table::lists::{Packing, in_brackets, items};
use crate::io::table::sample::{Row, Sample};
use crate::io::text::fields::Delimiter;
use crate::io::text::scan::{self, Lines};

/// So many edges found at both ends are no accident of an edge list.
const CONVINCING_HALVES: usize = 32;

pub(super) fn relations(sample: &Sample<'_>) -> Option<Finding<Format>> {
    let rows = &sample.rows[..];
    if !matches!(sample.delimiter, Delimiter::TAB | Delimiter::BLANKS)
        || rows.iter().any(|row| row.width() == 2)
    {
        return None;
    }
    let (sources, kinds, targets) = (
        Profile::column(rows, 0),
        Profile::column(rows, 1),
        Profile::rest(rows, 2),
    );
    let widths: HashSet<_> = rows.iter().map(Row::width).collect();
    // Even rows of more fields have other columns, and a first row with nothing in common with the
    // rest may be a header. A table's own rules deal with both.
    let first = rows.first()?;
    let recurs = |field: &[u8]| {
        rows[1..]
            .iter()
            .any(|row| row.fields.iter().any(|other| **other == *field))
    };
    let is_table = (widths.len() == 1 && !widths.contains(&3))
        || (first.width() == 3 && !first.fields.iter().any(|field| recurs(field)));
    let extra = Profile::rest(rows, 3);
    if is_table
        || !(extra.values.is_empty() || extra.is_alike(&sources))
        || extra.distinct.contains(&b"."[..])
    {
        return None;
    }
    let certainty = relation(&sources, &kinds, &targets)?;
    if certainty == Certainty::Possible && widths.len() == 1 {
        return None;
    }
    Some(Finding::new(
        Format::Sif,
        certainty,
        "the words in column 2 occur in no other column",
    ))
}

/// How the neighbours stand in the rows of an adjacency list.
pub(crate) fn packing(rows: &[Row<'_>]) -> Packing {
    if has_colons(rows) {
        return Packing::AfterColon;
    }
    let is_pair =
        |row: &Row<'_>| row.width() <= 2 && !row.field(0).iter().any(|b| b",[".contains(b));
    let has_commas =
        |row: &Row<'_>| row.field(1).contains(&b',') && !row.field(1).starts_with(b"(");
    if rows.iter().all(is_pair) && (has_brackets(rows) || rows.iter().any(has_commas)) {
        Packing::InOneField
    } else {
        Packing::Fields
    }
}

/// Whether each row is like `1: 2 3`, and not like `1,2,{'weight': 3}` or `Talk: a,Talk: b`.
fn has_colons(rows: &[Row<'_>]) -> bool {
    let has_colon = |row: &Row<'_>| {
        let mut words = scan::words(row.text);
        let vertex = words.next().and_then(|first| first.strip_suffix(b":"));
        vertex.is_some_and(|vertex| {
            !vertex.is_empty() && !vertex.iter().any(|b| b",;|{\"".contains(b))
        }) && !words.any(|word| word.ends_with(b":"))
    };
    !rows.is_empty() && rows.iter().all(has_colon)
}

/// Whether column 2 holds lists such as `[2, 3]`, perhaps below a header.
fn has_brackets(rows: &[Row<'_>]) -> bool {
    rows.len() > 1
        && rows[1..]
            .iter()
            .all(|row| in_brackets(row.field(1)).is_some())
}

/// Whether the first row of an adjacency list is a name above such lists.
pub(crate) fn heads_brackets(rows: &[Row<'_>]) -> bool {
    has_brackets(rows) && in_brackets(rows[0].field(1)).is_none()
}

/// Rows of a vertex and one field, which may as well be a name with a comma in it.
fn packed_neighbors(rows: &[Row<'_>]) -> Option<Certainty> {
    let heads = Profile::column(rows, 0);
    let lists = || rows.iter().map(|row| items(row.field(1)));
    let listed = Profile::of(lists().flatten());
    let lengths: HashSet<_> = lists().map(Iterator::count).collect();
    let are_vertices = heads.resembles(&listed) || listed.all(scan::is_integer);
    match (has_brackets(rows), are_vertices, lengths.len() > 2) {
        _ if !heads.is_unique() => None,
        (true, true, true) => Some(Certainty::Sure),
        (true, true, false) | (false, true, true) => Some(Certainty::Likely),
        (false, false, false) => None,
        _ => Some(Certainty::Possible),
    }
}

pub(super) fn neighbors(sample: &Sample<'_>) -> Option<Finding<Format>> {
    let rows = &sample.rows[..];
    let found =
        |certainty, reason: &str| Some(Finding::new(Format::AdjacencyList, certainty, reason));
    match packing(rows) {
        Packing::AfterColon if rows.len() > 1 => {
            return found(Certainty::Sure, "each row begins with a vertex and a colon");
        }
        Packing::InOneField => {
            return found(
                packed_neighbors(rows)?,
                "each vertex has one row, and column 2 holds lists",
            );
        }
        _ => {}
    }
    let (heads, listed) = (Profile::column(rows, 0), Profile::rest(rows, 1));
    if !heads.is_unique() || listed.values.iter().any(|value| value.starts_with(b"{")) {
        return None;
    }
    if Lines::new(sample.head.text)
        .nth(1)
        .is_some_and(|line| line.starts_with(b"# GMT "))
    {
        return found(
            Certainty::Sure,
            "the comments are those of NetworkX's write_adjlist",
        );
    }
    let widths: HashSet<_> = rows.iter().map(Row::width).collect();
    let widest = widths.iter().copied().max()?;
    let has_no_repeats = |row| Profile::rest(std::slice::from_ref(row), 1).is_unique();
    if widest < 3 || rows.len() < 4 || !heads.is_alike(&listed) || !rows.iter().all(has_no_repeats)
    {
        return None;
    }

    let halves = rows
        .iter()
        .flat_map(|row| row.fields[1..].iter().map(|other| (row.field(0), &**other)));
    let halves: HashSet<_> = halves
        .filter(|(u, v)| u != v && heads.distinct.contains(v))
        .collect();
    let is_symmetric = halves.iter().all(|&(u, v)| halves.contains(&(v, u)));
    let is_closed = listed.distinct.is_subset(&heads.distinct);
    if is_symmetric && (is_closed || halves.len() >= CONVINCING_HALVES) {
        return found(
            Certainty::Sure,
            "each vertex has one row, and is listed in the rows of those that it lists",
        );
    }
    let ragged = "each vertex has one row, and the rows differ in length";
    let has_lone = widths.contains(&1);
    let is_ragged = widths.len() > 2 || has_lone;
    let further = Profile::rest(rows, 2);
    let known = further
        .shared(&heads)
        .max(further.shared(&Profile::column(rows, 1)));
    match (is_ragged, is_closed) {
        (true, true) => found(Certainty::Sure, ragged),
        (true, false) if known * 4 >= further.distinct.len() && widths.len() > 2 => {
            found(Certainty::Likely, ragged)
        }
        // Names with spaces, and lost ends, have messages of their own.
        (true, false) if widths.len() > 3 && (has_lone || heads.is_words()) => {
            found(Certainty::Unsettled, ragged)
        }
        (true, false) => found(Certainty::Possible, ragged).filter(|_| widths.len() > 2),
        (false, true) if widths.len() > 1 || widest > 3 => found(
            Certainty::Possible,
            "each vertex has one row, and all columns hold vertices",
        ),
        (false, _) => None,
    }
}
