//! An edge as reads return it.

use crate::shard::Direction;
use crate::update::VertexId;

/// An undirected edge or an arc, with its value or a reference to that.
///
/// An undirected edge has the smaller id as its source, whichever end it was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Edge<T = ()> {
    /// Where an arc starts.
    pub source: VertexId,
    /// Where an arc ends.
    pub target: VertexId,
    directed: bool,
    /// What the edge carries.
    pub value: T,
}

impl<T> Edge<T> {
    /// The edge of which `vertex` holds a half in this direction.
    #[inline]
    pub(crate) fn from_half(
        vertex: VertexId,
        direction: Direction,
        other: VertexId,
        value: T,
    ) -> Self {
        let (source, target) = match direction {
            Direction::Undirected => (vertex.min(other), vertex.max(other)),
            Direction::Outgoing => (vertex, other),
            Direction::Incoming => (other, vertex),
        };
        Self {
            source,
            target,
            directed: direction != Direction::Undirected,
            value,
        }
    }

    /// The source and the target.
    #[must_use]
    pub fn ends(&self) -> (VertexId, VertexId) {
        (self.source, self.target)
    }

    /// Whether it is an arc.
    #[must_use]
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// The end opposite `vertex`, or `None` if `vertex` is not an end.
    #[must_use]
    pub fn opposite(&self, vertex: VertexId) -> Option<VertexId> {
        if vertex == self.source {
            Some(self.target)
        } else {
            (vertex == self.target).then_some(self.source)
        }
    }
}

impl<T: Clone> Edge<&T> {
    /// The same edge with a value of its own.
    #[must_use]
    pub fn cloned(self) -> Edge<T> {
        let Self {
            source,
            target,
            directed,
            value,
        } = self;
        Edge {
            source,
            target,
            directed,
            value: value.clone(),
        }
    }
}
