//! Approximate minimum degree (Amestoy, Davis and Duff), and the approximate fill scores that run
//! on the same quotient graph (Rothberg and Eisenstat).
//!
//! An eliminated vertex, the *pivot*, becomes an *element*: the list of its neighbours, standing
//! for the clique on them. Vertices with the same neighbours merge into a *supervariable*, whose
//! weight is their number. Degrees are upper bounds that take one pass over a vertex's own list,
//! where true degrees would take a pass over each of its elements.

mod assembly;
mod queue;
mod quotient;
mod twins;

pub(super) use queue::FillScore;

use super::degree_lists::DegreeLists;
use super::meter::{Meter, Stop};
use super::pattern::Pattern;
use queue::{FillQueue, Queue};
use quotient::Quotient;

/// A vertex with more than this many times √n neighbours is dense. It would be rescanned at nearly
/// every step and be eliminated late anyway, so it is left out and ordered last.
const DENSE_FACTOR: f64 = 10.0;

/// An order of some of a graph's vertices, which are eliminated before all others.
pub(super) struct PartialOrder {
    pub(super) order: Vec<u32>,
    /// The entries below the diagonal in their columns of the factor. Dense vertices are taken to
    /// have an entry in every column.
    pub(super) entries: u64,
}

/// The order by least approximate degree.
pub(super) fn order(pattern: &Pattern, meter: &mut Meter<'_>) -> Result<Vec<u32>, Stop> {
    Ok(order_inner(pattern, pattern.len() as u32, None, meter)?.order)
}

/// The order by least approximate fill.
pub(super) fn order_by_fill(
    pattern: &Pattern,
    score: FillScore,
    meter: &mut Meter<'_>,
) -> Result<Vec<u32>, Stop> {
    Ok(order_inner(pattern, pattern.len() as u32, Some(score), meter)?.order)
}

/// Orders the vertices below `inner` by `score`, or else by degree. The others are their border,
/// which stays in the graph and counts in the scores (Pellegrini, Roman and Amestoy).
pub(super) fn order_inner(
    pattern: &Pattern,
    inner: u32,
    score: Option<FillScore>,
    meter: &mut Meter<'_>,
) -> Result<PartialOrder, Stop> {
    match score {
        None => eliminate_all(pattern, inner, DegreeLists::new(pattern.len()), meter),
        Some(score) => eliminate_all(pattern, inner, FillQueue::new(pattern.len(), score), meter),
    }
}

/// The dense vertices, by rising degree.
pub(super) fn dense_vertices(pattern: &Pattern) -> Vec<u32> {
    let most = (DENSE_FACTOR * (pattern.len() as f64).sqrt()) as u32;
    let mut dense: Vec<u32> = pattern
        .vertices()
        .filter(|&v| pattern.degree(v) > most)
        .collect();
    dense.sort_by_key(|&v| pattern.degree(v));
    dense
}

fn eliminate_all(
    pattern: &Pattern,
    inner: u32,
    queue: impl Queue,
    meter: &mut Meter<'_>,
) -> Result<PartialOrder, Stop> {
    let dense = dense_vertices(pattern);
    let mut graph = Quotient::new(pattern, inner, &dense, queue);
    meter.spend(pattern.len() + pattern.edge_count())?;
    while let Some(pivot) = graph.next_pivot() {
        let (vertices, steps) = graph.eliminate(pivot);
        meter.advance(vertices.into());
        meter.spend(steps)?;
    }
    let entries = graph.entries() + u64::from(inner) * dense.len() as u64;
    let mut order = graph.into_order();
    order.extend(dense.into_iter().filter(|&v| v < inner));
    Ok(PartialOrder { order, entries })
}
