//! PageRank by power iteration over a [`Csr`].
//!
//! Rows are sorted and jobs are cut by size alone, so every sum is taken in one fixed order.

use std::fmt;

use rayon::prelude::*;

use super::error::AlgoError;
use super::ranks::Ranks;
use super::vertex_map::VertexMap;
use crate::csr::jobs;
use crate::{Csr, CsrRows, Snapshot, Value};

/// Sums that run side by side within a row, so that each addition need not wait for the last.
const CHAINS: usize = 4;

/// The PageRank of every vertex, with the default settings of [`PageRank`].
///
/// ```
/// let star: shardgraph::Graph = [(1, 2), (1, 3), (1, 4)].into_iter().collect();
/// let ranks = shardgraph::algo::page_rank(&star.snapshot()).ranks;
/// assert_eq!(ranks.top(1)[0].0, 1);
/// assert!((ranks[1] - 0.47973).abs() < 1e-5);
/// ```
#[must_use]
pub fn page_rank<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> Ranks {
    (PageRank::new().run(snapshot)).expect("the settings are valid, and nothing stops it")
}

/// The settings of a PageRank run.
///
/// As in NetworkX, the walk follows arcs forwards and undirected edges both ways, and from a vertex
/// with no way out it jumps to any vertex. Each iteration takes O(n + m) work, on a [`Csr`] copy.
#[derive(Clone, Copy)]
#[must_use]
pub struct PageRank<'a> {
    damping: f64,
    tolerance: f64,
    stop: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl<'a> PageRank<'a> {
    /// The [`damping`](Self::damping) unless one is set.
    pub const DEFAULT_DAMPING: f64 = 0.85;
    /// The [`tolerance`](Self::tolerance) unless one is set.
    pub const DEFAULT_TOLERANCE: f64 = 1e-6;

    /// The default damping and tolerance, and no cancellation.
    pub const fn new() -> Self {
        Self {
            damping: Self::DEFAULT_DAMPING,
            tolerance: Self::DEFAULT_TOLERANCE,
            stop: None,
        }
    }

    /// Sets the chance that the walk takes an edge and does not jump: at least 0, and under 1.
    pub const fn damping(mut self, damping: f64) -> Self {
        self.damping = damping;
        self
    }

    /// Sets a bound on the errors of all ranks together, rounding aside. With the defaults it is met
    /// within 101 iterations; the number grows as log(1 / tolerance) / (1 − damping).
    pub const fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Makes the run end with [`AlgoError::Cancelled`] if `stop` returns true. It is asked before
    /// each iteration.
    pub const fn until(mut self, stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        self.stop = Some(stop);
        self
    }

    /// Ranks the vertices, with all edges alike.
    ///
    /// # Errors
    /// If a setting is out of range, or the run is cancelled.
    pub fn run<V: Value, E: Value>(&self, snapshot: &Snapshot<V, E>) -> Result<Ranks, AlgoError> {
        self.check()?;
        self.iterate(&snapshot.csr(), |()| 1.0)
    }

    /// Ranks the vertices for a walk that takes each edge in proportion to its weight.
    ///
    /// # Errors
    /// As [`run`](Self::run), or if a weight is negative or not finite.
    pub fn run_weighted<V: Value, E: Value>(
        &self,
        snapshot: &Snapshot<V, E>,
        weight_of: impl Fn(&E) -> f64 + Sync,
    ) -> Result<Ranks, AlgoError> {
        self.check()?;
        self.iterate(&snapshot.csr_with(weight_of), |weight| weight)
    }

    fn check(&self) -> Result<(), AlgoError> {
        if !(0.0..1.0).contains(&self.damping) {
            Err(AlgoError::Damping(self.damping))
        } else if self.tolerance > 0.0 && self.tolerance.is_finite() {
            Ok(())
        } else {
            Err(AlgoError::Tolerance(self.tolerance))
        }
    }

    fn iterate<T: Copy + Sync>(
        &self,
        csr: &Csr<T>,
        weight: impl Fn(T) -> f64 + Copy + Sync,
    ) -> Result<Ranks, AlgoError> {
        let (damping, n) = (self.damping, csr.vertex_count());
        let ways_in = [csr.undirected(), csr.incoming()];
        let work: Vec<_> = (0..=n)
            .map(|v| ways_in[0].offsets()[v] + ways_in[1].offsets()[v])
            .collect();
        let jobs = jobs(&work);
        let weights_out = weights_out(csr, weight)?;
        // What a vertex sends along each unit of weight.
        let share = |rank: f64, out: f64| if out > 0.0 { rank / out } else { 0.0 };

        let even = 1.0 / n as f64;
        let mut ranks = vec![even; n];
        let mut shares: Vec<_> = weights_out.iter().map(|&out| share(even, out)).collect();
        let mut next_shares = vec![0.0; n];
        let mut stuck = weights_out.iter().filter(|&&out| out == 0.0).count() as f64 * even;
        // Each step moves the ranks by at most the damping factor times the one before, so the
        // error is at most the sum of that series. It falls even where rounding keeps them moving.
        let (mut error, mut iterations) = (if n > 0 { f64::INFINITY } else { 0.0 }, 0);
        while error > self.tolerance.max(f64::EPSILON) {
            if self.stop.is_some_and(|stop| stop()) {
                return Err(AlgoError::Cancelled);
            }
            let jump = (1.0 - damping + damping * stuck) * even;
            let mut rest = ranks.as_mut_slice();
            let mut rest_of_shares = next_shares.as_mut_slice();
            let parts: Vec<_> = (jobs.iter())
                .filter_map(|job| {
                    let ranks = rest.split_off_mut(..job.len())?;
                    Some((
                        job.clone(),
                        ranks,
                        rest_of_shares.split_off_mut(..job.len())?,
                    ))
                })
                .collect();
            let sums: Vec<_> = (parts.into_par_iter())
                .map(|(job, ranks, next_shares)| {
                    let (mut change, mut stuck) = (0.0, 0.0);
                    for ((v, rank), next) in job.zip(ranks).zip(next_shares) {
                        let inflow = |rows| inflow(rows, v as u32, &shares, weight);
                        let new = jump + damping * (inflow(ways_in[0]) + inflow(ways_in[1]));
                        change += (new - *rank).abs();
                        stuck += if weights_out[v] > 0.0 { 0.0 } else { new };
                        (*rank, *next) = (new, share(new, weights_out[v]));
                    }
                    (change, stuck)
                })
                .collect();
            std::mem::swap(&mut shares, &mut next_shares);
            let change: f64 = sums.iter().map(|sums| sums.0).sum();
            stuck = sums.iter().map(|sums| sums.1).sum();
            error = damping * error.min(change / (1.0 - damping));
            iterations += 1;
        }
        let by_id = csr.by_id().iter().map(|&(id, v)| (id, ranks[v as usize]));
        Ok(Ranks {
            ranks: VertexMap::from_sorted(by_id),
            iterations,
            damping,
            tolerance: self.tolerance,
        })
    }
}

/// By vertex: the weight of all its ways out.
fn weights_out<T: Copy>(csr: &Csr<T>, weight: impl Fn(T) -> f64) -> Result<Vec<f64>, AlgoError> {
    let total = |(v, &id)| {
        let values = [csr.undirected(), csr.outgoing()].map(|rows| rows.row_values(v));
        if size_of::<T>() == 0 {
            return Ok((values[0].len() + values[1].len()) as f64);
        }
        let mut weights = values.into_iter().flatten().map(|&value| weight(value));
        let total = weights.try_fold(0.0, |total, next| (next >= 0.0).then_some(total + next));
        // A rank divided by a subnormal total would overflow.
        (total.filter(|total| *total == 0.0 || total.is_normal())).ok_or(AlgoError::Weight(id))
    };
    (0..).zip(csr.ids()).map(total).collect()
}

#[inline]
fn inflow<T: Copy>(rows: &CsrRows<T>, v: u32, shares: &[f64], weight: impl Fn(T) -> f64) -> f64 {
    let (others, last_others) = rows.row(v).as_chunks::<CHAINS>();
    let values = rows.row_values(v);
    let mut sums = [0.0; CHAINS];
    for (others, values) in others.iter().zip(values.chunks_exact(CHAINS)) {
        for chain in 0..CHAINS {
            sums[chain] += shares[others[chain] as usize] * weight(values[chain]);
        }
    }
    for (&other, &value) in last_others.iter().zip(&values[others.len() * CHAINS..]) {
        sums[0] += shares[other as usize] * weight(value);
    }
    sums.iter().sum()
}

impl Default for PageRank<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for PageRank<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PageRank")
            .field("damping", &self.damping)
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
