//! Triangle counts and clustering coefficients.
//!
//! Vertices are numbered by falling degree, and a triangle is found once, from its middle corner:
//! that marks its lower-numbered neighbours, and looks for marks at the start of the rows of its
//! higher-numbered ones. An edge then costs at most the lesser degree of its ends, which sums to
//! O(m × degeneracy) (Chiba and Nishizeki, 1985), and the marks that are read most lie together.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::error::{AlgoError, Mismatch, ensure};
use super::vertex_map::VertexMap;
use crate::csr::{CsrRows, Numbering, jobs};
use crate::memory::prefetch;
use crate::{Snapshot, Value};

/// How many neighbours ahead a row is fetched. Its offset is fetched twice as far ahead.
const AHEAD: usize = 8;

/// The result of [`triangles`].
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Triangles {
    /// The number of triangles in the graph.
    pub total: u64,
    /// The number of triangles at each vertex.
    pub counts: VertexMap<u64>,
    /// For each vertex, the part of the pairs of its neighbours that are joined; 0 if it has fewer
    /// than two.
    pub clustering: VertexMap<f64>,
    /// The mean of `clustering` over all vertices, or 0 for an empty graph.
    pub average_clustering: f64,
    /// The part of all paths of two edges whose ends are joined, or 0 if there are none.
    pub transitivity: f64,
}

/// The triangles of the neighbour graph. O(m × degeneracy) work, on a copy of 8 bytes per edge.
///
/// ```
/// let graph: shardgraph::Graph = [(1, 2), (2, 3), (3, 1), (3, 4)].into_iter().collect();
/// let found = shardgraph::algo::triangles(&graph.snapshot());
/// assert_eq!(found.total, 1);
/// assert_eq!(found.clustering.values(), [1.0, 1.0, 1.0 / 3.0, 0.0]);
/// ```
#[must_use]
pub fn triangles<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> Triangles {
    triangles_until(snapshot, &|| false).expect("nothing stops it")
}

/// Like [`triangles`], but asks `stop` every few milliseconds once the copy is made.
///
/// # Errors
/// If `stop` returns true.
pub fn triangles_until<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Triangles, AlgoError> {
    let numbering = Numbering::new(snapshot.dense());
    let rows = CsrRows::of_neighbors(snapshot.dense(), &numbering);
    let counts: Vec<_> = numbering.by_id.iter().map(|_| AtomicU64::new(0)).collect();

    // One lane for each thread, so that the marks are allocated once.
    let (jobs, next) = (jobs(rows.offsets()), AtomicUsize::new(0));
    let lanes = 0..rayon::current_num_threads().min(jobs.len());
    lanes.into_par_iter().try_for_each(|_| {
        let mut cells = vec![0; counts.len()];
        while let Some(job) = jobs.get(next.fetch_add(1, Relaxed)) {
            if stop() {
                return Err(AlgoError::Cancelled);
            }
            count(&rows, job.clone(), &mut cells, &counts);
        }
        Ok(())
    })?;

    let of_vertex =
        |&(id, v): &(_, u32)| (id, (counts[v as usize].load(Relaxed), rows.row(v).len()));
    let vertices = VertexMap::from_sorted(numbering.by_id.iter().map(of_vertex));
    Ok(Triangles::new(&vertices))
}

/// Adds the triangles with these middle corners to `counts`. A cell is zero between corners. In
/// between, its lowest bit is the mark, and the rest count the triangles found at it.
fn count(rows: &CsrRows, middles: Range<usize>, cells: &mut [u32], counts: &[AtomicU64]) {
    let (offsets, columns) = (rows.offsets(), rows.columns());
    let add = |v: u32, found: u64| {
        if found > 0 {
            counts[v as usize].fetch_add(found, Relaxed);
        }
    };
    for middle in middles {
        let row = rows.row(middle as u32);
        let (lower, higher) = row.split_at(row.partition_point(|&v| (v as usize) < middle));
        let Some(&last) = lower.last() else {
            continue;
        };
        let cells = &mut cells[..=last as usize];
        lower.iter().for_each(|&v| cells[v as usize] = 1);
        let mut at_middle = 0;
        for (at, &high) in higher.iter().enumerate() {
            if let Some(&far) = higher.get(at + 2 * AHEAD) {
                prefetch(&offsets[far as usize]);
            }
            if let Some(&near) = higher.get(at + AHEAD) {
                prefetch(&columns[offsets[near as usize]]);
                prefetch(&counts[near as usize]);
            }
            let mut found = 0;
            for &low in rows.row(high) {
                let Some(cell) = cells.get_mut(low as usize) else {
                    break;
                };
                let mark = *cell & 1;
                *cell += 2 * mark;
                found += mark;
            }
            add(high, found.into());
            at_middle += u64::from(found);
        }
        add(middle as u32, at_middle);
        for &low in lower {
            add(low, (std::mem::take(&mut cells[low as usize]) / 2).into());
        }
    }
}

impl Triangles {
    /// From each vertex's triangles and neighbour count.
    fn new(vertices: &VertexMap<(u64, usize)>) -> Self {
        let pairs = |neighbors: usize| neighbors as f64 * (neighbors as f64 - 1.0) / 2.0;
        let part = |some: f64, all: f64| if all > 0.0 { some / all } else { 0.0 };
        let counts = VertexMap::from_sorted(vertices.iter().map(|(id, (count, _))| (id, count)));
        let clustering = VertexMap::from_sorted(
            (vertices.iter()).map(|(id, (count, size))| (id, part(count as f64, pairs(size)))),
        );
        let corners: u64 = counts.values().iter().sum();
        let paths = vertices.values().iter().map(|&(_, size)| pairs(size)).sum();
        Self {
            total: corners / 3,
            average_clustering: part(clustering.values().iter().sum(), clustering.len() as f64),
            transitivity: part(corners as f64, paths),
            counts,
            clustering,
        }
    }

    /// Counts again, by looking up the common neighbours of each edge's ends in the snapshot.
    /// O(m × degeneracy) lookups.
    ///
    /// # Errors
    /// If these are not the snapshot's triangles.
    pub fn verify<V: Value, E: Value>(&self, snapshot: &Snapshot<V, E>) -> Result<(), Mismatch> {
        self.counts.covers(snapshot)?;
        let dense = snapshot.dense();
        let common = |a: u32, b: u32| {
            let mut ends = [a, b];
            ends.sort_by_key(|&end| dense.neighbor_count(end));
            let shared = (dense.neighbors(ends[0])).filter(|&c| dense.are_adjacent(ends[1], c));
            shared.count() as u64
        };
        let recounted = VertexMap::from_sorted(self.counts.iter().filter_map(|(id, _)| {
            let v = dense.index_of(id)?;
            let twice: u64 = dense.neighbors(v).map(|u| common(u, v)).sum();
            Some((id, (twice / 2, dense.neighbor_count(v))))
        }));
        for ((v, claimed), &(count, _)) in self.counts.iter().zip(recounted.values()) {
            ensure(claimed == count, || {
                format!("{v} is in {count} triangles, not {claimed}")
            })?;
        }
        ensure(*self == Self::new(&recounted), || {
            "the total or the coefficients do not follow from the counts".into()
        })
    }
}
