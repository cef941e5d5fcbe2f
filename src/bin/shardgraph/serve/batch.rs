//! The two syntaxes of a batch: the update log's lines, and JSON.
//!
//! Both are all or nothing: a body with a fault enters no name in the table.

use std::borrow::Cow;
use std::fmt;

use axum::http::{HeaderMap, header};
use serde::Deserialize;
use serde::de::{self, Deserializer, Visitor};
use shardgraph::io::{self, Labels, MAX_LINE_BYTES, Record};
use shardgraph::{Update, VertexId};

use super::problem::{Code, Problem};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Op {
    InsertVertex,
    RemoveVertex,
    InsertEdge,
    InsertDirectedEdge,
    RemoveEdge,
    MakeUndirected,
    ReverseDirection,
    SetDirectionFrom,
    SetDirectionTo,
}

/// An update that, unlike an [`Update`], can be looked into. One on a vertex has it at both ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) op: Op,
    pub(super) u: VertexId,
    pub(super) v: VertexId,
}

impl Change {
    /// A line means what it does in a file: see [`Record::to_update`].
    fn of(record: Record, directed: bool) -> Self {
        let (op, u, v) = match record {
            Record::InsertEdge(u, v) if u != v && directed => (Op::InsertDirectedEdge, u, v),
            Record::InsertEdge(u, v) if u != v => (Op::InsertEdge, u, v),
            Record::InsertEdge(v, _) | Record::InsertVertex(v) => (Op::InsertVertex, v, v),
            Record::RemoveEdge(u, v) => (Op::RemoveEdge, u, v),
            Record::RemoveVertex(v) => (Op::RemoveVertex, v, v),
            other => unreachable!("an update log has no {other:?}"),
        };
        Self { op, u, v }
    }

    pub(super) fn into_update(self) -> Update {
        let Self { op, u, v } = self;
        match op {
            Op::InsertVertex => Update::insert_vertex(v),
            Op::RemoveVertex => Update::remove_vertex(v),
            Op::InsertEdge => Update::insert_edge(u, v),
            Op::InsertDirectedEdge => Update::insert_directed_edge(u, v),
            Op::RemoveEdge => Update::remove_edge(u, v),
            Op::MakeUndirected => Update::make_undirected(u, v),
            Op::ReverseDirection => Update::reverse_direction(u, v),
            Op::SetDirectionFrom => Update::set_direction_from(u, v),
            Op::SetDirectionTo => Update::set_direction_to(u, v),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Syntax {
    Lines { directed: bool },
    Json,
}

impl Syntax {
    /// Goes by the content as well as by its type, which `curl -d` misstates. No line of a log
    /// begins with a bracket.
    pub(super) fn of(
        headers: &HeaderMap,
        body: &[u8],
        directed: Option<bool>,
        directed_by_default: bool,
    ) -> Result<Self, Problem> {
        let stated = headers.get(header::CONTENT_TYPE);
        let stated = stated.and_then(|value| value.to_str().ok()?.split(';').next());
        let is_json = stated
            .is_some_and(|name| name.trim().eq_ignore_ascii_case("application/json"))
            || matches!(unmarked(body).trim_ascii_start(), [b'[' | b'{', ..]);
        match (is_json, directed) {
            (true, None) => Ok(Self::Json),
            (true, Some(_)) => Err(Code::BadParameter
                .because("directed: applies only to lines; in JSON each op says what it inserts")),
            (false, _) => Ok(Self::Lines {
                directed: directed.unwrap_or(directed_by_default),
            }),
        }
    }

    pub(super) fn parse(self, body: &[u8], labels: &Labels) -> Result<Vec<Change>, Problem> {
        match self {
            Self::Lines { directed } => {
                let records = io::parse_updates(body, labels)
                    .map_err(|error| Problem::malformed(&error, error.line()))?;
                let change = |record| Change::of(record, directed);
                Ok(records.into_iter().map(change).collect())
            }
            Self::Json => {
                let entries: Vec<Entry<'_>> = serde_json::from_slice(unmarked(body))
                    .map_err(|error| Problem::malformed(&error, Some(error.line() as u64)))?;
                let change = |Entry { op, u, v }| {
                    let u = Vertex::id(&u, labels);
                    let v = v.map_or(u, |v: Vertex<'_>| v.id(labels));
                    Change { op, u, v }
                };
                Ok(entries.into_iter().map(change).collect())
            }
        }
    }
}

fn unmarked(body: &[u8]) -> &[u8] {
    body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body)
}

/// An element of the JSON array, with the ends that its `op` needs.
struct Entry<'a> {
    op: Op,
    u: Vertex<'a>,
    v: Option<Vertex<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields<'a> {
    op: Op,
    #[serde(borrow)]
    vertex: Option<Vertex<'a>>,
    #[serde(borrow)]
    source: Option<Vertex<'a>>,
    #[serde(borrow)]
    target: Option<Vertex<'a>>,
}

// By a visitor, because only an error raised within one gets the line of its own object.
impl<'de> Deserialize<'de> for Entry<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(EntryVisitor)
    }
}

struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = Entry<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"an update such as {"op": "insert_edge", "source": "a", "target": "b"}"#)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Entry<'de>, A::Error> {
        let fields = Fields::deserialize(de::value::MapAccessDeserializer::new(map))?;
        let op = fields.op;
        let on_vertex = matches!(op, Op::InsertVertex | Op::RemoveVertex);
        match (on_vertex, fields.vertex, fields.source, fields.target) {
            (true, Some(u), None, v @ None) | (false, None, Some(u), v @ Some(_)) => {
                Ok(Entry { op, u, v })
            }
            (true, ..) => Err(de::Error::custom("this op takes `vertex` alone")),
            (false, ..) => Err(de::Error::custom(
                "this op takes `source` and `target` alone",
            )),
        }
    }
}

/// The number 7 and the string "7" are the same vertex.
enum Vertex<'a> {
    Number(u64),
    Name(Cow<'a, str>),
}

impl<'a> Vertex<'a> {
    /// Takes the names that a file could hold.
    fn named<E: de::Error>(name: Cow<'a, str>) -> Result<Self, E> {
        if name.is_empty() || name.len() > MAX_LINE_BYTES || name.contains('\0') {
            return Err(E::custom(format_args!(
                "a name has 1 to {MAX_LINE_BYTES} bytes, and no NUL"
            )));
        }
        Ok(Self::Name(name))
    }

    fn id(&self, labels: &Labels) -> VertexId {
        match self {
            Self::Number(number) => labels.intern_number(*number),
            Self::Name(name) => labels.intern(name),
        }
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Vertex<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(VertexVisitor)
    }
}

struct VertexVisitor;

impl<'de> Visitor<'de> for VertexVisitor {
    type Value = Vertex<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a vertex: a string, or a whole number from 0 to 2^64 - 1")
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Vertex<'de>, E> {
        Ok(Vertex::Number(number))
    }

    fn visit_borrowed_str<E: de::Error>(self, name: &'de str) -> Result<Vertex<'de>, E> {
        Vertex::named(Cow::Borrowed(name))
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Vertex<'de>, E> {
        Vertex::named(Cow::Owned(name.to_owned()))
    }
}
