//! A value for each vertex, as the kernels return them.

use std::ops::Index;

use super::error::{Mismatch, ensure};
use crate::{Snapshot, Value, VertexId};

/// Vertices by rising id, each with a value, in two arrays.
///
/// It does not keep the snapshot alive. With the `serde` feature it is a map from id to value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VertexMap<T> {
    vertices: Vec<VertexId>,
    values: Vec<T>,
}

impl<T: Copy> VertexMap<T> {
    /// The entries come by rising id.
    pub(super) fn from_sorted(entries: impl Iterator<Item = (VertexId, T)>) -> Self {
        let (vertices, values) = entries.unzip();
        Self { vertices, values }
    }

    /// The value of a vertex. O(log n). Indexing does the same, and panics if there is none.
    #[must_use]
    pub fn get(&self, v: VertexId) -> Option<T> {
        Some(self.values[self.position(v)?])
    }

    pub(super) fn position(&self, v: VertexId) -> Option<usize> {
        self.vertices.binary_search(&v).ok()
    }

    /// The vertices, rising.
    #[must_use]
    pub fn vertices(&self) -> &[VertexId] {
        &self.vertices
    }

    /// The values that go with [`vertices`](Self::vertices).
    #[must_use]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The number of vertices.
    #[must_use]
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Whether there are no vertices.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.vertices.is_empty()
    }

    /// Every vertex with its value, by rising id.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (VertexId, T)> + Clone {
        (self.vertices.iter().copied()).zip(self.values.iter().copied())
    }

    /// The `k` vertices of highest value, highest first, with ties by rising id. O(n + k log k).
    #[must_use]
    pub fn top(&self, k: usize) -> Vec<(VertexId, T)>
    where
        T: PartialOrd,
    {
        let mut entries: Vec<_> = self.iter().collect();
        let order = |a: &(VertexId, T), b: &(VertexId, T)| {
            let by_value = b.1.partial_cmp(&a.1).filter(|order| order.is_ne());
            by_value.unwrap_or(a.0.cmp(&b.0))
        };
        if k < entries.len() {
            entries.select_nth_unstable_by(k, order);
            entries.truncate(k);
        }
        entries.sort_unstable_by(order);
        entries
    }

    /// The two arrays.
    #[must_use]
    pub fn into_parts(self) -> (Vec<VertexId>, Vec<T>) {
        (self.vertices, self.values)
    }

    /// Checks that its vertices are those of the snapshot.
    pub(super) fn covers<V: Value, E: Value>(
        &self,
        snapshot: &Snapshot<V, E>,
    ) -> Result<(), Mismatch> {
        let known = self.vertices.iter().all(|&v| snapshot.contains_vertex(v));
        ensure(known && self.len() == snapshot.vertex_count(), || {
            "the vertices are not those of the graph".into()
        })
    }
}

impl<T: Copy> Index<VertexId> for VertexMap<T> {
    type Output = T;

    #[track_caller]
    fn index(&self, v: VertexId) -> &T {
        match self.position(v) {
            Some(at) => &self.values[at],
            None => panic!("vertex {v} has no value"),
        }
    }
}

#[cfg(feature = "serde")]
impl<T: Copy + serde::Serialize> serde::Serialize for VertexMap<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}
