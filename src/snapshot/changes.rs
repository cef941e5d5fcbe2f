//! The net difference between two snapshots, by vertex id.

use super::dense::Dense;
use super::edge::Edge;
use super::frozen::Snapshot;
use crate::error::ForeignSnapshot;
use crate::update::{Value, VertexId};

/// What turns one snapshot into another: see [`Snapshot::changes_since`].
///
/// Every list is sorted by its ids. An edge whose direction changed is removed and added, and the
/// edges of a removed vertex are listed as removed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Changes<V = (), E = ()> {
    /// The vertices of the newer snapshot only, with their values.
    pub added_vertices: Vec<(VertexId, V)>,
    /// The vertices of the older snapshot only, with the values that they had.
    pub removed_vertices: Vec<(VertexId, V)>,
    /// The vertices of both whose values differ, with the newer value.
    pub changed_vertices: Vec<(VertexId, V)>,
    /// The edges of the newer snapshot only.
    pub added_edges: Vec<Edge<E>>,
    /// The edges of the older snapshot only.
    pub removed_edges: Vec<Edge<E>>,
    /// The edges of both whose values differ, with the newer value.
    pub changed_edges: Vec<Edge<E>>,
}

impl<V, E> Default for Changes<V, E> {
    fn default() -> Self {
        Self {
            added_vertices: Vec::new(),
            removed_vertices: Vec::new(),
            changed_vertices: Vec::new(),
            added_edges: Vec::new(),
            removed_edges: Vec::new(),
            changed_edges: Vec::new(),
        }
    }
}

impl<V, E> Changes<V, E> {
    /// The number of entries in all six lists.
    #[must_use]
    pub fn len(&self) -> usize {
        let vertices =
            self.added_vertices.len() + self.removed_vertices.len() + self.changed_vertices.len();
        vertices + self.added_edges.len() + self.removed_edges.len() + self.changed_edges.len()
    }

    /// Whether the snapshots show the same graph.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// Whether a value has changed. One that does not equal itself, such as NaN, would otherwise be
/// reported or not by whether its page happened to be copied.
#[expect(clippy::eq_op)]
fn differ<T: PartialEq>(a: &T, b: &T) -> bool {
    a != b && (a == a || b == b)
}

impl<V: Value + PartialEq, E: Value + PartialEq> Snapshot<V, E> {
    /// The net changes that lead from `older` to this snapshot.
    ///
    /// It skips all that the two share, so it takes time in the pages and adjacency that were
    /// written between them, not in the size of the graph. `older` may in fact be the later one.
    /// Two values that do not equal themselves, such as NaN, count as the same.
    ///
    /// # Errors
    /// If the snapshots are of different graphs.
    ///
    /// # Examples
    /// ```
    /// let graph = shardgraph::Graph::new();
    /// graph.insert_edge(1, 2)?;
    /// let older = graph.snapshot();
    /// graph.remove_vertex(2)?;
    /// graph.insert_edge(1, 2)?;
    /// graph.insert_edge(2, 3)?;
    ///
    /// let changes = graph.snapshot().changes_since(&older)?;
    /// assert_eq!(changes.added_vertices, [(3, ())]);
    /// assert_eq!(changes.added_edges[0].ends(), (2, 3));
    /// assert_eq!(changes.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn changes_since(&self, older: &Self) -> Result<Changes<V, E>, ForeignSnapshot> {
        // Indices only point to the suspects: a vertex may be back under another one, with the
        // same edges. Each suspect is looked up in both snapshots by id.
        let found = self.compare(older, usize::MAX, differ)?.unwrap_or_default();
        let (old, new) = (older.dense(), self.dense());
        let mut changes = Changes::default();

        let vertices = [
            (old, found.removed_vertices),
            (new, found.added_vertices),
            (new, found.revalued),
        ];
        for v in suspects(vertices, Dense::id_at) {
            match (older.vertex_value(v), self.vertex_value(v)) {
                (None, Some(value)) => changes.added_vertices.push((v, value.clone())),
                (Some(value), None) => changes.removed_vertices.push((v, value.clone())),
                (Some(before), Some(value)) if differ(before, value) => {
                    changes.changed_vertices.push((v, value.clone()))
                }
                _ => {}
            }
        }

        let pairs = [
            (old, found.removed_pairs),
            (new, found.added_pairs),
            (new, found.altered_pairs),
        ];
        let ends = |dense: Dense<'_, V, E>, (a, b)| {
            let (u, v) = (dense.id_at(a), dense.id_at(b));
            (u.min(v), u.max(v))
        };
        for (u, v) in suspects(pairs, ends) {
            for (source, target) in [(u, v), (v, u)] {
                let [before, after] = [older, self].map(|snapshot| {
                    snapshot
                        .get_edge(source, target)
                        .filter(|edge| edge.source == source)
                });
                match before
                    .zip(after)
                    .filter(|(a, b)| a.is_directed() == b.is_directed())
                {
                    Some((a, b)) if differ(a.value, b.value) => {
                        changes.changed_edges.push(b.cloned())
                    }
                    Some(_) => {}
                    None => {
                        changes.removed_edges.extend(before.map(Edge::cloned));
                        changes.added_edges.extend(after.map(Edge::cloned));
                    }
                }
            }
        }
        for edges in [
            &mut changes.added_edges,
            &mut changes.removed_edges,
            &mut changes.changed_edges,
        ] {
            edges.sort_unstable_by_key(Edge::ends);
        }
        Ok(changes)
    }
}

/// Translates each list by its own snapshot, and returns the results sorted, each once.
fn suspects<D: Copy, T, K: Ord>(lists: [(D, Vec<T>); 3], translate: impl Fn(D, T) -> K) -> Vec<K> {
    let mut keys = Vec::new();
    for (dense, list) in lists {
        keys.extend(list.into_iter().map(|item| translate(dense, item)));
    }
    keys.sort_unstable();
    keys.dedup();
    keys
}
