//! Writes GraphML.

use std::io::{self, Write};

use super::escape::{for_xml, is_forbidden_in_xml};
use crate::io::export::Export;

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_characters(is_forbidden_in_xml);
    graph.warn_of_mixed_readers("NetworkX and igraph");
    let directed = graph.arcs > 0;
    let default = if directed { "directed" } else { "undirected" };
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#
    )?;
    if graph.is_weighted() {
        writeln!(
            out,
            r#"  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>"#
        )?;
    }
    writeln!(out, r#"  <graph edgedefault="{default}">"#)?;
    let id = |vertex| for_xml(graph.label(vertex));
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
        write!(
            out,
            r#"    <edge source="{source}" target="{target}"{exception}"#
        )?;
        match edge.weight.0 {
            Some(_) => writeln!(out, r#"><data key="weight">{}</data></edge>"#, edge.weight)?,
            None => writeln!(out, "/>")?,
        }
    }
    writeln!(out, "  </graph>\n</graphml>")
}
