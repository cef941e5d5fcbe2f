//! The serialized forms that are not derived from a type's own fields: an update, which is opaque,
//! and an edge, which has an invariant.
//!
//! Formats that store no names go by the order of variants and fields, so both are fixed for good,
//! and a new variant goes last.

use std::any::TypeId;

use serde::de::value::UnitDeserializer;
use serde::de::{Error, Unexpected};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::shard::Direction;
use crate::update::{Payload, UpdateKind};
use crate::values::Merge;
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
        source: VertexId,
        target: VertexId,
        #[serde(default, skip_serializing_if = "Implied::is_left_out")]
        value: Implied<E>,
    },
    InsertDirectedEdge {
        source: VertexId,
        target: VertexId,
        #[serde(default, skip_serializing_if = "Implied::is_left_out")]
        value: Implied<E>,
    },
    RemoveEdge {
        source: VertexId,
        target: VertexId,
    },
    MakeUndirected {
        source: VertexId,
        target: VertexId,
    },
    ReverseDirection {
        source: VertexId,
        target: VertexId,
    },
    SetDirectionFrom {
        source: VertexId,
        target: VertexId,
    },
    SetDirectionTo {
        source: VertexId,
        target: VertexId,
    },
    SetEdgeValue {
        source: VertexId,
        target: VertexId,
        value: E,
    },
    MergeVertex {
        vertex: VertexId,
        value: V,
    },
    MergeEdge {
        source: VertexId,
        target: VertexId,
        value: E,
    },
    MergeDirectedEdge {
        source: VertexId,
        target: VertexId,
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
/// {"insert_directed_edge": {"source": 1, "target": 2, "value": 463.0}}
/// {"reverse_direction": {"source": 1, "target": 2}}
/// ```
///
/// The two edge inserts have no `_with` tag: they carry `value` unless its type is `()`.
impl<V: Serialize, E: Serialize + 'static> Serialize for Update<V, E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use UpdateForm as Form;

        let (op, [source, target]) = (self.kind, self.ends);
        let form = match (op, &self.payload) {
            _ if self.expires() => {
                return Err(serde::ser::Error::custom(
                    "an expiry has no serialized form",
                ));
            }
            (_, Payload::Vertex(value)) if self.merges() => Form::MergeVertex {
                vertex: source,
                value,
            },
            (UpdateKind::InsertEdge, Payload::Edge(value)) if self.merges() => Form::MergeEdge {
                source,
                target,
                value,
            },
            (_, Payload::Edge(value)) if self.merges() => Form::MergeDirectedEdge {
                source,
                target,
                value,
            },
            (UpdateKind::InsertVertex, Payload::Vertex(value)) => Form::InsertVertexWith {
                vertex: source,
                value,
            },
            (UpdateKind::InsertVertex, _) => Form::InsertVertex { vertex: source },
            (UpdateKind::RemoveVertex, _) => Form::RemoveVertex { vertex: source },
            (UpdateKind::SetVertexValue, Payload::Vertex(value)) => Form::SetVertexValue {
                vertex: source,
                value,
            },
            (UpdateKind::InsertEdge, Payload::Edge(value)) => Form::InsertEdge {
                source,
                target,
                value: Implied::of(value),
            },
            (UpdateKind::InsertDirectedEdge, Payload::Edge(value)) => Form::InsertDirectedEdge {
                source,
                target,
                value: Implied::of(value),
            },
            (UpdateKind::RemoveEdge, _) => Form::RemoveEdge { source, target },
            (UpdateKind::MakeUndirected, _) => Form::MakeUndirected { source, target },
            (UpdateKind::ReverseDirection, _) => Form::ReverseDirection { source, target },
            (UpdateKind::SetDirectionFrom, _) => Form::SetDirectionFrom { source, target },
            (UpdateKind::SetDirectionTo, _) => Form::SetDirectionTo { source, target },
            (UpdateKind::SetEdgeValue, Payload::Edge(value)) => Form::SetEdgeValue {
                source,
                target,
                value,
            },
            _ => unreachable!("no constructor makes {op:?} with this value"),
        };
        form.serialize(serializer)
    }
}

/// An unknown tag or field is an error, and so is a missing value that is not `()` or an `Option`.
/// These types need not merge, so a merge is one too: see [`Update::deserialize_merging`].
impl<'de, V: Deserialize<'de>, E: Deserialize<'de>> Deserialize<'de> for Update<V, E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::of_plain_form(UpdateForm::deserialize(deserializer)?)
    }
}

impl<'de, V: Deserialize<'de>, E: Deserialize<'de>> Update<V, E> {
    /// Deserializes any update, merges included. It fits `#[serde(deserialize_with)]`.
    ///
    /// # Errors
    /// As for [`Deserialize`].
    pub fn deserialize_merging<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>
    where
        V: Merge,
        E: Merge,
    {
        Ok(match UpdateForm::deserialize(deserializer)? {
            UpdateForm::MergeVertex { vertex, value } => Self::merge_vertex(vertex, value),
            UpdateForm::MergeEdge {
                source,
                target,
                value,
            } => Self::merge_edge(source, target, value),
            UpdateForm::MergeDirectedEdge {
                source,
                target,
                value,
            } => Self::merge_directed_edge(source, target, value),
            form => Self::of_plain_form::<D::Error>(form)?,
        })
    }

    fn of_plain_form<F: Error>(form: UpdateForm<V, E>) -> Result<Self, F> {
        use UpdateForm as Form;

        Ok(match form {
            Form::MergeVertex { .. } | Form::MergeEdge { .. } | Form::MergeDirectedEdge { .. } => {
                return Err(F::custom(
                    "a merge is read by `Update::deserialize_merging`",
                ));
            }
            Form::InsertVertex { vertex } => Self::insert_vertex(vertex),
            Form::InsertVertexWith { vertex, value } => Self::insert_vertex_with(vertex, value),
            Form::RemoveVertex { vertex } => Self::remove_vertex(vertex),
            Form::SetVertexValue { vertex, value } => Self::set_vertex_value(vertex, value),
            Form::InsertEdge {
                source,
                target,
                value,
            } => Self::insert_edge_with(source, target, value.resolve::<F>()?),
            Form::InsertDirectedEdge {
                source,
                target,
                value,
            } => Self::insert_directed_edge_with(source, target, value.resolve::<F>()?),
            Form::RemoveEdge { source, target } => Self::remove_edge(source, target),
            Form::MakeUndirected { source, target } => Self::make_undirected(source, target),
            Form::ReverseDirection { source, target } => Self::reverse_direction(source, target),
            Form::SetDirectionFrom { source, target } => Self::set_direction_from(source, target),
            Form::SetDirectionTo { source, target } => Self::set_direction_to(source, target),
            Form::SetEdgeValue {
                source,
                target,
                value,
            } => Self::set_edge_value(source, target, value),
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
        let direction = if edge.directed {
            Direction::Outgoing
        } else {
            Direction::Undirected
        };
        Ok(Self::from_half(
            edge.source,
            direction,
            edge.target,
            edge.value,
        ))
    }
}
