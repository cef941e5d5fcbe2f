//! Reads node-link JSON: lists of vertices and of edges, as NetworkX, D3, Cytoscape.js, vis.js and
//! graphology write them, or a bare list of edges. One element at a time is held as JSON.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;
use std::io::{self, Read};

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::document::{Attributes, Document, Mention, Sense};
use super::scanner::{MAX_DEPTH, Scanner};
use crate::io::ReadError;
use crate::io::table::column_names;

/// What a value is, by the key that it stands under.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// The graph, or a list of edges and vertices.
    Top,
    Vertices,
    Edges,
    /// NetworkX's lists of neighbours, in the order of the vertices.
    Adjacency,
    Other,
}

struct Parser<'a, 'b, 'c, 'd> {
    scanner: &'a RefCell<&'b mut Scanner<'c>>,
    document: &'a mut Document<'d>,
    vertices: Vec<Mention>,
    /// Edges whose ends are numbers, which may be ids or positions in the list of vertices.
    waiting: Vec<([u64; 2], Sense, Attributes)>,
    lists_read: usize,
    has_edges: bool,
    /// NetworkX leaves this key, and gives the ends of its links as it gives the ids.
    has_multigraph_key: bool,
    has_text_ids: bool,
    /// What stopped the parser, which serde can carry only as text.
    verdict: Option<ReadError>,
}

/// Lets the parser look at the scanner between serde's reads.
struct Shared<'a, 'b, 'c>(&'a RefCell<&'b mut Scanner<'c>>);

impl Read for Shared<'_, '_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().read(buffer)
    }
}

pub(super) fn read(
    scanner: &mut Scanner<'_>,
    document: &mut Document<'_>,
) -> Result<(), ReadError> {
    let scanner = &RefCell::new(scanner);
    let mut parser = Parser {
        scanner,
        document,
        vertices: Vec::new(),
        waiting: Vec::new(),
        lists_read: 0,
        has_edges: false,
        has_multigraph_key: false,
        has_text_ids: false,
        verdict: None,
    };
    // In JSON Lines, each value at the top is an edge.
    loop {
        let mut json = serde_json::Deserializer::from_reader(Shared(scanner));
        let outcome = Walk(&mut parser, Place::Top).deserialize(&mut json);
        let bare =
            outcome.map_err(|error| parser.verdict.take().unwrap_or_else(|| malformed(error)))?;
        bare.map_or(Ok(()), |edge| parser.element(Place::Edges, &edge))?;
        let mut scanner = scanner.borrow_mut();
        scanner.skip_while(|byte| byte.is_ascii_whitespace())?;
        if scanner.peek()?.is_none() {
            break;
        }
    }
    parser.finish()
}

fn malformed(error: serde_json::Error) -> ReadError {
    let text = error.to_string();
    let cause = text.split(" at line ").next().unwrap_or_default();
    if error.is_io() {
        io::Error::from(error).into()
    } else if error.is_eof() {
        ReadError::syntax("the JSON is cut off")
    } else if cause.contains("recursion limit") {
        ReadError::limit(format!(
            "the nesting is deeper than the limit of {MAX_DEPTH}"
        ))
    } else {
        ReadError::syntax(format!("the JSON is malformed: {cause:.200}"))
    }
}

/// An id as a name. A list is spelled as the Python tuple that it was.
fn spelling(value: &Value) -> Option<Cow<'_, str>> {
    Some(match value {
        Value::String(text) => text.into(),
        Value::Number(number) if number.is_f64() => number.as_f64()?.to_string().into(),
        Value::Number(_) | Value::Bool(_) => value.to_string().into(),
        Value::Array(items) => {
            let item = |item: &Value| {
                Some(if let Value::String(text) = item {
                    format!("'{text}'")
                } else {
                    spelling(item)?.into()
                })
            };
            format!(
                "({})",
                items
                    .iter()
                    .map(item)
                    .collect::<Option<Vec<_>>>()?
                    .join(", ")
            )
            .into()
        }
        // D3 puts the vertices themselves in place of their ids.
        Value::Object(fields) => return id(fields).and_then(spelling),
        Value::Null => return None,
    })
}

fn id(fields: &Map<String, Value>) -> Option<&Value> {
    ["id", "key", "name"]
        .iter()
        .find_map(|&key| fields.get(key))
}

/// Cytoscape.js wraps the fields of each element.
fn unwrapped(fields: &Map<String, Value>) -> &Map<String, Value> {
    let data = fields.get("data").and_then(Value::as_object);
    data.filter(|_| id(fields).is_none() && !fields.contains_key("source"))
        .unwrap_or(fields)
}

impl Parser<'_, '_, '_, '_> {
    fn line(&self) -> u64 {
        self.scanner.borrow().line
    }

    fn vertex(&mut self, id: &Value) -> Result<Mention, ReadError> {
        let name =
            spelling(id).ok_or_else(|| ReadError::syntax("the JSON has null for a vertex"))?;
        self.document.vertex(name.as_bytes(), self.line())
    }

    fn element(&mut self, place: Place, element: &Value) -> Result<(), ReadError> {
        let fields = element.as_object().map(unwrapped);
        match (place, fields, element) {
            (Place::Adjacency, _, Value::Array(neighbors)) => self.neighbors(neighbors),
            (Place::Top | Place::Edges, Some(fields), _)
                if let Some(keys) = self.end_keys(fields) =>
            {
                let attributes = self.attributes(fields, &keys)?;
                let flag = |key| fields.get(key).and_then(Value::as_bool);
                let directed =
                    flag("directed").or(flag("undirected").map(|undirected| !undirected));
                self.edge(
                    keys.map(|key| &fields[key]),
                    directed.map_or(Sense::Unstated, Sense::stated),
                    attributes,
                )
            }
            (Place::Top | Place::Edges, _, Value::Array(items))
                if let [source, target, rest @ ..] = &items[..]
                    && rest.len() < 2 =>
            {
                let mut attributes = Attributes::default();
                match rest {
                    [Value::Object(fields)] => attributes = self.attributes(fields, &[])?,
                    [Value::Number(weight)] => self
                        .document
                        .own_weight(&mut attributes, weight.to_string().as_bytes())?,
                    _ => {}
                }
                self.edge([source, target], Sense::Unstated, attributes)
            }
            (Place::Vertices, ..) => self.listed_vertex(fields.map_or(Some(element), id)),
            (Place::Top, Some(fields), _) if element.get("data").is_some() => {
                self.listed_vertex(id(fields))
            }
            _ => Err(ReadError::syntax(
                "expected JSON with a list of `edges` or `links`, each with a source and a target; \
                 --source and --target name other keys",
            )),
        }
    }

    /// A vertex without an id goes by its position.
    fn listed_vertex(&mut self, id: Option<&Value>) -> Result<(), ReadError> {
        let vertex = self.vertex(id.unwrap_or(&self.vertices.len().into()))?;
        self.vertices.push(vertex);
        self.has_text_ids |= id.is_some_and(Value::is_string);
        Ok(())
    }

    fn end_keys<'a>(&self, fields: &'a Map<String, Value>) -> Option<[&'a str; 2]> {
        let key = |name: &str| fields.get_key_value(name).map(|(key, _)| &**key);
        let [source, target] = &self.document.options.columns;
        let stated = key(source.as_deref().unwrap_or("source"))
            .zip(key(target.as_deref().unwrap_or("target")));
        stated.map(Into::into).or_else(|| {
            let keys: Vec<_> = fields.keys().map(String::as_str).collect();
            let usual =
                column_names::find_ends(&keys).filter(|_| source.is_none() && target.is_none());
            Some(usual?.map(|position| keys[position]))
        })
    }

    fn attributes(
        &mut self,
        fields: &Map<String, Value>,
        ends: &[&str],
    ) -> Result<Attributes, ReadError> {
        let mut attributes = Attributes::default();
        // graphology keeps them one level down.
        let inner = fields
            .get("attributes")
            .and_then(Value::as_object)
            .into_iter()
            .flatten();
        for (key, value) in fields
            .iter()
            .chain(inner)
            .filter(|(key, _)| !ends.contains(&key.as_str()))
        {
            if let Some(text) =
                spelling(value).filter(|_| !value.is_object() && !matches!(&**key, "id" | "key"))
            {
                self.document
                    .attribute(&mut attributes, key.as_bytes(), text.as_bytes())?;
            }
        }
        Ok(attributes)
    }

    fn edge(
        &mut self,
        ends: [&Value; 2],
        sense: Sense,
        attributes: Attributes,
    ) -> Result<(), ReadError> {
        self.has_edges = true;
        if let [Some(source), Some(target)] = ends.map(Value::as_u64) {
            self.waiting.push(([source, target], sense, attributes));
            return Ok(());
        }
        let ends = [self.vertex(ends[0])?, self.vertex(ends[1])?];
        self.document.edge(ends, sense, attributes)
    }

    fn neighbors(&mut self, neighbors: &[Value]) -> Result<(), ReadError> {
        let unlisted =
            || ReadError::syntax("the JSON has more adjacency lists than nodes before them");
        let source = *self.vertices.get(self.lists_read).ok_or_else(unlisted)?;
        self.lists_read += 1;
        for neighbor in neighbors {
            let attributes = neighbor
                .as_object()
                .map(|fields| self.attributes(fields, &[]))
                .transpose()?;
            let target = self.vertex(neighbor)?;
            // An undirected edge stands at both ends.
            if source <= target || self.document.default_sense != Sense::Undirected {
                self.document.edge(
                    [source, target],
                    Sense::Unstated,
                    attributes.unwrap_or_default(),
                )?;
            }
        }
        Ok(())
    }

    /// Numbers are positions in the list of vertices, as in D3, if not all are ids and all could be.
    fn are_positions(&mut self) -> bool {
        let numbers = || self.waiting.iter().flat_map(|(ends, ..)| *ends);
        let named = |number: u64| self.document.find(number.to_string().as_bytes());
        if numbers().any(|number| number >= self.vertices.len() as u64) {
            return false;
        }
        if numbers().any(|number| named(number).is_none()) {
            return true;
        }
        if (self.has_text_ids || !self.has_multigraph_key)
            && numbers().any(|number| named(number) != Some(self.vertices[number as usize]))
        {
            let message = "the numbers in the links were read as names of nodes, but could be positions \
                           in their list, as in D3; if so, pass --by-position, and if not, --by-name";
            self.document.parsed.notes.warn(None, message.to_owned());
        }
        false
    }

    fn at_position(&self, position: u64) -> Result<Mention, ReadError> {
        let vertex = usize::try_from(position)
            .ok()
            .and_then(|at| self.vertices.get(at));
        vertex.copied().ok_or_else(|| {
            ReadError::mismatch(format!(
                "a link has the position {position}, but there are {} nodes, counted from 0",
                self.vertices.len()
            ))
        })
    }

    fn finish(mut self) -> Result<(), ReadError> {
        if !self.has_edges {
            return Err(ReadError::unsupported(
                "this JSON has no list of `edges` or `links`; only node-link JSON is read",
            ));
        }
        let stated = self.document.options.by_position;
        let are_positions = stated.unwrap_or_else(|| self.are_positions());
        for (numbers, sense, attributes) in std::mem::take(&mut self.waiting) {
            let mut end = |number: u64| match are_positions {
                true => self.at_position(number),
                false => self.vertex(&number.into()),
            };
            let ends = [end(numbers[0])?, end(numbers[1])?];
            self.document.edge(ends, sense, attributes)?;
        }
        Ok(())
    }

    fn stop<E: de::Error>(&mut self, verdict: ReadError) -> E {
        self.verdict = Some(verdict);
        E::custom("refused")
    }
}

/// Goes through one value. A plain value comes back, and so does an object at the top that holds no
/// lists of a graph.
struct Walk<'p, 'a, 'b, 'c, 'd>(&'p mut Parser<'a, 'b, 'c, 'd>, Place);

impl<'de> DeserializeSeed<'de> for Walk<'_, '_, '_, '_, '_> {
    type Value = Option<Value>;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        self.0.scanner.borrow_mut().begin_element();
        json.deserialize_any(self)
    }
}

macro_rules! visit_scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E>(self, value: $type) -> Result<Self::Value, E> {
            Ok(Some(value.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for Walk<'_, '_, '_, '_, '_> {
    type Value = Option<Value>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a graph")
    }

    visit_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(Some(Value::Null))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let Self(parser, place) = self;
        if place == Place::Other {
            while list.next_element_seed(Walk(parser, place))?.is_some() {}
            return Ok(None);
        }
        parser.has_edges |= place != Place::Vertices;
        while let Some(element) = list.next_element()? {
            parser
                .element(place, &element)
                .map_err(|verdict| parser.stop(verdict))?;
            parser.scanner.borrow_mut().begin_element();
        }
        Ok(None)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        /// An object with more plain fields is no edge.
        const MAX_FIELDS: usize = 256;
        let Self(parser, place) = self;
        let (mut scalars, mut has_lists) = (Map::new(), false);
        while let Some(key) = object.next_key::<String>()? {
            let inner = match (place, &*key) {
                (Place::Top, "graph" | "elements" | "options") => Place::Top,
                (Place::Top, "nodes" | "vertices") => Place::Vertices,
                (Place::Top, "edges" | "links") => Place::Edges,
                (Place::Top, "adjacency") => Place::Adjacency,
                // The JSON Graph Format has its vertices by their ids.
                (Place::Vertices, _) => {
                    parser
                        .listed_vertex(Some(&key.clone().into()))
                        .map_err(|verdict| parser.stop(verdict))?;
                    Place::Other
                }
                _ => Place::Other,
            };
            parser.has_multigraph_key |= place == Place::Top && key == "multigraph";
            has_lists |= inner != Place::Other;
            let Some(value) = object
                .next_value_seed(Walk(parser, inner))?
                .filter(|_| place == Place::Top)
            else {
                continue;
            };
            match (&*key, value.as_bool(), value.as_str()) {
                ("directed", Some(directed), _) => {
                    parser.document.default_sense = Sense::stated(directed)
                }
                ("type", _, Some(kind @ ("directed" | "mixed" | "undirected"))) => {
                    parser.document.default_sense = Sense::stated(kind != "undirected")
                }
                _ if scalars.len() < MAX_FIELDS => _ = scalars.insert(key, value),
                _ => {}
            }
        }
        Ok((place == Place::Top && !has_lists).then(|| scalars.into()))
    }
}
