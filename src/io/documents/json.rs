//! Writes node-link JSON, as NetworkX does.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use super::escape::escaped;
use crate::io::Label;
use crate::io::export::Export;

/// JavaScript rounds larger numbers, so they are written as strings.
const MAX_NUMBER: u64 = 1 << 53;

fn id(vertex: u64, label: Label) -> impl Display {
    let quote = if label.name().is_none() && vertex <= MAX_NUMBER {
        ""
    } else {
        "\""
    };
    let text = escaped(label, |c, f| match c {
        '"' | '\\' => write!(f, "\\{c}"),
        _ if c.is_control() => write!(f, "\\u{:04x}", u32::from(c)),
        _ => f.write_char(c),
    });
    fmt::from_fn(move |f| write!(f, "{quote}{text}{quote}"))
}

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_uniform_edges();
    let id = |vertex| id(vertex, graph.label(vertex));
    let gap = |position| if position == 0 { "\n" } else { ",\n" };
    write!(
        out,
        r#"{{"directed": {}, "multigraph": false, "graph": {{}}, "nodes": ["#,
        graph.arcs > 0
    )?;
    for (position, &vertex) in graph.vertices.iter().enumerate() {
        write!(out, r#"{}  {{"id": {}}}"#, gap(position), id(vertex))?;
    }
    write!(out, "\n], \"edges\": [")?;
    for (position, edge) in graph.uniform_edges().enumerate() {
        let (source, target, weight) = (
            id(edge.from),
            id(edge.to),
            edge.weight.after(", \"weight\": "),
        );
        write!(
            out,
            r#"{}  {{"source": {source}, "target": {target}{weight}}}"#,
            gap(position)
        )?;
    }
    writeln!(out, "\n]}}")
}
