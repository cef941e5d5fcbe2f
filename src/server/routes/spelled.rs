//! Lists of vertices in an answer.

use serde::{Serialize, Serializer};

use crate::VertexId;
use crate::io::Labels;
use crate::server::bounds::Cancel;

/// Vertices that are spelled one by one as they are encoded. The list breaks off if its query is
/// cancelled, as the answer is then thrown away.
pub(super) struct Spelled<'a> {
    pub(super) vertices: &'a [VertexId],
    pub(super) labels: &'a Labels,
    pub(super) cancel: &'a Cancel,
}

impl Serialize for Spelled<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let wanted = self.vertices.iter().take_while(|_| !self.cancel.is_set());
        serializer.collect_seq(wanted.map(|&vertex| self.labels.label(vertex)))
    }
}

/// The same with a value for each vertex, as a map that keeps the order of the entries.
pub(super) struct SpelledMap<'a, I> {
    pub(super) entries: I,
    pub(super) labels: &'a Labels,
    pub(super) cancel: &'a Cancel,
}

impl<T: Serialize, I: Iterator<Item = (VertexId, T)> + Clone> Serialize for SpelledMap<'_, I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let wanted = self.entries.clone().take_while(|_| !self.cancel.is_set());
        serializer.collect_map(wanted.map(|(vertex, value)| (self.labels.label(vertex), value)))
    }
}
