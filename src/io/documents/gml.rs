//! GML: nested lists of keys and values, with a `node` or an `edge` list for each.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::document::{Attributes, Document, Sense};
use super::escape::{escaped, without_references};
use super::scanner::{Scanner, check_depth};
use crate::io::ReadError;
use crate::io::error::excerpt;
use crate::io::export::Export;

enum Token {
    Word(Vec<u8>),
    Quoted(Vec<u8>),
    Open,
    Close,
    End,
}

fn token(scanner: &mut Scanner<'_>) -> Result<Token, ReadError> {
    loop {
        scanner.skip_while(|byte| byte.is_ascii_whitespace())?;
        scanner.begin_element();
        let mut text = Vec::new();
        match scanner.next()? {
            None => return Ok(Token::End),
            Some(b'[') => return Ok(Token::Open),
            Some(b']') => return Ok(Token::Close),
            Some(b'#') => scanner.skip_while(|byte| !b"\n\r".contains(&byte))?,
            Some(b'"') => {
                scanner.append_while(&mut text, |byte| byte != b'"')?;
                scanner.next()?.ok_or_else(|| {
                    ReadError::syntax("a quote is opened and not closed in the GML")
                })?;
                return Ok(Token::Quoted(without_references(&text).into()));
            }
            Some(first) => {
                text.push(first);
                scanner.append_while(&mut text, |byte| {
                    !byte.is_ascii_whitespace() && !b"[]\"".contains(&byte)
                })?;
                return Ok(Token::Word(text));
            }
        }
    }
}

/// A key, and its value unless that is a list.
type Pair = (Vec<u8>, Option<Vec<u8>>);

/// The next pair of a list at this depth, or `None` at the list's end.
fn pair(scanner: &mut Scanner<'_>, depth: usize) -> Result<Option<Pair>, ReadError> {
    check_depth(depth)?;
    let key = match token(scanner)? {
        Token::Word(key) => key.to_ascii_lowercase(),
        Token::Close if depth > 0 => return Ok(None),
        Token::End if depth == 0 => return Ok(None),
        Token::End => return Err(ReadError::syntax("the GML is cut off: a `[` is not closed")),
        _ => return Err(ReadError::syntax("expected a GML key such as `node`")),
    };
    match token(scanner)? {
        Token::Word(value) | Token::Quoted(value) => Ok(Some((key, Some(value)))),
        Token::Open => Ok(Some((key, None))),
        _ => Err(ReadError::syntax(format!(
            "the GML key {} has no value",
            excerpt(&key)
        ))),
    }
}

/// Passes on the plain pairs of a list, and skips the lists in it.
fn each_value(
    scanner: &mut Scanner<'_>,
    depth: usize,
    mut take: impl FnMut(&[u8], Vec<u8>) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    let mut inner = 0;
    loop {
        match pair(scanner, depth + inner)? {
            Some((key, Some(value))) if inner == 0 => take(&key, value)?,
            Some((_, value)) => inner += usize::from(value.is_none()),
            None if inner == 0 => return Ok(()),
            None => inner -= 1,
        }
    }
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let mut has_graph = false;
    while let Some((key, value)) = pair(scanner, 0)? {
        match (&key[..], value) {
            (b"graph", None) if has_graph => {
                return Err(ReadError::unsupported(
                    "the GML holds several graphs; save each in a file of its own",
                ));
            }
            (b"graph", None) => has_graph = graph(scanner, document).map(|()| true)?,
            (_, None) => each_value(scanner, 1, |_, _| Ok(()))?,
            _ => {}
        }
    }
    has_graph
        .then_some(())
        .ok_or_else(|| ReadError::syntax("the GML holds no graph"))
}

fn graph(scanner: &mut Scanner<'_>, document: &mut Document<'_>) -> Result<(), ReadError> {
    while let Some((key, value)) = pair(scanner, 1)? {
        match (&key[..], value) {
            (b"directed", Some(value)) => document.default_sense = Sense::stated(value != b"0"),
            (b"node", None) => vertex(scanner, document)?,
            (b"edge", None) => edge(scanner, document)?,
            (_, None) => each_value(scanner, 2, |_, _| Ok(()))?,
            _ => {}
        }
    }
    Ok(())
}

fn vertex(scanner: &mut Scanner<'_>, document: &mut Document<'_>) -> Result<(), ReadError> {
    let (mut id, mut label, mut name) = (None, None, None);
    each_value(scanner, 2, |key, value| {
        match key {
            b"id" => id = Some(value),
            b"label" => label = Some(value),
            b"name" => name = Some(value),
            _ => document.extras.skipped = true,
        }
        Ok(())
    })?;
    let id = id
        .or(label.clone())
        .ok_or_else(|| ReadError::syntax("a GML node has no id"))?;
    let vertex = document.vertex(&id, scanner.line)?;
    document.label(vertex, &label.or(name).unwrap_or_default(), scanner.line)
}

fn edge(scanner: &mut Scanner<'_>, document: &mut Document<'_>) -> Result<(), ReadError> {
    let (mut ends, mut sense, mut attributes) =
        ([None, None], Sense::Unstated, Attributes::default());
    let line = scanner.line;
    each_value(scanner, 2, |key, value| {
        match key {
            b"source" => ends[0] = Some(document.vertex(&value, line)?),
            b"target" => ends[1] = Some(document.vertex(&value, line)?),
            b"directed" => sense = Sense::stated(value != b"0"),
            b"id" => {}
            _ => document.attribute(&mut attributes, key, &value)?,
        }
        Ok(())
    })?;
    let [Some(source), Some(target)] = ends else {
        return Err(ReadError::syntax(
            "a GML edge lacks its source or its target",
        ));
    };
    document.edge([source, target], sense, attributes)
}

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_uniform_edges();
    writeln!(out, "graph [\n  directed {}", u8::from(graph.arcs > 0))?;
    for (id, &vertex) in graph.vertices.iter().enumerate() {
        // The format is ASCII.
        let label = escaped(graph.label(vertex), |c, f| match c {
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            ' '..='~' => f.write_char(c),
            _ => write!(f, "&#{};", u32::from(c)),
        });
        writeln!(out, "  node [\n    id {id}\n    label \"{label}\"\n  ]")?;
    }
    for edge in graph.uniform_edges() {
        let [source, target] = [edge.from, edge.to].map(|end| graph.number(end) - 1);
        let weight = edge.weight.after("\n    weight ");
        writeln!(
            out,
            "  edge [\n    source {source}\n    target {target}{weight}\n  ]"
        )?;
    }
    writeln!(out, "]")
}
