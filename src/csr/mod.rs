//! A copy of a snapshot in compressed sparse rows.

pub(crate) mod halves;
mod huge;
mod numbering;
mod prefetched;
mod rows;
mod sort;

use std::fmt;

use halves::Direction;
pub(crate) use numbering::{Numbering, by_id};
pub(crate) use prefetched::{change_neighbors, prefetched};
pub use rows::CsrRows;
pub(crate) use rows::jobs;

use crate::{Snapshot, Value, VertexId};

/// A copy of a [`Snapshot`] in compressed sparse rows, for algorithms that make many passes.
///
/// Vertices have the indices `0..vertex_count()`, by falling neighbour count and then by rising
/// id, which keeps the most read entries of an array together. Rows are sorted. So equal graphs
/// give equal copies, whatever their shards and histories. The indices are not those of
/// [`Dense`](crate::Dense).
///
/// It takes 8 bytes for each edge, twice that edge's value, and 48 bytes for each vertex. It does
/// not keep the snapshot alive.
///
/// ```
/// let graph = shardgraph::Graph::new();
/// graph.insert_edge(10, 20)?;
/// graph.insert_directed_edge(20, 30)?;
/// let csr = graph.snapshot().csr();
///
/// assert_eq!(csr.ids(), [20, 10, 30]);
/// assert_eq!(csr.index_of(30), Some(2));
/// assert_eq!(csr.undirected().row(0), [1]);
/// assert_eq!(csr.incoming().row(2), [0]);
/// assert!(csr.neighbors(0).eq([1, 2]));
/// # Ok::<(), shardgraph::UpdateError>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Csr<T = ()> {
    ids: Vec<VertexId>,
    /// Every vertex with its index, by rising id.
    by_id: Vec<(VertexId, u32)>,
    /// In the order of [`Direction::ALL`].
    rows: [CsrRows<T>; 3],
}

impl<V: Value, E: Value> Snapshot<V, E> {
    /// A copy in compressed sparse rows, without values. O(m log m + n log n) work, on the
    /// caller's rayon pool.
    #[must_use]
    pub fn csr(&self) -> Csr {
        let numbering = Numbering::new(self.dense());
        let rows = Direction::ALL
            .map(|direction| CsrRows::of_direction(self.dense(), &numbering, direction));
        Csr::new(numbering, rows)
    }

    /// The same, with what `value_of` makes of each edge's value. It is called for both ends.
    ///
    /// ```
    /// let roads = shardgraph::Graph::builder().values::<(), u32>().build()?;
    /// roads.insert_edge_with(1, 2, 463)?;
    /// let csr = roads.snapshot().csr_with(|&km| f64::from(km));
    /// assert_eq!(csr.undirected().row_values(0), [463.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn csr_with<T: Send>(&self, value_of: impl Fn(&E) -> T + Sync) -> Csr<T> {
        let dense = self.dense();
        let numbering = Numbering::new(dense);
        let rows = Direction::ALL.each_ref().map(|direction| {
            CsrRows::of_direction(dense, &numbering, *direction)
                .with_values(dense, &numbering, direction, &value_of)
        });
        Csr::new(numbering, rows)
    }
}

impl<T> Csr<T> {
    fn new(Numbering { by_id, .. }: Numbering, rows: [CsrRows<T>; 3]) -> Self {
        let mut ids = vec![0; by_id.len()];
        for &(id, index) in &by_id {
            ids[index as usize] = id;
        }
        Self { ids, by_id, rows }
    }

    /// The number of vertices.
    #[must_use]
    pub fn vertex_count(&self) -> usize {
        self.ids.len()
    }

    /// The number of undirected edges and arcs.
    #[must_use]
    pub fn edge_count(&self) -> usize {
        self.undirected().columns().len() / 2 + self.outgoing().columns().len()
    }

    /// The vertex at each index.
    #[must_use]
    pub fn ids(&self) -> &[VertexId] {
        &self.ids
    }

    /// The vertex at an index.
    #[must_use]
    pub fn id_of(&self, index: u32) -> Option<VertexId> {
        self.ids.get(index as usize).copied()
    }

    /// The index of a vertex. O(log n).
    #[must_use]
    pub fn index_of(&self, v: VertexId) -> Option<u32> {
        let found = self.by_id.binary_search_by_key(&v, |&(id, _)| id);
        found.ok().map(|at| self.by_id[at].1)
    }

    /// Every vertex with its index, by rising id.
    pub(crate) fn by_id(&self) -> &[(VertexId, u32)] {
        &self.by_id
    }

    /// The undirected edges, each in the rows of both its ends.
    #[must_use]
    pub fn undirected(&self) -> &CsrRows<T> {
        &self.rows[Direction::Undirected as usize]
    }

    /// The arcs, each in the row of its source.
    #[must_use]
    pub fn outgoing(&self) -> &CsrRows<T> {
        &self.rows[Direction::Outgoing as usize]
    }

    /// The arcs, each in the row of its target.
    #[must_use]
    pub fn incoming(&self) -> &CsrRows<T> {
        &self.rows[Direction::Incoming as usize]
    }

    /// Every vertex that anything joins to this one, once, rising. It merges three rows, so in a
    /// graph without arcs the row of [`undirected`](Self::undirected) is faster.
    ///
    /// # Panics
    /// If the index is not a vertex.
    pub fn neighbors(&self, index: u32) -> impl Iterator<Item = u32> + Send + use<'_, T> {
        let mut rows = self.rows.each_ref().map(|rows| rows.row(index));
        std::iter::from_fn(move || {
            let least = *rows.iter().filter_map(|row| row.first()).min()?;
            rows = rows.map(|row| row.strip_prefix(&[least]).unwrap_or(row));
            Some(least)
        })
    }
}

impl<T> fmt::Debug for Csr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Csr")
            .field("vertices", &self.vertex_count())
            .field("edges", &self.edge_count())
            .finish_non_exhaustive()
    }
}
