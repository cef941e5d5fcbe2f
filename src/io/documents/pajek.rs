//! Pajek: `*Vertices N` with their labels, then sections of edges, arcs, lists or a matrix.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::document::{Attributes, Document, Mention, Sense};
use super::escape::{escaped, without_references};
use super::scanner::Scanner;
use crate::io::ReadError;
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::parse::grammar::{MAX_LIST_BYTES, check_declared};
use crate::io::text::{numerals, scan};

#[derive(Clone, Copy)]
enum Section {
    Vertices,
    Pairs(Sense),
    Lists(Sense),
    /// With the number of rows so far.
    Matrix(u64),
    /// A partition, a vector or the like.
    Other,
}

struct Parser<'a, 'b> {
    document: &'a mut Document<'b>,
    /// In a network of two modes, the vertices of the first.
    first_mode: Option<u64>,
    line: u64,
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let mut parser = Parser {
        document,
        first_mode: None,
        line: 0,
    };
    let (mut section, mut text, mut has_size) = (None, Vec::new(), false);
    while scanner.content(&mut text, b"%#", MAX_LIST_BYTES)? {
        parser.line = scanner.line;
        let text = text.trim_ascii();
        let Some(heading) = text.strip_prefix(b"*") else {
            let section = section
                .as_mut()
                .ok_or_else(|| ReadError::syntax("expected Pajek's `*Vertices`"))?;
            parser.row(section, text)?;
            continue;
        };
        let heading = heading.to_ascii_lowercase();
        let mut words = scan::words(&heading);
        section = Some(match (words.next().unwrap_or_default(), section) {
            (b"network", _) if has_size => {
                return Err(ReadError::unsupported(
                    "the Pajek project holds several networks; save each in a file of its own",
                ));
            }
            (b"network", _) => Section::Other,
            (b"vertices", Some(Section::Other)) if has_size => Section::Other,
            (b"vertices", _) if !has_size => {
                let size =
                    scan::expect_unsigned(words.next().unwrap_or_default(), "number of vertices")?;
                check_declared(parser.document.options, size, parser.line)?;
                (parser.document.declared, has_size) = (size, true);
                parser.first_mode = words
                    .next()
                    .and_then(scan::unsigned)
                    .filter(|&first| first < size);
                Section::Vertices
            }
            (b"edges", _) => Section::Pairs(Sense::Undirected),
            (b"arcs", _) => Section::Pairs(Sense::Directed),
            (b"edgeslist", _) => Section::Lists(Sense::Undirected),
            (b"arcslist", _) => Section::Lists(Sense::Directed),
            (b"matrix", _) => Section::Matrix(0),
            (b"partition" | b"vector" | b"permutation" | b"cluster" | b"hierarchy", _) => {
                Section::Other
            }
            _ => {
                return Err(ReadError::unsupported(format!(
                    "Pajek's section {} is not read here",
                    excerpt(text)
                )));
            }
        });
    }
    Ok(())
}

impl Parser<'_, '_> {
    fn numbered(&mut self, number: u64) -> Result<Mention, ReadError> {
        let size = self.document.declared;
        if !(1..=size).contains(&number) {
            let cause = format!(
                "vertex {number} is not among the {size} that Pajek's `*Vertices` declares"
            );
            return Err(ReadError::mismatch(cause).at(self.line));
        }
        self.document
            .vertex(number.to_string().as_bytes(), self.line)
    }

    fn vertex(&mut self, word: Option<&[u8]>) -> Result<Mention, ReadError> {
        let word = word.ok_or_else(|| ReadError::syntax("the edge has only one end"))?;
        // In a list, a minus sign asks for a dotted line.
        self.numbered(scan::expect_unsigned(
            word.strip_prefix(b"-").unwrap_or(word),
            "vertex index",
        )?)
    }

    fn row(&mut self, section: &mut Section, text: &[u8]) -> Result<(), ReadError> {
        let mut words = scan::words(text);
        match section {
            Section::Other => Ok(()),
            Section::Vertices => {
                let number = words.next().unwrap_or_default();
                let vertex = self.vertex(Some(number))?;
                let label = match text[number.len()..].trim_ascii_start() {
                    [b'"', rest @ ..] => rest.split(|&byte| byte == b'"').next(),
                    _ => words.next(),
                };
                self.document.label(
                    vertex,
                    &without_references(label.unwrap_or_default()),
                    self.line,
                )
            }
            Section::Pairs(sense) => {
                // Several relations are told apart by a prefix such as `2:`.
                let mut words = words.skip_while(|word| word.ends_with(b":"));
                let ends = [self.vertex(words.next())?, self.vertex(words.next())?];
                let mut attributes = Attributes::default();
                if let Some(weight) = words.next().filter(|word| numerals::plain(word).is_some()) {
                    self.document.own_weight(&mut attributes, weight)?;
                }
                self.document.edge(ends, *sense, attributes)
            }
            Section::Lists(sense) => {
                let source = self.vertex(words.next())?;
                words.try_for_each(|word| {
                    let target = self.vertex(Some(word))?;
                    self.document
                        .edge([source, target], *sense, Attributes::default())
                })
            }
            Section::Matrix(rows) => {
                *rows += 1;
                let source = self.numbered(*rows)?;
                let sense = Sense::stated(self.first_mode.is_none());
                for (word, column) in words.zip(1 + self.first_mode.unwrap_or(0)..) {
                    let cell = numerals::plain(word).ok_or_else(|| {
                        ReadError::syntax(format!("{} is no number", excerpt(word)))
                    })?;
                    if cell != 0.0 {
                        let (target, mut attributes) =
                            (self.numbered(column)?, Attributes::default());
                        self.document.own_weight(&mut attributes, word)?;
                        self.document.edge([source, target], sense, attributes)?;
                    }
                }
                Ok(())
            }
        }
    }
}

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_mixed_readers("NetworkX and igraph");
    let is_escaped =
        |name: &str| name.contains(|c: char| c == '"' || c.is_control()) || has_reference(name);
    if graph.find_name(is_escaped).is_some() {
        graph.warn(
            "quotes or control characters in names",
            "they became references such as &#34;, which other programs show as they are",
        );
    }
    writeln!(out, "*Vertices {}", graph.vertices.len())?;
    for (&vertex, number) in graph.vertices.iter().zip(1..) {
        let label = graph.label(vertex);
        // A lone `&` needs no escape, and NetworkX would not undo one.
        let is_ambiguous = label.name().is_some_and(has_reference);
        let write: fn(char, &mut std::fmt::Formatter<'_>) -> _ = match is_ambiguous {
            true => |c, f| {
                if c == '&' {
                    f.write_str("&#38;")
                } else {
                    write_char(c, f)
                }
            },
            false => write_char,
        };
        writeln!(out, "{number} \"{}\"", escaped(label, write))?;
    }
    for (heading, directed, count) in [
        ("*Arcs", true, graph.arcs),
        ("*Edges", false, graph.undirected),
    ] {
        if count > 0 || (!directed && graph.arcs == 0) {
            writeln!(out, "{heading}")?;
            for edge in graph.edges().filter(|edge| edge.directed == directed) {
                writeln!(
                    out,
                    "{} {}{}",
                    graph.number(edge.from),
                    graph.number(edge.to),
                    edge.weight.after(" ")
                )?;
            }
        }
    }
    Ok(())
}

fn has_reference(name: &str) -> bool {
    *without_references(name.as_bytes()) != *name.as_bytes()
}

fn write_char(c: char, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
    if c == '"' || c.is_control() {
        write!(f, "&#{};", u32::from(c))
    } else {
        f.write_char(c)
    }
}
