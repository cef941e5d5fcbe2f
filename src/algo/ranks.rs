//! The result of PageRank, and its verifier.

use super::error::{Mismatch, ensure};
use super::traversal::Traversal;
use super::vertex_map::VertexMap;
use crate::{Snapshot, Value};

/// The result of [`page_rank`](super::page_rank()).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Ranks {
    /// The rank of each vertex. They sum to 1.
    pub ranks: VertexMap<f64>,
    /// The passes over the graph that it took.
    pub iterations: usize,
    /// The [damping factor](super::PageRank::damping).
    pub damping: f64,
    /// The [tolerance](super::PageRank::tolerance).
    pub tolerance: f64,
}

impl Ranks {
    /// Checks that one more step, taken edge by edge, moves the ranks by so little that they are
    /// within the tolerance of the true ones. O(m log n).
    ///
    /// # Errors
    /// If these are not the snapshot's ranks.
    pub fn verify<V: Value, E: Value>(&self, snapshot: &Snapshot<V, E>) -> Result<(), Mismatch> {
        self.verify_weighted(snapshot, |_| 1.0)
    }

    /// The same, for the result of [`run_weighted`](super::PageRank::run_weighted).
    ///
    /// # Errors
    /// If these are not the snapshot's ranks.
    pub fn verify_weighted<V: Value, E: Value>(
        &self,
        snapshot: &Snapshot<V, E>,
        weight_of: impl Fn(&E) -> f64,
    ) -> Result<(), Mismatch> {
        self.ranks.covers(snapshot)?;
        let (ranks, damping) = (self.ranks.values(), self.damping);
        let steps = || {
            snapshot.edges().flat_map(|edge| {
                let weight = weight_of(edge.value);
                Traversal::Forward
                    .steps(&edge)
                    .filter_map(move |[from, to]| {
                        Some((self.ranks.position(from)?, self.ranks.position(to)?, weight))
                    })
            })
        };
        let mut out = vec![0.0; ranks.len()];
        steps().for_each(|(from, _, weight)| out[from] += weight);
        let stuck = ranks.iter().zip(&out).filter(|&(_, &out)| out == 0.0);
        let jump = 1.0 - damping + damping * stuck.map(|(rank, _)| rank).sum::<f64>();
        let mut next = vec![jump / ranks.len() as f64; ranks.len()];
        for (from, to, weight) in steps().filter(|&(_, _, weight)| weight > 0.0) {
            next[to] += damping * ranks[from] * weight / out[from];
        }
        let change: f64 = next.iter().zip(ranks).map(|(a, b)| (a - b).abs()).sum();
        let rounding = (ranks.len() + 16) as f64 * f64::EPSILON;
        ensure(
            change <= (1.0 - damping) * self.tolerance + rounding,
            || format!("one more step moves the ranks by {change:e}"),
        )
    }
}
