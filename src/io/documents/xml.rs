//! Reads GraphML and GEXF, which differ in little but the names of their attributes.
//!
//! No entity is expanded but XML's own five, and nothing is fetched.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::document::{Attributes, Document, Mention, Sense};
use super::escape;
use super::scanner::{Scanner, check_depth};
use crate::io::error::excerpt;
use crate::io::{Format, MAX_LINE_BYTES, ReadError};

/// An element that has begun and not ended.
enum Open {
    Root,
    Graph(Sense),
    /// GEXF's `nodes`, `edges`, `attributes` and `attvalues`, which stand for their parent.
    Group,
    Vertex {
        vertex: Mention,
        has_made_up_id: bool,
    },
    Edge {
        ends: [Mention; 2],
        sense: Sense,
        attributes: Attributes,
    },
    /// The declaration of an attribute for edges, by its name.
    Key(String),
    /// A value or a default, by the name of its attribute, with its text so far.
    Data(String, String),
    /// What belongs to some program, with all that is in it.
    Other,
}

struct Parser<'a, 'b> {
    document: &'a mut Document<'b>,
    open: Vec<Open>,
    /// The names of the attributes by their ids, for vertices and for edges.
    keys: [HashMap<String, String>; 2],
    /// Whether GEXF's `attributes` are those of edges.
    declares_for_edges: bool,
    defaults: Attributes,
    graphs: usize,
    vertices: usize,
    line: u64,
}

fn malformed(error: impl Into<quick_xml::Error>) -> ReadError {
    match error.into() {
        quick_xml::Error::Io(error) => match error
            .get_ref()
            .and_then(|inner| inner.downcast_ref::<ReadError>())
        {
            Some(verdict) => verdict.duplicate(),
            None => io::Error::new(error.kind(), error).into(),
        },
        other => ReadError::syntax(format!("the XML is malformed: {:.200}", other.to_string())),
    }
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let mut parser = Parser {
        document,
        open: Vec::new(),
        keys: Default::default(),
        declares_for_edges: false,
        defaults: Attributes::default(),
        graphs: 0,
        vertices: 0,
        line: 1,
    };
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(scanner), Vec::new());
    loop {
        buffer.clear();
        xml.get_mut().begin_element();
        let event = xml.read_event_into(&mut buffer).map_err(malformed)?;
        parser.line = xml.get_ref().line;
        match event {
            Event::Start(tag) => parser.start(&tag)?,
            Event::Empty(tag) => parser.start(&tag).and_then(|()| parser.end())?,
            Event::End(_) => parser.end()?,
            Event::Text(text) => parser.text(&text.xml10_content()),
            Event::CData(text) => parser.text(&text),
            Event::GeneralRef(name) => {
                let unknown = || {
                    ReadError::syntax(format!(
                        "the XML entity {} is not defined",
                        excerpt(name.as_bytes())
                    ))
                };
                parser.text(
                    escape::reference(&name)
                        .ok_or_else(unknown)?
                        .encode_utf8(&mut [0; 4]),
                );
            }
            Event::DocType(text) if text.contains("<!ENTITY") => {
                return Err(ReadError::limit(
                    "the XML declares entities, which are never expanded; `xmllint --noent --dropdtd` does that",
                ));
            }
            Event::Eof if !parser.open.is_empty() => {
                return Err(ReadError::syntax(
                    "the XML is cut off: it ends inside an element",
                ));
            }
            Event::Eof if parser.graphs == 0 => {
                return Err(ReadError::syntax("the XML holds no graph"));
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn optional<'a>(tag: &'a BytesStart<'_>, name: &str) -> Result<Option<Cow<'a, str>>, ReadError> {
    let found = tag.try_get_attribute(name).map_err(malformed)?;
    found
        .map(|found| {
            found
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(malformed)
        })
        .transpose()
}

fn required<'a>(tag: &'a BytesStart<'_>, name: &str) -> Result<Cow<'a, str>, ReadError> {
    let lacking = || {
        ReadError::syntax(format!(
            "{} lacks the attribute `{name}`",
            excerpt(tag.as_bytes())
        ))
    };
    optional(tag, name)?.ok_or_else(lacking)
}

/// The sense that either of two attributes gives: GraphML's, or GEXF's.
fn sense(tag: &BytesStart<'_>, names: [&str; 2]) -> Result<Option<Sense>, ReadError> {
    Ok(
        match optional(tag, names[0])?
            .or(optional(tag, names[1])?)
            .as_deref()
        {
            Some("directed" | "true" | "1") => Some(Sense::Directed),
            Some("undirected" | "mutual" | "false" | "0") => Some(Sense::Undirected),
            _ => None,
        },
    )
}

impl Parser<'_, '_> {
    fn parent(&mut self) -> Option<&mut Open> {
        self.open
            .iter_mut()
            .rfind(|open| !matches!(open, Open::Group))
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<(), ReadError> {
        check_depth(self.open.len() + 1)?;
        let name = tag.local_name();
        let element = match (self.parent(), name.as_ref()) {
            (None, "graphml") => self.root(Format::GraphMl),
            (None, "gexf") => self.root(Format::Gexf),
            (None, other) => {
                let cause = format!(
                    "this is XML with the root {}; only GraphML and GEXF are read",
                    excerpt(other.as_bytes())
                );
                return Err(ReadError::unsupported(cause));
            }
            (Some(Open::Other | Open::Data(..)), _) => Open::Other,
            (_, "graph") => self.graph(tag)?,
            (_, "attributes") => {
                self.declares_for_edges = optional(tag, "class")?.as_deref() == Some("edge");
                Open::Group
            }
            (_, "nodes" | "edges" | "attvalues") => Open::Group,
            (_, "key" | "attribute") => self.key(tag)?,
            (Some(Open::Key(name)), "default") => Open::Data(name.clone(), String::new()),
            (_, "node") => self.vertex(tag)?,
            (_, "edge") => self.edge(tag)?,
            (_, "hyperedge") => {
                return Err(ReadError::unsupported(
                    "the graph has hyperedges, which are not read",
                ));
            }
            (Some(Open::Vertex { .. }), "data") => self.data(0, &required(tag, "key")?, ""),
            (Some(Open::Edge { .. }), "data") => self.data(1, &required(tag, "key")?, ""),
            (Some(Open::Edge { .. }), "attvalue") => {
                let key = optional(tag, "for")?
                    .or(optional(tag, "id")?)
                    .unwrap_or_default();
                self.data(1, &key, &required(tag, "value")?)
            }
            _ => Open::Other,
        };
        self.open.push(element);
        Ok(())
    }

    fn root(&mut self, format: Format) -> Open {
        self.document.format = format;
        Open::Root
    }

    /// A graph inside a vertex is part of the whole.
    fn graph(&mut self, tag: &BytesStart<'_>) -> Result<Open, ReadError> {
        self.graphs += usize::from(self.open.len() == 1);
        if self.graphs > 1 {
            return Err(ReadError::unsupported(
                "the file holds several graphs; save each in a file of its own",
            ));
        }
        Ok(Open::Graph(
            sense(tag, ["edgedefault", "defaultedgetype"])?.unwrap_or(Sense::Unstated),
        ))
    }

    fn key(&mut self, tag: &BytesStart<'_>) -> Result<Open, ReadError> {
        let id = required(tag, "id")?;
        let name = optional(tag, "attr.name")?
            .or(optional(tag, "title")?)
            .unwrap_or(id.clone());
        let applies = match optional(tag, "for")?.as_deref() {
            _ if self.document.format == Format::Gexf => [false, self.declares_for_edges],
            None | Some("all") => [true; 2],
            Some(domain) => [domain == "node", domain == "edge"],
        };
        for (keys, _) in self
            .keys
            .iter_mut()
            .zip(applies)
            .filter(|&(_, applies)| applies)
        {
            keys.insert(id.to_string(), name.to_string());
        }
        Ok(if applies[1] {
            Open::Key(name.into())
        } else {
            Open::Other
        })
    }

    fn data(&self, domain: usize, key: &str, text: &str) -> Open {
        Open::Data(
            self.keys[domain]
                .get(key)
                .map_or(key, |name| name)
                .to_owned(),
            text.to_owned(),
        )
    }

    fn vertex(&mut self, tag: &BytesStart<'_>) -> Result<Open, ReadError> {
        let id = required(tag, "id")?;
        // igraph numbers its vertices like this, and keeps their names in an attribute.
        let has_made_up_id =
            id.strip_prefix('n').and_then(|number| number.parse().ok()) == Some(self.vertices);
        self.vertices += 1;
        let vertex = self.document.vertex(id.as_bytes(), self.line)?;
        Ok(Open::Vertex {
            vertex,
            has_made_up_id,
        })
    }

    fn edge(&mut self, tag: &BytesStart<'_>) -> Result<Open, ReadError> {
        let mut end = |name| {
            self.document
                .vertex(required(tag, name)?.as_bytes(), self.line)
        };
        let ends = [end("source")?, end("target")?];
        let default = self.open.iter().rev().find_map(|open| match open {
            Open::Graph(sense) => Some(*sense),
            _ => None,
        });
        let sense = sense(tag, ["directed", "type"])?
            .or(default)
            .unwrap_or(Sense::Unstated);
        let mut attributes = self.defaults;
        for name in ["weight", "start", "end", "timestamp"] {
            if let Some(text) = optional(tag, name)? {
                self.document
                    .attribute(&mut attributes, name.as_bytes(), text.as_bytes())?;
            }
        }
        Ok(Open::Edge {
            ends,
            sense,
            attributes,
        })
    }

    /// Of a long text, enough is kept to refuse it as a name.
    fn text(&mut self, more: &str) {
        if let Some(Open::Data(_, text)) = self.open.last_mut()
            && text.len() <= MAX_LINE_BYTES
        {
            text.push_str(more);
        }
    }

    fn end(&mut self) -> Result<(), ReadError> {
        match self.open.pop() {
            Some(Open::Edge {
                ends,
                sense,
                attributes,
            }) => self.document.edge(ends, sense, attributes),
            Some(Open::Data(name, text)) => {
                let (name, text) = (name.as_bytes(), text.as_bytes());
                match self
                    .open
                    .iter_mut()
                    .rfind(|open| !matches!(open, Open::Group))
                {
                    Some(Open::Edge { attributes, .. }) => {
                        self.document.attribute(attributes, name, text)
                    }
                    Some(Open::Key(_)) => self.document.attribute(&mut self.defaults, name, text),
                    Some(&mut Open::Vertex {
                        vertex,
                        has_made_up_id: true,
                    }) if name == b"name" => self.document.label(vertex, text, self.line),
                    _ => {
                        self.document.extras.skipped = true;
                        Ok(())
                    }
                }
            }
            _ => Ok(()),
        }
    }
}
