//! Writes tables that the reader takes back without a guess.

use std::fmt::{self, Display};
use std::io::{self, Write};

use super::{column_names, formula};
use crate::io::Label;
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::text::fields::{Delimiter, is_padding};
use crate::io::text::numerals;

/// SNAP's comment above the edges, and the names that it gives the columns.
pub(super) const EDGE_LIST_NAMES: &str = "# FromNodeId\tToNodeId";
pub(super) const EDGE_LIST_COLUMNS: [&str; 3] = ["FromNodeId", "ToNodeId", "Weight"];

/// Whom a field is written for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Audience {
    /// Spaces do not split, and formulas would run.
    Spreadsheets,
    /// Our own reader, which has to recognise the format from such fields.
    Guessers,
    /// Readers of edge lists, most of which know no quotes.
    Splitters,
}

/// A vertex as a field, in quotes wherever it could be taken for anything else.
pub(crate) struct Cell {
    label: Label,
    audience: Audience,
}

impl Cell {
    pub(crate) fn between_blanks(label: Label) -> Self {
        let audience = Audience::Guessers;
        Self { label, audience }
    }

    pub(crate) fn for_spreadsheets(label: Label) -> Self {
        let audience = Audience::Spreadsheets;
        Self { label, audience }
    }

    /// For a format whose signature leaves nothing to guess.
    fn word(label: Label) -> Self {
        let audience = Audience::Splitters;
        Self { label, audience }
    }

    /// Like a [`word`](Self::word), in a row that has no tab to tell it from a comment.
    pub(crate) fn listed(label: Label) -> Self {
        match label.name().is_some_and(|name| name.starts_with('%')) {
            true => Self::between_blanks(label),
            false => Self::word(label),
        }
    }

    /// Warns if [`word`](Self::word) would quote a name, or `#` would cut one short.
    pub(crate) fn warn_of_quotes(graph: &mut Export<'_>) {
        if let Some(label) = graph.find_name(|name| !is_word(name) || name.contains('#')) {
            let name = excerpt(label.to_string().as_bytes());
            let message = format!(
                "names such as {name} are read back here, but most other programs misread a name \
                 with a space, a quote or a # in this format; CSV and GraphML are safe"
            );
            graph.notes.warn(None, message);
        }
    }
}

fn is_word(name: &str) -> bool {
    !name.is_empty()
        && !name.starts_with(['#', '"'])
        && !name.contains(|c: char| c.is_control() || is_padding(c))
}

impl Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(name) = self.label.name() else {
            return self.label.fmt(f);
        };
        let spreadsheet = self.audience == Audience::Spreadsheets;
        let guarded = spreadsheet && formula::needs_guard(name.as_bytes());
        let splits = |c: char| ",;|\"".contains(c) || c.is_control() || (c == ' ' && !spreadsheet);
        let is_respelled = numerals::is_missing_marker(name.as_bytes())
            || numerals::whole(name.as_bytes()).is_some();
        let is_safe = match self.audience {
            Audience::Splitters => is_word(name),
            _ => {
                let is_risky = guarded
                    || name.contains(splits)
                    || name.trim_matches(is_padding) != name
                    || name.starts_with(['#', '%', '<', '{', '[', '*'])
                    || matches!(name, "" | "+" | "-" | "p" | "e" | "a" | "c")
                    || (spreadsheet && is_respelled)
                    || column_names::is_usual(name.as_bytes());
                !is_risky
            }
        };
        if is_safe {
            return f.write_str(name);
        }
        let guard = if guarded { "'" } else { "" };
        write!(f, "\"{guard}{}\"", name.replace('"', "\"\""))
    }
}

fn write_rows(
    graph: &mut Export<'_>,
    gap: &str,
    audience: Audience,
    out: &mut dyn Write,
) -> io::Result<()> {
    graph.warn_of_isolated();
    graph.warn_of_mixing();
    let cell = |vertex| Cell {
        label: graph.label(vertex),
        audience,
    };
    graph.edges().try_for_each(|edge| {
        writeln!(
            out,
            "{}{gap}{}{}",
            cell(edge.from),
            cell(edge.to),
            edge.weight.after(gap)
        )
    })
}

/// Writes CSV or TSV, under the header that Gephi expects.
pub(crate) fn write(
    graph: &mut Export<'_>,
    delimiter: Delimiter,
    out: &mut dyn Write,
) -> io::Result<()> {
    let gap = char::from(delimiter.0).to_string();
    let names = &["Source", "Target", "Weight"][..2 + usize::from(graph.is_weighted())];
    writeln!(out, "{}", names.join(&gap))?;
    write_rows(graph, &gap, Audience::Spreadsheets, out)
}

/// Writes an edge list with SNAP's comments.
pub(crate) fn write_edge_list(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    Cell::warn_of_quotes(graph);
    let vertices = graph.vertices.len() - graph.isolated.len();
    let edges = graph.undirected + graph.arcs;
    let weight = if graph.is_weighted() { "\tWeight" } else { "" };
    writeln!(
        out,
        "# Nodes: {vertices} Edges: {edges}\n{EDGE_LIST_NAMES}{weight}"
    )?;
    write_rows(graph, "\t", Audience::Splitters, out)
}

/// Writes a row for each vertex, with each edge in one of them, as NetworkX does.
pub(crate) fn write_adjacency_list(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    Cell::warn_of_quotes(graph);
    graph.warn_of_mixing();
    graph.drop_weights("weights");
    writeln!(out, "{ADJACENCY_LIST_TITLE}")?;
    let cell = |vertex| Cell::listed(graph.label(vertex));
    for &vertex in &graph.vertices {
        write!(out, "{}", cell(vertex))?;
        graph
            .listed_under(vertex)
            .iter()
            .try_for_each(|edge| write!(out, " {}", cell(edge.to)))?;
        writeln!(out)?;
    }
    Ok(())
}

pub(super) const ADJACENCY_LIST_TITLE: &str =
    "# Adjacency list: a vertex, then the other ends of its edges";

/// Writes SIF with tabs, and with Cytoscape's usual relation.
pub(crate) fn write_sif(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    Cell::warn_of_quotes(graph);
    graph.warn_of_mixing();
    graph.drop_weights("weights");
    let cell = |vertex| Cell::listed(graph.label(vertex));
    graph
        .edges()
        .try_for_each(|edge| writeln!(out, "{}\tpp\t{}", cell(edge.from), cell(edge.to)))?;
    graph
        .isolated
        .iter()
        .try_for_each(|&vertex| writeln!(out, "{}", cell(vertex)))
}
