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

/// The order by least approximate degree.
pub(super) fn order(pattern: &Pattern, meter: &mut Meter<'_>) -> Result<Vec<u32>, Stop> {
    eliminate_all(pattern, DegreeLists::new(pattern.len()), meter)
}

/// The order by least approximate fill.
pub(super) fn order_by_fill(
    pattern: &Pattern,
    score: FillScore,
    meter: &mut Meter<'_>,
) -> Result<Vec<u32>, Stop> {
    eliminate_all(pattern, FillQueue::new(pattern.len(), score), meter)
}

fn eliminate_all(
    pattern: &Pattern,
    queue: impl Queue,
    meter: &mut Meter<'_>,
) -> Result<Vec<u32>, Stop> {
    let most = (DENSE_FACTOR * (pattern.len() as f64).sqrt()) as u32;
    let mut dense: Vec<u32> = pattern
        .vertices()
        .filter(|&v| pattern.degree(v) > most)
        .collect();
    dense.sort_by_key(|&v| pattern.degree(v));

    let mut graph = Quotient::new(pattern, &dense, queue);
    meter.spend(pattern.len() + pattern.edge_count())?;
    while let Some(pivot) = graph.next_pivot() {
        let (vertices, steps) = graph.eliminate(pivot);
        meter.advance(vertices.into());
        meter.spend(steps)?;
    }
    let mut order = graph.into_order();
    order.append(&mut dense);
    Ok(order)
}
