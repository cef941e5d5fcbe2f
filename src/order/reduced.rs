//! The degrees of a graph that is being taken apart, on the bucket list that the shards use.

use std::collections::HashMap;

use super::error::ReducedGraphError;
use crate::shard::Buckets;
use crate::{Snapshot, Value, VertexDegree, VertexId};

/// The vertices that remain in an elimination that you drive yourself, with a degree for each.
///
/// It holds no edges and gives degrees no meaning: read neighbours from the snapshot, and raise or
/// lower degrees as your rule demands. Every method but [`new`](Self::new) takes O(1).
///
/// ```
/// use shardgraph::{Graph, order::ReducedGraph};
///
/// let graph = Graph::new();
/// for (u, v) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     graph.insert_edge(u, v)?;
/// }
/// let snapshot = graph.snapshot();
/// let mut reduced = ReducedGraph::new(&snapshot);
/// let mut degrees = Vec::new();
/// while let Some(least) = reduced.minimum_degree() {
///     degrees.push(reduced.remove(least.vertex)?);
///     for neighbor in snapshot.neighbors(least.vertex) {
///         if reduced.in_graph(neighbor) {
///             reduced.decrease_degree(neighbor)?;
///         }
///     }
/// }
/// assert_eq!(degrees, [1, 2, 1, 0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ReducedGraph {
    /// Rising. A vertex's place here is its number in `remaining`.
    ids: Vec<VertexId>,
    numbers: HashMap<VertexId, u32>,
    remaining: Remaining,
}

impl ReducedGraph {
    /// All vertices of `snapshot`, each with its number of neighbours as its degree: directions
    /// are ignored, and opposite arcs count once. Takes O(n log n).
    #[must_use]
    pub fn new<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> Self {
        let listed = super::pattern::by_rising_id(snapshot.dense());
        let degrees: Vec<u32> = listed.iter().map(|vertex| vertex.degree).collect();
        let ids: Vec<VertexId> = listed.iter().map(|vertex| vertex.id).collect();
        let numbers = ids.iter().copied().zip(0..).collect();
        Self {
            ids,
            numbers,
            remaining: Remaining::new(&degrees),
        }
    }

    /// How many vertices remain.
    #[must_use]
    pub fn len(&self) -> usize {
        self.remaining.0.len()
    }

    /// Whether no vertex remains.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A vertex of least degree, or `None` if none remains. It is not removed.
    ///
    /// Ties go to the vertex whose degree changed last, then to the lowest id. A snapshot lists
    /// neighbours in no fixed order, so sort them if your result must repeat.
    #[must_use]
    pub fn minimum_degree(&self) -> Option<VertexDegree> {
        let (v, degree) = self.remaining.minimum()?;
        Some(VertexDegree {
            vertex: self.ids[v as usize],
            degree: degree as usize,
        })
    }

    /// Whether `vertex` was in the snapshot and has not been removed.
    #[must_use]
    pub fn in_graph(&self, vertex: VertexId) -> bool {
        self.find(vertex).is_ok()
    }

    /// The present degree of `vertex`.
    ///
    /// # Errors
    /// If the vertex is unknown or removed.
    pub fn degree(&self, vertex: VertexId) -> Result<usize, ReducedGraphError> {
        Ok(self.find(vertex)?.1 as usize)
    }

    /// Raises the degree of `vertex` by one, and returns the new degree.
    ///
    /// # Errors
    /// If the vertex is unknown or removed, or its degree is `u32::MAX`.
    pub fn increase_degree(&mut self, vertex: VertexId) -> Result<usize, ReducedGraphError> {
        self.change_degree(vertex, 1, ReducedGraphError::DegreeOverflow(vertex))
    }

    /// Lowers the degree of `vertex` by one, and returns the new degree.
    ///
    /// # Errors
    /// If the vertex is unknown or removed, or its degree is zero.
    pub fn decrease_degree(&mut self, vertex: VertexId) -> Result<usize, ReducedGraphError> {
        self.change_degree(vertex, -1, ReducedGraphError::DegreeUnderflow(vertex))
    }

    /// Removes `vertex`, and returns the degree it had. No other vertex's degree changes.
    ///
    /// # Errors
    /// If the vertex is unknown or removed.
    pub fn remove(&mut self, vertex: VertexId) -> Result<usize, ReducedGraphError> {
        let (v, degree) = self.find(vertex)?;
        self.remaining.remove(v);
        Ok(degree as usize)
    }

    fn change_degree(
        &mut self,
        vertex: VertexId,
        change: i32,
        out_of_range: ReducedGraphError,
    ) -> Result<usize, ReducedGraphError> {
        let (v, degree) = self.find(vertex)?;
        let degree = degree.checked_add_signed(change).ok_or(out_of_range)?;
        self.remaining.step(v, degree);
        Ok(degree as usize)
    }

    /// The number and degree of a vertex that remains.
    fn find(&self, vertex: VertexId) -> Result<(u32, u32), ReducedGraphError> {
        let &v = self
            .numbers
            .get(&vertex)
            .ok_or(ReducedGraphError::Unknown(vertex))?;
        let degree = self
            .remaining
            .degree(v)
            .ok_or(ReducedGraphError::Removed(vertex))?;
        Ok((v, degree))
    }
}

/// A [`ReducedGraph`] without the ids, for callers whose vertices are numbered from 0 already.
#[derive(Clone, Debug)]
pub(super) struct Remaining(Buckets);

impl Remaining {
    pub(super) fn new(degrees: &[u32]) -> Self {
        // By falling degree each insert is O(1), and by falling number the lowest ends up first.
        let mut entries: Vec<(u32, u32)> = degrees.iter().copied().zip(0..).collect();
        entries.sort_unstable();
        let mut buckets = Buckets::default();
        for &(degree, v) in entries.iter().rev() {
            buckets.insert(v, degree);
        }
        Self(buckets)
    }

    /// A vertex of least degree, and that degree.
    pub(super) fn minimum(&self) -> Option<(u32, u32)> {
        self.0.min()
    }

    pub(super) fn degree(&self, v: u32) -> Option<u32> {
        self.0.degree(v)
    }

    /// Gives `v` a degree one away from its present one.
    pub(super) fn step(&mut self, v: u32, degree: u32) {
        self.0.set_degree(v, degree);
    }

    pub(super) fn remove(&mut self, v: u32) {
        self.0.remove(v);
    }
}
