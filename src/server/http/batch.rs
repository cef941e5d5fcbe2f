//! The two syntaxes of a batch: the update log's lines, and JSON.
//!
//! Both are all or nothing: a body with a fault enters no name in the table.

use std::borrow::Cow;
use std::fmt;

use axum::http::{HeaderMap, header};
use serde::Deserialize;
use serde::de::{self, Deserializer, Visitor};

use super::problem::{Code, Problem};
use crate::io::{self, Labels, MAX_LINE_BYTES};
use crate::{Receipt, Update, UpdateKind, VertexId};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The most that one request may look up.
const MAX_VERTICES: usize = 100_000;
/// No stream is long enough for the sum of such weights to overflow.
const MAX_WEIGHT: f64 = 1e280;

/// The spellings of `op`: every kind of update that needs no value.
const KINDS: [(&str, UpdateKind); 9] = [
    ("insert_vertex", UpdateKind::InsertVertex),
    ("remove_vertex", UpdateKind::RemoveVertex),
    ("insert_edge", UpdateKind::InsertEdge),
    ("insert_directed_edge", UpdateKind::InsertDirectedEdge),
    ("remove_edge", UpdateKind::RemoveEdge),
    ("make_undirected", UpdateKind::MakeUndirected),
    ("reverse_direction", UpdateKind::ReverseDirection),
    ("set_direction_from", UpdateKind::SetDirectionFrom),
    ("set_direction_to", UpdateKind::SetDirectionTo),
];

/// The updates of one body.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) updates: Vec<Update>,
    /// Empty, or with an element for each update.
    pub(crate) weights: Vec<Option<f64>>,
    pub(crate) void: Void,
}

/// The positions, rising, of the lines that ask for nothing and so are not among the updates.
#[derive(Default)]
pub(crate) struct Void(Vec<usize>);

impl Void {
    /// The receipt as it would be if they had been there, with nothing to do.
    pub(crate) fn include(&self, mut receipt: Receipt) -> Receipt {
        receipt.unchanged += self.0.len();
        let mut before = 0;
        for refused in &mut receipt.refusals {
            while (self.0.get(before)).is_some_and(|&void| void <= refused.position + before) {
                before += 1;
            }
            refused.position += before;
        }
        receipt
    }
}

/// What the server's graph has, as far as that changes the meaning of a body.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    pub(crate) has_weights: bool,
    pub(crate) has_window: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Syntax {
    Lines { directed: bool },
    Json,
}

impl Syntax {
    /// Goes by the content as well as by its type, which `curl -d` misstates. No line of a log
    /// begins with a bracket.
    pub(crate) fn of(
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

    pub(crate) fn parse(
        self,
        body: &[u8],
        labels: &Labels,
        dialect: Dialect,
    ) -> Result<Batch, Problem> {
        let mut batch = Batch::default();
        match self {
            Self::Lines { directed } => {
                let records = io::parse_updates(body, labels)
                    .map_err(|error| Problem::malformed(&error, error.line()))?;
                batch.updates.reserve(records.len());
                for (position, record) in records.into_iter().enumerate() {
                    if record.is_void(dialect.has_window) {
                        batch.void.0.push(position);
                    } else {
                        batch.updates.push(record.to_update(directed));
                    }
                }
            }
            Self::Json => {
                let entries: Vec<Entry<'_>> = from_json(body)?;
                if entries.iter().any(|entry| entry.weight.is_some()) {
                    if !dialect.has_weights {
                        // Read again, for the line of the first.
                        from_json::<Vec<Unweighted>>(body)?;
                    }
                    batch.weights = entries.iter().map(|entry| entry.weight).collect();
                }
                let update = |Entry { kind, u, v, .. }| {
                    let u = Vertex::id(&u, labels);
                    let v = v.map_or(u, |v: Vertex<'_>| v.id(labels));
                    kind.on(u, v)
                };
                batch.updates = entries.into_iter().map(update).collect();
            }
        }
        Ok(batch)
    }
}

/// The spellings in a JSON array of vertices.
pub(crate) fn parse_vertices(body: &[u8]) -> Result<Vec<Cow<'_, str>>, Problem> {
    let vertices: Vec<Vertex<'_>> = from_json(body)?;
    if vertices.len() > MAX_VERTICES {
        let cause = format_args!("one request may look up {MAX_VERTICES} vertices");
        return Err(Code::QueryTooLarge.because(cause));
    }
    let spell = |vertex| match vertex {
        Vertex::Number(number) => number.to_string().into(),
        Vertex::Name(name) => name,
    };
    Ok(vertices.into_iter().map(spell).collect())
}

fn from_json<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T, Problem> {
    serde_json::from_slice(unmarked(body))
        .map_err(|error| Problem::malformed(&error, Some(error.line() as u64)))
}

fn unmarked(body: &[u8]) -> &[u8] {
    body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body)
}

/// An element of the JSON array, with the ends that its `op` needs.
struct Entry<'a> {
    kind: UpdateKind,
    u: Vertex<'a>,
    v: Option<Vertex<'a>>,
    weight: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields<'a> {
    #[serde(deserialize_with = "kind")]
    op: UpdateKind,
    #[serde(borrow)]
    vertex: Option<Vertex<'a>>,
    #[serde(borrow)]
    source: Option<Vertex<'a>>,
    #[serde(borrow)]
    target: Option<Vertex<'a>>,
    weight: Option<f64>,
}

#[derive(Deserialize)]
struct Unweighted {
    #[serde(default, rename = "weight", deserialize_with = "no_weight")]
    _weight: (),
}

fn no_weight<'de, D: Deserializer<'de>>(_: D) -> Result<(), D::Error> {
    let cause = "`weight` needs a server that was started with --weighted";
    Err(de::Error::custom(cause))
}

fn kind<'de, D: Deserializer<'de>>(deserializer: D) -> Result<UpdateKind, D::Error> {
    #[derive(Deserialize)]
    struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

    let Text(given) = Text::deserialize(deserializer)?;
    let found = KINDS.iter().find(|&&(name, _)| name == given);
    found.map(|&(_, kind)| kind).ok_or_else(|| {
        let names = KINDS.map(|(name, _)| format!("`{name}`")).join(", ");
        de::Error::custom(format_args!(
            "unknown variant `{given}`, expected one of {names}"
        ))
    })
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
        let (kind, weight) = (fields.op, fields.weight);
        if weight.is_some() && !kind.is_insert() {
            return Err(de::Error::custom("only an insert takes `weight`"));
        }
        if weight.is_some_and(|weight| weight.abs() > MAX_WEIGHT) {
            let cause = format_args!("a weight is within ±{MAX_WEIGHT:e}");
            return Err(de::Error::custom(cause));
        }
        match (
            kind.is_on_vertex(),
            fields.vertex,
            fields.source,
            fields.target,
        ) {
            (true, Some(u), None, v @ None) | (false, None, Some(u), v @ Some(_)) => {
                Ok(Entry { kind, u, v, weight })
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
