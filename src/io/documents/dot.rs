//! Graphviz's DOT. A vertex is its id, whatever label it is drawn with.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};
use std::mem;

use super::document::{Attributes, Document, Mention, Sense};
use super::dot_tokens::{self, Token};
use super::scanner::{Scanner, check_depth};
use crate::io::export::Export;
use crate::io::{Label, ReadError};

/// An edge between two subgraphs stands for all pairs. A file may have so many edges more than bytes.
const MAX_SURPLUS_EDGES: u64 = 1 << 22;

/// What `edge […]` has set, and what an edge's own list adds.
#[derive(Clone, Copy, Default)]
struct Style {
    attributes: Attributes,
    /// `dir=none`, with which a digraph draws an undirected edge.
    is_undirected: bool,
}

struct Parser<'a, 'b, 'c> {
    scanner: &'a mut Scanner<'b>,
    document: &'a mut Document<'c>,
    next: Token,
    directed: bool,
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let next = dot_tokens::next(scanner)?;
    let mut parser = Parser {
        scanner,
        document,
        next,
        directed: false,
    };
    parser.takes_keyword("strict")?;
    parser.directed = parser.takes_keyword("digraph")?;
    if !parser.directed && !parser.takes_keyword("graph")? {
        return Err(ReadError::syntax("expected DOT's `graph` or `digraph`"));
    }
    parser.subgraph(Style::default(), 1)?;
    parser.takes(b';')?;
    match parser.next {
        Token::End => Ok(()),
        _ => Err(ReadError::unsupported(
            "more follows the DOT graph; save each graph in a file of its own",
        )),
    }
}

impl Parser<'_, '_, '_> {
    fn advance(&mut self) -> Result<Token, ReadError> {
        Ok(mem::replace(
            &mut self.next,
            dot_tokens::next(self.scanner)?,
        ))
    }

    fn takes(&mut self, mark: u8) -> Result<bool, ReadError> {
        Ok(self.next == Token::Mark(mark) && self.advance().map(|_| true)?)
    }

    fn takes_keyword(&mut self, keyword: &str) -> Result<bool, ReadError> {
        Ok(self.next.is_keyword(keyword) && self.advance().map(|_| true)?)
    }

    fn name(&mut self) -> Result<Vec<u8>, ReadError> {
        let line = self.scanner.line;
        match self.advance()? {
            Token::Word(name) | Token::Quoted(name) => Ok(name),
            Token::End => Err(ReadError::syntax(
                "the DOT is cut off: a `{` or a `[` is not closed",
            )),
            _ => Err(ReadError::syntax("expected a name in the DOT").at(line)),
        }
    }

    /// `[NAME] { … }`. Returns its vertices.
    fn subgraph(&mut self, mut style: Style, depth: usize) -> Result<Vec<Mention>, ReadError> {
        check_depth(depth)?;
        if self.next != Token::Mark(b'{') {
            self.name()?;
        }
        if !self.takes(b'{')? {
            return Err(ReadError::syntax("expected a `{` in the DOT"));
        }
        let mut members = Vec::new();
        while !self.takes(b'}')? {
            if self.takes_keyword("edge")? {
                self.attribute_lists(Some(&mut style))?;
            } else if self.takes_keyword("node")? || self.takes_keyword("graph")? {
                self.attribute_lists(None)?;
            } else if !self.takes(b';')? {
                let vertices = self.statement(style, depth)?;
                // Nothing asks for the vertices of the whole graph.
                members.extend(vertices.into_iter().flatten().filter(|_| depth > 1));
            }
        }
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    /// Vertices, a chain of edges or `key = value`. Returns the vertices of each operand.
    fn statement(
        &mut self,
        mut style: Style,
        depth: usize,
    ) -> Result<Vec<Vec<Mention>>, ReadError> {
        let mut chain = vec![self.operand(style, depth)?];
        while let Token::Connector { directed } = self.next {
            if directed != self.directed {
                return Err(ReadError::syntax(
                    "in DOT, a graph has `--` and a digraph has `->`",
                ));
            }
            self.advance()?;
            chain.push(self.operand(style, depth)?);
        }
        self.attribute_lists(Some(&mut style).filter(|_| chain.len() > 1))?;
        let sense = Sense::stated(self.directed && !style.is_undirected);
        for [sources, targets] in chain.array_windows() {
            let edges =
                self.document.edge_count() as u64 + sources.len() as u64 * targets.len() as u64;
            if edges > self.scanner.taken + MAX_SURPLUS_EDGES {
                return Err(ReadError::limit(format!(
                    "edges between subgraphs expand to more than the limit of {MAX_SURPLUS_EDGES}"
                )));
            }
            for &source in sources {
                targets.iter().try_for_each(|&target| {
                    self.document
                        .edge([source, target], sense, style.attributes)
                })?;
            }
        }
        Ok(chain)
    }

    fn operand(&mut self, style: Style, depth: usize) -> Result<Vec<Mention>, ReadError> {
        if self.takes_keyword("subgraph")? || self.next == Token::Mark(b'{') {
            return self.subgraph(style, depth + 1);
        }
        let mut vertices = Vec::new();
        loop {
            let (line, name) = (self.scanner.line, self.name()?);
            if self.takes(b'=')? {
                return self.name().map(|_| vertices);
            }
            vertices.push(self.document.vertex(&name, line)?);
            // A port and a compass point.
            while self.takes(b':')? {
                self.name()?;
            }
            if !self.takes(b',')? {
                return Ok(vertices);
            }
        }
    }

    /// Any number of `[key = value, …]`, which go to `style` if they are an edge's.
    fn attribute_lists(&mut self, mut style: Option<&mut Style>) -> Result<(), ReadError> {
        while self.takes(b'[')? {
            while !self.takes(b']')? {
                let key = self.name()?;
                let value = if self.takes(b'=')? {
                    self.name()?
                } else {
                    Vec::new()
                };
                _ = self.takes(b',')? || self.takes(b';')?;
                match &mut style {
                    Some(style) if key == b"dir" => style.is_undirected = value == b"none",
                    Some(style) => self
                        .document
                        .attribute(&mut style.attributes, &key, &value)?,
                    None => {}
                }
            }
        }
        Ok(())
    }
}

fn is_unprintable(c: char) -> bool {
    c.is_control() && c != '\n'
}

/// A text as a quoted string.
struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Graphviz takes no string of over 16 KiB, but joins several.
        const PIECE_CHARS: usize = 1500;
        f.write_char('"')?;
        for (position, c) in self.0.chars().enumerate() {
            if position > 0 && position % PIECE_CHARS == 0 {
                f.write_str("\" + \"")?;
            }
            match c {
                '"' | '\\' | '\n' => c.escape_default().fmt(f),
                _ if is_unprintable(c) => write!(f, "\\{}", c.escape_unicode()),
                _ => f.write_char(c),
            }?;
        }
        f.write_char('"')
    }
}

/// The label that a vertex needs in order to be drawn as its name. Graphviz takes an id that begins
/// with `%` for one of its own, resolves entities, and cannot lay out a very long line.
fn drawn_label(label: &Label) -> Option<String> {
    const MAX_LINE_CHARS: usize = 200;
    let name = label.name()?;
    let length = name.chars().count();
    let has_entity = name
        .split_once('&')
        .is_some_and(|(_, after)| after.contains(';'));
    if !name.starts_with('%') && !has_entity && length <= MAX_LINE_CHARS {
        return None;
    }
    let width = (2 * length).isqrt().max(MAX_LINE_CHARS);
    let mut drawn = String::new();
    for (position, c) in name.chars().enumerate() {
        if position > 0 && position % width == 0 {
            drawn.push('\n');
        }
        match c {
            '&' => drawn.push_str("&amp;"),
            _ => drawn.push(c),
        }
    }
    Some(drawn)
}

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_characters(is_unprintable);
    let directed = graph.arcs > 0;
    let (kind, link) = if directed {
        ("digraph", "->")
    } else {
        ("graph", "--")
    };
    let id = |vertex| {
        let label = graph.label(vertex);
        fmt::from_fn(move |f| match label.name() {
            Some(name) => Quoted(name).fmt(f),
            None => write!(f, "\"{label}\""),
        })
    };
    writeln!(out, "{kind} {{")?;
    for vertex in &graph.vertices {
        if let Some(drawn) = drawn_label(&graph.label(*vertex)) {
            writeln!(out, "  {} [label={}];", id(*vertex), Quoted(&drawn))?;
        } else if graph.isolated.binary_search(vertex).is_ok() {
            writeln!(out, "  {};", id(*vertex))?;
        }
    }
    for edge in graph.edges() {
        let style = if edge.directed == directed {
            ""
        } else {
            " [dir=none]"
        };
        // DOT's bare numbers have no exponent.
        let weight = match edge.weight.0 {
            Some(weight) => format!(" [weight={weight}]"),
            None => String::new(),
        };
        writeln!(
            out,
            "  {} {link} {}{style}{weight};",
            id(edge.from),
            id(edge.to)
        )?;
    }
    writeln!(out, "}}")
}
