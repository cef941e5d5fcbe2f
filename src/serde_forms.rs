//! The serialized forms that are not derived from a type's own fields: an update, which is opaque,
//! and an edge, which has an invariant.
//!
//! Formats that store no names go by the order of variants and fields, so both are fixed for good,
//! and a new variant goes last.

use std::any::TypeId;

use serde::de::value::UnitDeserializer;
use serde::de::{Error, Unexpected};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::shard::Role;
use crate::update::{Op, Payload, Shape};
use crate::{Edge, Update, VertexId};

/// Tagged from outside, which unlike a tag among the fields works in every format.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Update", rename_all = "snake_case", deny_unknown_fields)]
#[serde(bound(deserialize = "V: Deserialize<'de>, E: Deserialize<'de>"))]
enum UpdateForm<V, E> {
    InsertVertex {
        vertex: VertexId,
    },
    InsertVertexWith {
        vertex: VertexId,
        value: V,
    },
    RemoveVertex {
        vertex: VertexId,
    },
    SetVertexValue {
        vertex: VertexId,
        value: V,
    },
    InsertEdge {
        u: VertexId,
        v: VertexId,
        #[serde(default, skip_serializing_if = "Implied::is_left_out")]
        value: Implied<E>,
    },
    InsertDirectedEdge {
        u: VertexId,
        v: VertexId,
        #[serde(default, skip_serializing_if = "Implied::is_left_out")]
        value: Implied<E>,
    },
    RemoveEdge {
        u: VertexId,
        v: VertexId,
    },
    MakeUndirected {
        u: VertexId,
        v: VertexId,
    },
    ReverseDirection {
        u: VertexId,
        v: VertexId,
    },
    SetDirectionFrom {
        u: VertexId,
        v: VertexId,
    },
    SetDirectionTo {
        u: VertexId,
        v: VertexId,
    },
    SetEdgeValue {
        u: VertexId,
        v: VertexId,
        value: E,
    },
}

/// The value of a new edge, whose field is left out if its type is `()`.
struct Implied<E>(Option<E>);

impl<'a, E: 'static> Implied<&'a E> {
    fn of(value: &'a E) -> Self {
        Self((TypeId::of::<E>() != TypeId::of::<()>()).then_some(value))
    }
}

impl<E> Implied<E> {
    fn is_left_out(&self) -> bool {
        self.0.is_none()
    }

    fn resolve<'de, F: Error>(self) -> Result<E, F>
    where
        E: Deserialize<'de>,
    {
        let unit = || E::deserialize(UnitDeserializer::<F>::new()).ok();
        self.0
            .or_else(unit)
            .ok_or_else(|| F::missing_field("value"))
    }
}

impl<E> Default for Implied<E> {
    fn default() -> Self {
        Self(None)
    }
}

impl<E: Serialize> Serialize for Implied<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Some(value) => value.serialize(serializer),
            None => serializer.serialize_unit(),
        }
    }
}

impl<'de, E: Deserialize<'de>> Deserialize<'de> for Implied<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        E::deserialize(deserializer).map(|value| Self(Some(value)))
    }
}

/// An update is tagged with the name of its constructor, and this form is stable. In JSON:
///
/// ```json
/// {"insert_vertex": {"vertex": 1}}
/// {"insert_vertex_with": {"vertex": 1, "value": "Oslo"}}
/// {"insert_directed_edge": {"u": 1, "v": 2, "value": 463.0}}
/// {"reverse_direction": {"u": 1, "v": 2}}
/// ```
///
/// The two edge inserts have no `_with` tag: they carry `value` unless its type is `()`.
impl<V: Serialize, E: Serialize + 'static> Serialize for Update<V, E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use UpdateForm as Form;

        let Shape { op, ends: [u, v] } = self.shape;
        let form = match (op, &self.payload) {
            (Op::InsertVertex, Payload::Vertex(value)) => {
                Form::InsertVertexWith { vertex: v, value }
            }
            (Op::InsertVertex, _) => Form::InsertVertex { vertex: v },
            (Op::RemoveVertex, _) => Form::RemoveVertex { vertex: v },
            (Op::SetVertexValue, Payload::Vertex(value)) => {
                Form::SetVertexValue { vertex: v, value }
            }
            (Op::InsertEdge, Payload::Edge(value)) => Form::InsertEdge {
                u,
                v,
                value: Implied::of(value),
            },
            (Op::InsertDirectedEdge, Payload::Edge(value)) => Form::InsertDirectedEdge {
                u,
                v,
                value: Implied::of(value),
            },
            (Op::RemoveEdge, _) => Form::RemoveEdge { u, v },
            (Op::MakeUndirected, _) => Form::MakeUndirected { u, v },
            (Op::ReverseDirection, _) => Form::ReverseDirection { u, v },
            (Op::SetDirectionFrom, _) => Form::SetDirectionFrom { u, v },
            (Op::SetDirectionTo, _) => Form::SetDirectionTo { u, v },
            (Op::SetEdgeValue, Payload::Edge(value)) => Form::SetEdgeValue { u, v, value },
            _ => unreachable!("no constructor makes {op:?} with this value"),
        };
        form.serialize(serializer)
    }
}

/// An unknown tag or field is an error, and so is a missing value that is not `()` or an `Option`.
impl<'de, V: Deserialize<'de>, E: Deserialize<'de>> Deserialize<'de> for Update<V, E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        use UpdateForm as Form;

        Ok(match Form::<V, E>::deserialize(deserializer)? {
            Form::InsertVertex { vertex } => Self::insert_vertex(vertex),
            Form::InsertVertexWith { vertex, value } => Self::insert_vertex_with(vertex, value),
            Form::RemoveVertex { vertex } => Self::remove_vertex(vertex),
            Form::SetVertexValue { vertex, value } => Self::set_vertex_value(vertex, value),
            Form::InsertEdge { u, v, value } => Self::insert_edge_with(u, v, value.resolve()?),
            Form::InsertDirectedEdge { u, v, value } => {
                Self::insert_directed_edge_with(u, v, value.resolve()?)
            }
            Form::RemoveEdge { u, v } => Self::remove_edge(u, v),
            Form::MakeUndirected { u, v } => Self::make_undirected(u, v),
            Form::ReverseDirection { u, v } => Self::reverse_direction(u, v),
            Form::SetDirectionFrom { u, v } => Self::set_direction_from(u, v),
            Form::SetDirectionTo { u, v } => Self::set_direction_to(u, v),
            Form::SetEdgeValue { u, v, value } => Self::set_edge_value(u, v, value),
        })
    }
}

/// The fields that [`Edge`] serializes.
#[derive(Deserialize)]
#[serde(rename = "Edge")]
struct EdgeForm<T> {
    source: VertexId,
    target: VertexId,
    directed: bool,
    value: T,
}

/// A self loop is an error, and the ends of an undirected edge are put in order.
impl<'de, T: Deserialize<'de>> Deserialize<'de> for Edge<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let edge = EdgeForm::deserialize(deserializer)?;
        if edge.source == edge.target {
            let target = Unexpected::Unsigned(edge.target);
            return Err(Error::invalid_value(
                target,
                &"a target other than the source",
            ));
        }
        let role = if edge.directed {
            Role::Outgoing
        } else {
            Role::Undirected
        };
        Ok(Self::from_half(edge.source, role, edge.target, edge.value))
    }
}
