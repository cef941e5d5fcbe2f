//! Writes Gephi's GEXF, in version 1.2, which all its readers know.

use std::io::{self, Write};

use super::escape::{for_xml, is_forbidden_in_xml};
use crate::io::export::Export;

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_characters(is_forbidden_in_xml);
    graph.warn_of_mixed_readers("NetworkX");
    let directed = graph.arcs > 0;
    let default = if directed { "directed" } else { "undirected" };
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">"#
    )?;
    writeln!(out, "  <graph defaultedgetype=\"{default}\">\n    <nodes>")?;
    let id = |vertex| for_xml(graph.label(vertex));
    for &vertex in &graph.vertices {
        writeln!(out, r#"      <node id="{0}" label="{0}"/>"#, id(vertex))?;
    }
    writeln!(out, "    </nodes>\n    <edges>")?;
    for (number, edge) in graph.edges().enumerate() {
        let (source, target) = (id(edge.from), id(edge.to));
        let exception = if edge.directed == directed {
            ""
        } else {
            r#" type="undirected""#
        };
        let weight = edge.weight.between(" weight=\"", "\"");
        writeln!(
            out,
            r#"      <edge id="{number}" source="{source}" target="{target}"{exception}{weight}/>"#
        )?;
    }
    writeln!(out, "    </edges>\n  </graph>\n</gexf>")
}
