//! Timing, and summaries of figures.

use std::hint::black_box;
use std::time::Instant;

use shardgraph::order::{Elimination, Method, Options, elimination_order};
use shardgraph::{Snapshot, VertexId};

/// The result of `work`, and the seconds it took.
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (black_box(work()), started.elapsed().as_secs_f64())
}

pub(crate) fn order(snapshot: &Snapshot, method: Method) -> (Vec<VertexId>, f64) {
    timed(|| elimination_order(snapshot, method, &Options::new()).expect("within the memory limit"))
}

/// The edges and the fill: the entries of the factor below its diagonal.
pub(crate) fn factor(snapshot: &Snapshot, order: &[VertexId]) -> f64 {
    let elimination = Elimination::new(snapshot, order).expect("a valid order");
    (elimination.factor_entries() - order.len() as u64) as f64
}

pub(crate) fn pool(threads: usize) -> rayon::ThreadPool {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
    builder.build().expect("threads")
}

pub(crate) fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub(crate) fn highest(ratios: &[f64]) -> f64 {
    ratios.iter().copied().fold(0.0, f64::max)
}

pub(crate) fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
