//! Writes tables that the reader takes back without a guess.

use std::fmt::{self, Display};
use std::io::{self, Write};

use super::{column_names, formula};
use crate::io::Label;
use crate::io::export::Export;
use crate::io::fields::{Delimiter, is_padding};

/// A vertex as a field, in quotes wherever it could be taken for anything else.
pub(in crate::io) struct Cell {
    label: Label,
    /// Whether the file is for spreadsheets: spaces do not split, and formulas would run.
    spreadsheet: bool,
}

impl Cell {
    pub(in crate::io) fn between_blanks(label: Label) -> Self {
        Self {
            label,
            spreadsheet: false,
        }
    }
}

impl Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(name) = self.label.name() else {
            return self.label.fmt(f);
        };
        let guarded = self.spreadsheet && formula::needs_guard(name.as_bytes());
        let splits =
            |c: char| ",;|\"".contains(c) || c.is_control() || (c == ' ' && !self.spreadsheet);
        let is_safe = !guarded
            && !name.contains(splits)
            && name.trim_matches(is_padding) == name
            && !name.starts_with(['#', '%', '<', '{', '[', '*'])
            && !matches!(name, "" | "+" | "-" | "p" | "e" | "a" | "c")
            && !column_names::is_usual(name.as_bytes());
        if is_safe {
            return f.write_str(name);
        }
        let guard = if guarded { "'" } else { "" };
        write!(f, "\"{guard}{}\"", name.replace('"', "\"\""))
    }
}

fn write_rows(
    graph: &mut Export<'_>,
    delimiter: Delimiter,
    spreadsheet: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    graph.warn_of_isolated();
    graph.warn_of_mixing();
    let cell = |vertex| Cell {
        label: graph.label(vertex),
        spreadsheet,
    };
    let gap = char::from(delimiter.0);
    graph
        .edges()
        .try_for_each(|edge| writeln!(out, "{}{gap}{}", cell(edge.from), cell(edge.to)))
}

/// Writes CSV or TSV, under the header that Gephi expects.
pub(in crate::io) fn write(
    graph: &mut Export<'_>,
    delimiter: Delimiter,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "Source{}Target", char::from(delimiter.0))?;
    write_rows(graph, delimiter, true, out)
}

/// Writes an edge list with SNAP's comments.
pub(in crate::io) fn write_edge_list(
    graph: &mut Export<'_>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let vertices = graph.vertices.len() - graph.isolated.len();
    let edges = graph.undirected + graph.arcs;
    writeln!(
        out,
        "# Nodes: {vertices} Edges: {edges}\n# FromNodeId\tToNodeId"
    )?;
    write_rows(graph, Delimiter::TAB, false, out)
}
