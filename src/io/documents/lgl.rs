//! LGL: `# vertex`, and then `neighbour [weight]` on each line.

use std::io::{self, Write};

use super::document::{Attributes, Document, Sense};
use super::escape::on_one_line;
use super::scanner::Scanner;
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::table::Cell;
use crate::io::text::fields::{Delimiter, Fields};
use crate::io::{MAX_LINE_BYTES, ReadError};

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let (mut line, mut source) = (Vec::new(), None);
    while scanner.content(&mut line, b"", MAX_LINE_BYTES)? {
        let heading = line.trim_ascii().strip_prefix(b"#");
        let fields = Fields::new(heading.unwrap_or(&line), Delimiter::BLANKS)
            .collect::<Result<Vec<_>, _>>()?;
        match (&fields[..], heading, source) {
            ([vertex], Some(_), _) => source = Some(document.vertex(&vertex.text, scanner.line)?),
            ([neighbor, weight @ ..], None, Some(source)) if weight.len() < 2 => {
                let (target, mut attributes) = (
                    document.vertex(&neighbor.text, scanner.line)?,
                    Attributes::default(),
                );
                weight
                    .iter()
                    .try_for_each(|weight| document.own_weight(&mut attributes, &weight.text))?;
                document.edge([source, target], Sense::Unstated, attributes)?;
            }
            _ => {
                return Err(ReadError::syntax(format!(
                    "expected LGL's `# vertex` or `neighbour [weight]`, found {}; if this is an edge list, pass --format edges",
                    excerpt(&line)
                )));
            }
        }
    }
    Ok(())
}

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    Cell::warn_of_quotes(graph);
    graph.warn_of_characters(char::is_control);
    graph.warn_of_mixing();
    let cell = |vertex| {
        let label = graph.label(vertex);
        match label
            .name()
            .is_some_and(|name| name.contains(char::is_control))
        {
            true => format!(
                "\"{}\"",
                on_one_line(label).to_string().replace('"', "\"\"")
            ),
            false => Cell::listed(label).to_string(),
        }
    };
    for &vertex in &graph.vertices {
        let edges = graph.listed_under(vertex);
        if !edges.is_empty() || graph.isolated.binary_search(&vertex).is_ok() {
            writeln!(out, "# {}", cell(vertex))?;
        }
        edges
            .iter()
            .try_for_each(|edge| writeln!(out, "{}{}", cell(edge.to), edge.weight.after(" ")))?;
    }
    Ok(())
}
