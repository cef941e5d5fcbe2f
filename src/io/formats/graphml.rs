//! GraphML, which is only written.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use crate::io::Label;
use crate::io::export::Export;

/// XML 1.0 has no way to write these, not even as references.
fn is_forbidden(c: char) -> bool {
    (c < ' ' && !"\t\n\r".contains(c)) || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// A vertex as the value of an attribute.
struct Attribute(Label);

impl Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(name) = self.0.name() else {
            return self.0.fmt(f);
        };
        name.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ if is_forbidden(c) => c.escape_unicode().fmt(f),
            // A parser would turn a raw tab or line end into a space.
            _ if c.is_control() => write!(f, "&#{};", u32::from(c)),
            _ => f.write_char(c),
        })
    }
}

pub(in crate::io) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_characters(is_forbidden);
    let directed = graph.arcs > 0;
    let default = if directed { "directed" } else { "undirected" };
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#
    )?;
    writeln!(out, r#"  <graph edgedefault="{default}">"#)?;
    let id = |vertex| Attribute(graph.label(vertex));
    for &vertex in &graph.vertices {
        writeln!(out, r#"    <node id="{}"/>"#, id(vertex))?;
    }
    for edge in graph.edges() {
        let (source, target) = (id(edge.from), id(edge.to));
        let exception = if edge.directed == directed {
            ""
        } else {
            r#" directed="false""#
        };
        writeln!(
            out,
            r#"    <edge source="{source}" target="{target}"{exception}/>"#
        )?;
    }
    writeln!(out, "  </graph>\n</graphml>")
}
