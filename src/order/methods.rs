//! The one entry point to the ordering methods.

use super::analysis::Cost;
use super::meter::{Job, Stop};
use super::min_fill::{MinFill, Ranking};
use super::pattern::{Pattern, renamed};
use super::{Method, Options, OrderError, amd, best, min_degree, smallest_last};
use crate::{Snapshot, Value, VertexId};

/// The part of minimum fill's reported progress that goes to the AMD order which guides it.
const GUIDE_SHARE: f64 = 0.05;

/// Every vertex in the order that `method` eliminates them, first eliminated first.
///
/// Directions are ignored. The order depends only on the graph, its ids and the options: not on
/// shards, threads or the order of updates. [`Method`] gives each method's cost and ties, and
/// [`Elimination`](super::Elimination) tells what an order achieves.
///
/// # Errors
/// If the run is [cancelled](Options::until), or if [`Method::MinFill`] would exceed the
/// [memory limit](Options::memory_limit).
///
/// # Examples
/// ```
/// use shardgraph::Graph;
/// use shardgraph::order::{Elimination, Method, Options, elimination_order};
///
/// let graph = Graph::new();
/// for v in 0..6 {
///     graph.insert_edge(v, (v + 1) % 6)?;
/// }
/// let snapshot = graph.snapshot();
/// let order = elimination_order(&snapshot, Method::Amd, &Options::new())?;
/// let elimination = Elimination::new(&snapshot, &order)?;
/// assert_eq!((elimination.fill(), elimination.width()), (3, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn elimination_order<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    method: Method,
    options: &Options<'_>,
) -> Result<Vec<VertexId>, OrderError> {
    let (pattern, ids) = Pattern::of(snapshot);
    match run(&pattern, method, &Job::new(options, pattern.len())) {
        Ok(order) => Ok(renamed(&order, &ids)),
        Err(Stop::Cancelled) => Err(OrderError::Cancelled),
        Err(Stop::OutOfMemory { needed }) => Err(OrderError::OutOfMemory {
            method,
            needed,
            limit: options.memory_limit,
            instead: Method::Amd,
        }),
        Err(Stop::OverBudget) => unreachable!("only the portfolio sets budgets, and it keeps them"),
    }
}

fn run(pattern: &Pattern, method: Method, job: &Job<'_>) -> Result<Vec<u32>, Stop> {
    job.check_cancelled()?;
    let order = match method {
        Method::SmallestLast => smallest_last::order(pattern, &mut job.meter(1.0)),
        Method::MinDegree => min_degree::order(pattern, &mut job.meter(1.0)),
        Method::Amd => amd::order(pattern, &mut job.meter(1.0)),
        Method::MinFill => {
            let guide = amd::order(pattern, &mut job.meter(GUIDE_SHARE))?;
            let cost = Cost::of(pattern, &guide);
            MinFill::new(pattern, &guide, cost, job.options.memory_limit)?
                .order(Ranking::Exact, &mut job.meter(1.0 - GUIDE_SHARE))
        }
        Method::Best => best::order(pattern, job),
    }?;
    job.report(1.0);
    Ok(order)
}
