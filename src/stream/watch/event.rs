//! What a subscriber is told.

use std::sync::Arc;

use crate::{Summary, VertexDegree, VertexId};

/// A name counts as one more entry of a backlog for each so many bytes.
const NAME_BYTES_PER_ENTRY: usize = 64;

/// Something that a [`Watcher`](crate::stream::Watcher) saw.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The epoch in which it was seen. A subscriber's epochs never go back.
    pub epoch: u64,
    /// What was seen.
    pub kind: EventKind,
    /// By rising id.
    pub(super) names: Vec<(VertexId, Arc<str>)>,
}

/// The kinds of [`Event`]. Those of one epoch come in this order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// The subscriber fell behind, and events were dropped from here.
    Missed(Missed),
    /// A vertex has reached a threshold, or has fallen below it.
    Crossing(Crossing),
    /// The vertices of highest degree have changed. Ties go by rising id.
    Top(Vec<VertexDegree>),
    /// The counts and the extreme degrees of a new epoch.
    Summary(Summary),
}

/// A vertex that is on the other side of a threshold than when the watcher last looked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Crossing {
    /// The vertex.
    pub vertex: VertexId,
    /// What the threshold is of.
    pub measure: Measure,
    /// The least value that counts as reached.
    pub threshold: usize,
    /// The vertex's degree or core number, which is 0 if it is gone.
    pub value: usize,
}

/// What a threshold can be of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Measure {
    /// The degree.
    Degree,
    /// The core number.
    Core,
}

/// The events that a slow subscriber lost: from `first_epoch` to the epoch of this event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Missed {
    /// The epoch of the first.
    pub first_epoch: u64,
    /// How many were crossings.
    pub crossings: u64,
    /// How many were lists of top degrees.
    pub tops: u64,
    /// How many were summaries.
    pub summaries: u64,
}

impl Crossing {
    /// Whether the vertex has reached the threshold, rather than fallen below it.
    #[must_use]
    pub fn is_rise(&self) -> bool {
        self.value >= self.threshold
    }
}

impl Event {
    /// The name that a vertex of this event had, if the watcher was given
    /// [names](crate::stream::WatcherBuilder::names). It stays valid when its table frees it.
    #[must_use]
    pub fn name(&self, vertex: VertexId) -> Option<&str> {
        let found = self.names.binary_search_by_key(&vertex, |&(id, _)| id);
        Some(&self.names[found.ok()?].1)
    }

    /// What it takes of a backlog.
    pub(super) fn entries(&self) -> usize {
        let name_bytes: usize = self.names.iter().map(|(_, name)| name.len()).sum();
        let listed = match &self.kind {
            EventKind::Top(top) => top.len().max(1),
            _ => 1,
        };
        listed + name_bytes / NAME_BYTES_PER_ENTRY
    }
}
