//! The entry points to the ordering methods.

use super::analysis::Cost;
use super::dissection::Care;
use super::error::OrderError;
use super::meter::{Job, Stop};
use super::min_fill::{MinFill, Ranking};
use super::options::{Method, Objective, Options};
use super::pattern::{Pattern, renamed};
use super::{amd, best, dissection, min_degree, smallest_last};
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
    let order = run(&pattern, method, &Job::new(options, pattern.len()));
    Ok(renamed(
        &order.map_err(|stop| explain(stop, method, options))?,
        &ids,
    ))
}

/// An order of small width, and a proof of how much smaller the width could be.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Treewidth {
    /// Every vertex, first eliminated first.
    pub order: Vec<VertexId>,
    /// The width of `order`. The treewidth is at most this.
    pub width: usize,
    /// No order has a smaller width.
    pub lower_bound: usize,
    /// Whether [`Options::until`] ended the search before its effort was spent.
    pub interrupted: bool,
}

impl Treewidth {
    /// Whether the bounds meet, so that `width` is the treewidth.
    #[must_use]
    pub fn is_optimal(&self) -> bool {
        self.lower_bound == self.width
    }
}

/// The order of [`Method::Best`] for [`Objective::Width`], with a lower bound on the treewidth.
///
/// It searches until the bounds meet or the [effort](Options::effort) is spent, and takes no notice
/// of [`Options::objective`]. When it is [cancelled](Options::until) it returns the best so far, so
/// a great effort with a deadline makes it search for a given time.
///
/// # Errors
/// If it is cancelled before it has any order.
///
/// # Examples
/// ```
/// use shardgraph::Graph;
/// use shardgraph::order::{Options, treewidth};
///
/// // The Petersen graph.
/// let graph = Graph::new();
/// for v in 0..5 {
///     graph.insert_edge(v, (v + 1) % 5)?;
///     graph.insert_edge(v, v + 5)?;
///     graph.insert_edge(v + 5, (v + 2) % 5 + 5)?;
/// }
/// let found = treewidth(&graph.snapshot(), &Options::new())?;
/// assert_eq!((found.width, found.is_optimal()), (4, true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn treewidth<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    options: &Options<'_>,
) -> Result<Treewidth, OrderError> {
    let (pattern, ids) = Pattern::of(snapshot);
    let options = options.objective(Objective::Width);
    let job = Job::new(&options, pattern.len());
    let (bracket, outcome) =
        best::by_width(&pattern, &job).map_err(|stop| explain(stop, Method::Best, &options))?;
    if outcome.is_ok() {
        job.report(1.0);
    }
    Ok(Treewidth {
        order: renamed(&bracket.order, &ids),
        width: bracket.upper,
        lower_bound: bracket.lower,
        interrupted: outcome.is_err(),
    })
}

fn explain(stop: Stop, method: Method, options: &Options<'_>) -> OrderError {
    match stop {
        Stop::Cancelled => OrderError::Cancelled,
        Stop::OutOfMemory { needed } => OrderError::OutOfMemory {
            method,
            needed,
            limit: options.memory_limit,
            instead: Method::Amd,
        },
        Stop::OverBudget => unreachable!("whoever sets a budget deals with its end"),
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
        Method::NestedDissection => {
            dissection::order(pattern, Care::Quick, job.options.seed, job, 1.0)
                .map(|(order, _)| order)
        }
        Method::Best => match job.options.objective {
            Objective::Fill => best::by_fill(pattern, job),
            Objective::Width => {
                let (bracket, outcome) = best::by_width(pattern, job)?;
                outcome.map(|()| bracket.order)
            }
        },
    }?;
    job.report(1.0);
    Ok(order)
}
