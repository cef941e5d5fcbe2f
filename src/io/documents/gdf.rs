//! GUESS's GDF: a table of vertices under `nodedef>`, and a table of edges under `edgedef>`.

use std::io::{self, Write};

use super::document::{Attributes, Document, Sense};
use super::escape::on_one_line;
use super::scanner::Scanner;
use crate::io::export::Export;
use crate::io::text::scan;
use crate::io::{MAX_LINE_BYTES, ReadError};

/// The fields between commas. Either kind of quote may enclose one, and stands for itself if doubled.
fn fields(mut text: &[u8]) -> Vec<Vec<u8>> {
    let mut fields = Vec::new();
    loop {
        text = text.trim_ascii_start();
        let (field, rest) = quoted(text).unwrap_or_else(|| {
            let (field, rest) = text.split_at(memchr::memchr(b',', text).unwrap_or(text.len()));
            (field.trim_ascii().to_vec(), rest)
        });
        fields.push(field);
        match rest.split_first() {
            Some((_, next)) => text = next,
            None => return fields,
        }
    }
}

/// The field in the quotes that `text` opens, and the rest from the comma on.
fn quoted(text: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let (&quote, mut rest) = text
        .split_first()
        .filter(|(first, _)| b"'\"".contains(first))?;
    let mut field = Vec::new();
    loop {
        let end = memchr::memchr(quote, rest)?;
        field.extend(&rest[..end]);
        rest = &rest[end + 1..];
        if matches!(rest.trim_ascii_start(), [] | [b',', ..]) {
            return Some((field, rest.trim_ascii_start()));
        }
        field.push(quote);
        rest = rest.strip_prefix(&[quote]).unwrap_or(rest);
    }
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let (mut line, mut edge_columns) = (Vec::new(), None::<Vec<Vec<u8>>>);
    while scanner.content(&mut line, b"", MAX_LINE_BYTES)? {
        let text = line.trim_ascii();
        let after = |heading: &[u8]| {
            text.split_at_checked(heading.len())
                .filter(|(start, _)| start.eq_ignore_ascii_case(heading))
        };
        if let Some((_, columns)) = after(b"edgedef>") {
            let name = |column: &Vec<u8>| {
                scan::words(column)
                    .next()
                    .unwrap_or_default()
                    .to_ascii_lowercase()
            };
            edge_columns = Some(fields(columns).iter().map(name).collect());
        } else if let Some((_, columns)) = after(b"nodedef>") {
            document.extras.skipped |= columns.contains(&b',');
            edge_columns = None;
        } else if let Some(columns) = &edge_columns {
            edge(&fields(text), columns, document, scanner.line)?;
        } else {
            document.vertex(&fields(text)[0], scanner.line)?;
        }
    }
    Ok(())
}

fn edge(
    row: &[Vec<u8>],
    columns: &[Vec<u8>],
    document: &mut Document<'_>,
    line: u64,
) -> Result<(), ReadError> {
    let position = |name: &[u8], usual| {
        columns
            .iter()
            .position(|column| column == name)
            .unwrap_or(usual)
    };
    let positions = [position(b"node1", 0), position(b"node2", 1)];
    let [Some(source), Some(target)] = positions.map(|position| row.get(position)) else {
        return Err(ReadError::syntax("the GDF edge has only one end"));
    };
    let ends = [
        document.vertex(source, line)?,
        document.vertex(target, line)?,
    ];
    let (mut sense, mut attributes) = (Sense::Unstated, Attributes::default());
    for (_, (name, value)) in columns
        .iter()
        .zip(row)
        .enumerate()
        .filter(|(i, _)| !positions.contains(i))
    {
        match &name[..] {
            b"directed" => {
                sense = Sense::stated(value.eq_ignore_ascii_case(b"true") || value == b"1")
            }
            _ => document.attribute(&mut attributes, name, value)?,
        }
    }
    document.edge(ends, sense, attributes)
}

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_characters(char::is_control);
    let name = |vertex| {
        let name = on_one_line(graph.label(vertex)).to_string();
        match name
            .chars()
            .all(|c| c.is_alphanumeric() || "_-.".contains(c))
        {
            true => name,
            false => format!("\"{}\"", name.replace('"', "\"\"")),
        }
    };
    writeln!(out, "nodedef>name VARCHAR")?;
    graph
        .vertices
        .iter()
        .try_for_each(|&vertex| writeln!(out, "{}", name(vertex)))?;
    let weight = if graph.is_weighted() {
        ",weight DOUBLE"
    } else {
        ""
    };
    writeln!(
        out,
        "edgedef>node1 VARCHAR,node2 VARCHAR,directed BOOLEAN{weight}"
    )?;
    graph.edges().try_for_each(|edge| {
        writeln!(
            out,
            "{},{},{}{}",
            name(edge.from),
            name(edge.to),
            edge.directed,
            edge.weight.after(",")
        )
    })
}
