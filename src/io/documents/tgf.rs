//! The Trivial Graph Format: lines of `id [label]`, then `#`, then lines of `id id [label]`.

use std::io::{self, Write};

use super::document::{Attributes, Document, Sense};
use super::escape::on_one_line;
use super::scanner::Scanner;
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::text::numerals;
use crate::io::{MAX_LINE_BYTES, ReadError};

/// The first word, and the rest.
fn split_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = text.trim_ascii();
    let (word, rest) = text.split_at(
        text.iter()
            .position(u8::is_ascii_whitespace)
            .unwrap_or(text.len()),
    );
    (word, rest.trim_ascii())
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let mut line = Vec::new();
    while scanner.content(&mut line, b"", MAX_LINE_BYTES)? && line.trim_ascii() != b"#" {
        let (id, label) = split_word(&line);
        if document.find(id).is_some() {
            let cause = format!(
                "the TGF lists vertex {} twice; if this is an edge list, pass --format edges",
                excerpt(id)
            );
            return Err(ReadError::syntax(cause));
        }
        let vertex = document.vertex(id, scanner.line)?;
        document.label(vertex, label, scanner.line)?;
    }
    while scanner.content(&mut line, b"", MAX_LINE_BYTES)? {
        let (source, rest) = split_word(&line);
        let (target, label) = split_word(rest);
        let ends = [
            document.vertex(source, scanner.line)?,
            document.vertex(target, scanner.line)?,
        ];
        let mut attributes = Attributes::default();
        match numerals::plain(label) {
            Some(_) => document.own_weight(&mut attributes, label)?,
            None => document.extras.skipped |= !label.is_empty(),
        }
        document.edge(ends, Sense::Unstated, attributes)?;
    }
    Ok(())
}

/// A weight becomes the label of its edge.
pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_characters(char::is_control);
    if graph
        .find_name(|name| name.trim_matches(' ') != name)
        .is_some()
    {
        graph.warn("spaces around a name", "readers take them off");
    }
    graph.warn_of_mixing();
    for (&vertex, number) in graph.vertices.iter().zip(1..) {
        writeln!(out, "{number} {}", on_one_line(graph.label(vertex)))?;
    }
    writeln!(out, "#")?;
    let number = |vertex| graph.number(vertex);
    graph.edges().try_for_each(|edge| {
        writeln!(
            out,
            "{} {}{}",
            number(edge.from),
            number(edge.to),
            edge.weight.after(" ")
        )
    })
}
