//! Finds the leading columns that hold no vertices: row numbers, times and relations.

use super::finding::{Certainty, Finding};
use super::profile::Profile;
use crate::io::ReadError;
use crate::io::error::excerpt;
use crate::io::table::column_names;
use crate::io::table::sample::Row;
use crate::io::text::{numerals, times};

/// With fewer rows, any column counts up or shares no value by accident.
const TELLING_ROWS: usize = 5;
/// A column of more different values is no rating or sign.
const MAX_RATINGS: usize = 20;
/// Sensors report every so many seconds, whereas ids that are all this far apart are rare.
const MIN_TICK: u64 = 5;

struct Column<'a> {
    position: usize,
    name: Option<&'a [u8]>,
    is_quoted: bool,
    profile: Profile<'a>,
}

/// The columns of the ends, if there is reason to think that they are not the first two `free` ones.
pub(crate) fn ends(
    header: Option<&Row<'_>>,
    edges: &[Row<'_>],
    free: &[usize],
) -> Option<Finding<[usize; 2]>> {
    /// A row number, a date, a clock, two ends and a relation.
    const MAX_COLUMNS: usize = 6;
    let column = |&position: &usize| Column {
        position,
        name: header.map(|header| header.field(position)),
        is_quoted: edges
            .iter()
            .all(|row| row.quoted.get(position) == Some(&true)),
        profile: Profile::column(edges, position),
    };
    let mut columns: Vec<_> = free.iter().take(MAX_COLUMNS).map(column).collect();
    columns.retain(|column| !column.profile.all(|value| value.starts_with(b"{")));
    let (mut reasons, mut certainty) = (Vec::new(), Certainty::Sure);
    while let [first, second, third, rest @ ..] = &columns[..]
        && let Some((index, holds, how_sure)) = odd_one(first, second, third, rest.first())
    {
        if how_sure == Certainty::Possible && !reasons.is_empty() {
            break;
        }
        reasons.push(format!(
            "column {} holds {holds}",
            columns.remove(index).position + 1
        ));
        if how_sure != Certainty::Sure {
            certainty = how_sure;
        }
        if how_sure == Certainty::Possible {
            break;
        }
    }
    let [source, target, ..] = &columns[..] else {
        return None;
    };
    // Dates and products, say, make a graph too. Ends that share no vertex leave that open.
    if certainty == Certainty::Sure && source.profile.shared(&target.profile) == 0 {
        certainty = Certainty::Likely;
    }
    (!reasons.is_empty()).then(|| {
        Finding::new(
            [source.position, target.position],
            certainty,
            reasons.join(" and "),
        )
    })
}

/// Refuses Cytoscape's table of edges, in which both ends stand in one field: `a (pp) b`.
pub(crate) fn refuse_joined_ends(
    names: &[impl AsRef<[u8]>],
    edges: &[Row<'_>],
) -> Result<(), ReadError> {
    let [Some(name), Some(kind), Some(_)] =
        ["name", "interaction", "shared name"].map(|name| column_names::find(names, name))
    else {
        return Ok(());
    };
    let has_own_columns = names
        .iter()
        .any(|name| column_names::is_usual(name.as_ref()));
    let is_joined = |row: &&Row<'_>| {
        let middle = [b" (", row.field(kind), b") "].concat();
        memchr::memmem::find(row.field(name), &middle).is_some()
    };
    match edges.first().filter(is_joined) {
        Some(row) if !has_own_columns => Err(ReadError::unsupported(format!(
            "this looks like Cytoscape's table of edges, with both ends in one field, {}; \
             export the network as SIF or GraphML, or choose two columns with --source and --target",
            excerpt(row.field(name))
        ))
        .at(row.line)),
        _ => Ok(()),
    }
}

/// Which of the first two columns holds something else than vertices, and what.
fn odd_one(
    first: &Column<'_>,
    second: &Column<'_>,
    third: &Column<'_>,
    fourth: Option<&Column<'_>>,
) -> Option<(usize, &'static str, Certainty)> {
    let (a, b, c) = (&first.profile, &second.profile, &third.profile);
    if a.values.is_empty() || c.values.is_empty() {
        return None;
    }
    // Two columns of times may be the ends themselves, unless they are a date and its clock.
    let is_one_time =
        !holds_times(second) || b.all(times::is_clock) || (fourth.is_some() && a.shared(b) == 0);
    if holds_times(first) && is_one_time {
        return Some((0, "times", Certainty::Sure));
    }
    if !holds_times(first) && holds_times(second) {
        return Some((1, "times", Certainty::Sure));
    }
    let apart = a.shared(b) == 0;
    let numeric_times = [
        (times::is_recent_unix as fn(&[u8]) -> bool, "Unix times"),
        (times::is_compact_date, "dates"),
    ];
    let kind = numeric_times
        .into_iter()
        .find(|(is_time, _)| a.all(is_time) && !b.all(is_time));
    if let Some((_, holds)) = kind
        && apart
        && b.is_alike(c)
    {
        let is_in_order = a.is_rising() && a.distinct.len() >= TELLING_ROWS;
        let certainty = match (
            is_in_order,
            b.resembles(c) || (b.is_words() && b.shared(c) > 0),
        ) {
            (true, true) => Certainty::Sure,
            (false, true) => Certainty::Likely,
            (true, false) if c.distinct.len() > MAX_RATINGS => Certainty::Likely,
            (_, false) => Certainty::Possible,
        };
        return Some((0, holds, certainty));
    }
    if let Some(certainty) = row_numbers(first, second, third) {
        return Some((0, "row numbers", certainty));
    }
    if let Some(certainty) = relation(a, b, c) {
        return Some((1, "a relation", certainty));
    }
    // In a large graph, the ends of a few rows have too little in common to show anything.
    let has_other_kind = !a.is_alike(b) && b.shared(c) > 0;
    let ticks = a.step() >= MIN_TICK && b.step() == 1 && c.step() == 1;
    if (has_other_kind || ticks)
        && b.is_alike(c)
        && a.is_rising()
        && a.distinct.len() >= TELLING_ROWS
    {
        return Some((
            0,
            "rising numbers that are unlike the next two, as times are",
            Certainty::Possible,
        ));
    }
    for (index, periods, end) in [(0, a, b), (1, b, a)] {
        if periods.all(times::is_period) && !end.all(times::is_period) && end.is_alike(c) {
            return Some((index, "months or other periods", Certainty::Possible));
        }
    }
    let is_foreign = apart && b.resembles(c) && a.values.len() >= TELLING_ROWS;
    is_foreign.then_some((
        0,
        "none of the vertices that the next two share, as times or ids of edges would",
        Certainty::Possible,
    ))
}

fn holds_times(column: &Column<'_>) -> bool {
    // Further right, `t` is as likely a target.
    let is_named = column
        .name
        .is_some_and(|name| column_names::is_time(name) || (name == b"t" && column.position == 0));
    column
        .profile
        .all(|value| times::is_date_or_clock(value) || (is_named && value[0].is_ascii_digit()))
}

fn row_numbers(first: &Column<'_>, second: &Column<'_>, third: &Column<'_>) -> Option<Certainty> {
    let (a, b, c) = (&first.profile, &second.profile, &third.profile);
    if !a.is_unique() || !a.all(numerals::is_whole) {
        return None;
    }
    // Under pandas' `0 1 2`, the last two names are no more a pair than the first two.
    let is_numbered = first.name == Some(b"0") && !(a.is_counter() && b.is_alike(c));
    let are_a_pair = !is_numbered
        && second
            .name
            .zip(third.name)
            .is_some_and(|(one, other)| column_names::same_series(one, other));
    let are_ends = are_a_pair || (b.is_words() && b.shared(c) > 0);
    // R puts its row names in quotes, and leaves columns of numbers bare.
    let is_of_r = first.is_quoted && !second.is_quoted && a.is_counter() && b.is_alike(c);
    if first.name.is_some_and(column_names::is_row_number)
        || is_of_r
        || (are_ends && (a.is_rising() || are_a_pair))
    {
        return Some(Certainty::Sure);
    }
    // A tree lists each vertex once too, with its parent and perhaps a weight.
    let counts = a.is_counter() && a.values.len() >= TELLING_ROWS && b.is_alike(c);
    match counts && b.shared(c) > 0 {
        true if a.shared(b) == 0 && b.resembles(c) => Some(Certainty::Likely),
        true => Some(Certainty::Possible),
        false => None,
    }
}

/// Whether the middle column is a few words that stand between the vertices of the outer ones.
pub(super) fn relation(
    left: &Profile<'_>,
    middle: &Profile<'_>,
    right: &Profile<'_>,
) -> Option<Certainty> {
    if !middle.is_words() || middle.shared(left) + middle.shared(right) > 0 || !left.is_alike(right)
    {
        return None;
    }
    let kinds = middle.distinct.len();
    let are_few = kinds * 4 <= right.distinct.len() && kinds * 4 <= left.distinct.len();
    // Between numbers it may as well be a user, an item and a rating.
    match (left.is_words(), left.shared(right) > 0) {
        (true, true) if kinds <= right.distinct.len() => Some(Certainty::Sure),
        (false, true) if kinds == 1 || (are_few && left.resembles(right)) => Some(Certainty::Sure),
        (_, true) => Some(Certainty::Possible),
        (_, false) if kinds == 1 && are_few => Some(Certainty::Likely),
        (is_words, false) => (is_words || are_few).then_some(Certainty::Possible),
    }
}
