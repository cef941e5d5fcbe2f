//! Graphviz's DOT, which is only written.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use crate::io::Label;
use crate::io::export::Export;

fn is_unprintable(c: char) -> bool {
    c.is_control() && c != '\n'
}

/// A vertex as a quoted string, which Graphviz draws as the name itself.
struct Id(Label);

impl Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(name) = self.0.name() else {
            return write!(f, "\"{}\"", self.0);
        };
        f.write_char('"')?;
        name.chars().try_for_each(|c| match c {
            '"' | '\\' | '\n' => c.escape_default().fmt(f),
            _ if is_unprintable(c) => write!(f, "\\{}", c.escape_unicode()),
            _ => f.write_char(c),
        })?;
        f.write_char('"')
    }
}

pub(in crate::io) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_characters(is_unprintable);
    let directed = graph.arcs > 0;
    let (kind, link) = if directed {
        ("digraph", "->")
    } else {
        ("graph", "--")
    };
    let id = |vertex| Id(graph.label(vertex));
    writeln!(out, "{kind} {{")?;
    for &vertex in &graph.isolated {
        writeln!(out, "  {};", id(vertex))?;
    }
    for edge in graph.edges() {
        let style = if edge.directed == directed {
            ""
        } else {
            " [dir=none]"
        };
        writeln!(out, "  {} {link} {}{style};", id(edge.from), id(edge.to))?;
    }
    writeln!(out, "}}")
}
