//! What a window keeps beside the caller's values. That is all of its state, so a checkpoint of the
//! graph is one of the window.

use crate::stream::time::Time;
use crate::update::Payload;
use crate::values::{Expire, Keep, Merge};
use crate::{Update, UpdateKind};

/// The value of an edge in a [`Window`](crate::stream::Window).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Seen<E = ()> {
    /// All that was merged into the edge since it appeared.
    pub value: E,
    /// When it was last seen.
    pub last: Time,
}

/// The value of a vertex in a [`Window`](crate::stream::Window).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Held<V = ()> {
    /// All that was merged into the vertex, if anything was.
    pub value: Option<V>,
    /// Whether it was inserted for itself, and so stays without edges.
    pub is_kept: bool,
}

impl<V> Default for Held<V> {
    fn default() -> Self {
        let (value, is_kept) = (None, false);
        Self { value, is_kept }
    }
}

impl<E: Merge> Merge for Seen<E> {
    #[inline]
    fn merge(&mut self, other: &Self) {
        self.value.merge(&other.value);
        self.last = self.last.max(other.last);
    }
}

impl<V: Merge + Clone> Merge for Held<V> {
    fn merge(&mut self, other: &Self) {
        match (&mut self.value, &other.value) {
            (Some(value), Some(other)) => value.merge(other),
            (value @ None, other) => value.clone_from(other),
            (Some(_), None) => {}
        }
        self.is_kept |= other.is_kept;
    }
}

impl<E> Expire for Seen<E> {
    #[inline]
    fn has_expired(&self, deadline: &Self) -> bool {
        self.last <= deadline.last
    }
}

impl<V> Keep for Held<V> {
    #[inline]
    fn is_kept(&self) -> bool {
        self.is_kept
    }
}

/// `update` as it is made at `time` on a graph with these values: every insert merges.
#[inline]
pub(crate) fn timed<V, E>(update: Update<V, E>, time: Time) -> Update<Held<V>, Seen<E>>
where
    V: Merge + Clone,
    E: Merge + Default,
{
    let (kind, (u, v)) = (update.kind(), update.ends());
    let held = |value| Held {
        value,
        is_kept: true,
    };
    let seen = |value| Seen { value, last: time };
    match (kind, update.payload) {
        (UpdateKind::InsertEdge, Payload::Edge(value)) => Update::merge_edge(u, v, seen(value)),
        (UpdateKind::InsertDirectedEdge, Payload::Edge(value)) => {
            Update::merge_directed_edge(u, v, seen(value))
        }
        (UpdateKind::SetEdgeValue, Payload::Edge(value)) => {
            Update::set_edge_value(u, v, seen(value))
        }
        (UpdateKind::SetVertexValue, Payload::Vertex(value)) => {
            Update::set_vertex_value(v, held(Some(value)))
        }
        (UpdateKind::InsertVertex, Payload::Vertex(value)) => {
            Update::merge_vertex(v, held(Some(value)))
        }
        (UpdateKind::InsertVertex, _) => Update::merge_vertex(v, held(None)),
        _ => kind.on(u, v),
    }
}

/// Both are stored as pairs, since names of fields would cost bytes for every value.
#[cfg(feature = "serde")]
mod as_pairs {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Held, Seen};

    impl<E: Serialize> Serialize for Seen<E> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            (&self.value, self.last).serialize(serializer)
        }
    }

    impl<'de, E: Deserialize<'de>> Deserialize<'de> for Seen<E> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            Deserialize::deserialize(deserializer).map(|(value, last)| Self { value, last })
        }
    }

    impl<V: Serialize> Serialize for Held<V> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            (&self.value, self.is_kept).serialize(serializer)
        }
    }

    impl<'de, V: Deserialize<'de>> Deserialize<'de> for Held<V> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            Deserialize::deserialize(deserializer).map(|(value, is_kept)| Self { value, is_kept })
        }
    }
}
