//! Which vertex a field of a table stands for.

use std::borrow::Cow;
use std::collections::HashMap;

use super::column_names::{self, NEO4J_ENDS};
use super::formula;
use super::sample::{self, Row};
use crate::io::ReadOptions;
use crate::io::error::excerpt;
use crate::io::note::{Notes, Topic};
use crate::io::parse::parsed::Parsed;
use crate::io::text::fields::Field;
use crate::io::text::{numerals, scan};

/// What sets a column's ids apart from the same ids in the other column.
#[derive(Clone, Debug)]
pub(super) enum Space {
    Shared,
    /// Neo4j's, from the header.
    Named(Vec<u8>),
    /// Apache AGE's, from this column.
    Column(usize),
}

#[derive(Debug)]
pub(super) struct Spelling {
    /// Whether the sample's ends were whole numbers, so that a name is a surprise.
    pub(super) numeric: bool,
    /// Whether `7.0` is `7`.
    pub(super) joins_floats: bool,
    /// Whether a row may lack an end. If most do, it is the columns that are wrong.
    pub(super) allows_missing: bool,
    pub(super) spaces: [Space; 2],
    /// The marker of a missing end, if the caller or the format states it.
    pub(super) marker: Option<Vec<u8>>,
    exact: bool,
    /// Whether quotes make a field a name. They do not where even plain numbers have them.
    quotes_make_names: bool,
    /// Whether all names have quotes, as R writes them, so that a bare `NA` is none.
    quotes_all_names: bool,
    has_header: bool,
}

impl Spelling {
    pub(super) fn new(
        header: Option<&Row<'_>>,
        edges: &[Row<'_>],
        columns: [usize; 2],
        options: &ReadOptions,
        exact: bool,
        notes: &mut Notes,
    ) -> Self {
        let ends = || {
            let fields = edges.iter().flat_map(|row| {
                columns.map(|column| (row.field(column), row.quoted.get(column) == Some(&true)))
            });
            fields.filter(|(text, _)| !text.is_empty() && !numerals::is_missing_marker(text))
        };
        let is_whole = |end: &[u8]| numerals::is_whole(end) || numerals::is_missing_marker(end);
        let numeric = sample::mostly(edges, |row| row.ends(columns).into_iter().all(is_whole));
        let lacking = edges
            .iter()
            .filter(|row| row.ends(columns).iter().any(|end| end.is_empty()));
        let has_dashes =
            header.is_some_and(|header| column_names::is_interactor(header.field(columns[0])));
        let marker = options
            .missing
            .as_deref()
            .or((has_dashes && !exact).then_some("-"));
        Self {
            numeric,
            joins_floats: numeric && !exact,
            allows_missing: marker.is_some() || lacking.count() * 2 < edges.len().max(1),
            spaces: header
                .and_then(|header| spaces(header, edges, columns, notes))
                .unwrap_or([Space::Shared, Space::Shared]),
            marker: marker.map(Vec::from),
            exact,
            quotes_make_names: !ends().any(|(text, quoted)| quoted && scan::is_integer(text)),
            quotes_all_names: ends().next().is_some()
                && ends().all(|(text, quoted)| quoted || numerals::is_whole(text)),
            has_header: header.is_some(),
        }
    }

    pub(super) fn has_spaces(&self) -> bool {
        !matches!(self.spaces[0], Space::Shared)
    }

    /// The name of the vertex, or `None` if the end is missing.
    pub(super) fn name<'a>(
        &self,
        field: &'a Field<'_>,
        parsed: &mut Parsed,
    ) -> Option<Cow<'a, [u8]>> {
        let text = &*field.text;
        if text.is_empty() || self.marker.as_deref() == Some(text) {
            return None;
        }
        if scan::is_integer(text) {
            return Some(text.into());
        }
        if !(self.exact || (field.quoted && self.quotes_make_names)) {
            if self.marker.is_none() && numerals::is_missing_marker(text) {
                let is_bare = self.quotes_all_names && !field.quoted;
                if self.numeric || is_bare || numerals::is_unmistakably_missing(text) {
                    return None;
                }
                parsed.doubt(Topic::PerhapsMissing, || {
                    let (shown, marker) = (excerpt(text), text.escape_ascii());
                    format!("read {shown} as a vertex; if it stands for a missing end, pass --missing {marker}, and if not, --exact-names")
                });
            }
            if self.joins_floats
                && let Some(plain) = numerals::whole(text)
            {
                parsed.totals.respelled += 1;
                return Some(plain);
            }
        }
        parsed.totals.names += 1;
        Some(match field.quoted && self.has_header {
            true => formula::unguard(text).into(),
            false => text.into(),
        })
    }
}

/// The id spaces, if the same id can stand for two vertices.
fn spaces(
    header: &Row<'_>,
    edges: &[Row<'_>],
    columns: [usize; 2],
    notes: &mut Notes,
) -> Option<[Space; 2]> {
    let named = header.ends(columns).map(|name| {
        NEO4J_ENDS
            .iter()
            .find_map(|mark| column_names::id_space(name, mark))
    });
    let spaces = match named {
        [Some(one), Some(other)] if one != other => {
            [one, other].map(|name| Space::Named(name.to_vec()))
        }
        _ => {
            let [Some(one), Some(other)] = ["start_vertex_type", "end_vertex_type"]
                .map(|name| column_names::find(&header.fields, name))
            else {
                return None;
            };
            let types = if columns[0] < columns[1] {
                [one, other]
            } else {
                [other, one]
            };
            let typed = || {
                edges
                    .iter()
                    .flat_map(|row| row.ends(columns).into_iter().zip(row.ends(types)))
            };
            let last_types: HashMap<_, _> = typed().collect();
            if typed().all(|(id, kind)| last_types[id] == kind) {
                if typed().any(|(_, kind)| kind != edges[0].field(one)) {
                    let message = "the vertices have several types, and one id was taken for one vertex in all of them";
                    notes.warn(header.line, message.to_owned());
                }
                return None;
            }
            types.map(Space::Column)
        }
    };
    let message = "each kind of vertex has ids of its own, so vertices are named as in `Person:7`";
    notes.remark(header.line, message.to_owned());
    Some(spaces)
}
