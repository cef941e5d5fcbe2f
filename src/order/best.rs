//! The best order for each objective: the portfolio's, and then a search that improves on it.

use super::filled_tree;
use super::meter::{Job, Stop};
use super::options::Options;
use super::pattern::Pattern;
use super::polish::polish;
use super::portfolio::{Attempt, Portfolio};
use super::width::{self, Bracket};

/// The part of the reported progress that goes to the portfolio when a search follows it.
const PORTFOLIO_SHARE: f64 = 0.4;

pub(super) fn by_fill(pattern: &Pattern, job: &Job<'_>) -> Result<Vec<u32>, Stop> {
    let Options {
        effort,
        memory_limit,
        ..
    } = *job.options;
    let baseline = Attempt::baseline(pattern, job, PORTFOLIO_SHARE)?;
    if baseline.cost.fill == 0 || effort == 0 {
        return Ok(baseline.order);
    }
    // Polishing always starts from the winner at the default effort, so that more is never worse.
    let entries = pattern.edge_count() as u64 + baseline.cost.fill;
    let polishes = effort >= Options::DEFAULT_EFFORT && filled_tree::fits(entries, memory_limit);
    let (effort, share) = match polishes {
        true => (Options::DEFAULT_EFFORT, PORTFOLIO_SHARE),
        false => (effort, 1.0),
    };
    let portfolio = Portfolio::new(pattern, &baseline, effort, job);
    portfolio.run_all(share)?;
    let order = portfolio.into_winner().order;
    if polishes {
        polish(pattern, order, job, 1.0 - share)
    } else {
        Ok(order)
    }
}

/// What was found, and whether the run got to its end. Fails only if it stops before AMD is done.
pub(super) fn by_width(
    pattern: &Pattern,
    job: &Job<'_>,
) -> Result<(Bracket, Result<(), Stop>), Stop> {
    let baseline = Attempt::baseline(pattern, job, PORTFOLIO_SHARE)?;
    let upper = baseline.cost.width as usize;
    let mut bracket = Bracket {
        order: baseline.order.clone(),
        upper,
        // Without fill, the widest bag is a clique of the graph.
        lower: if baseline.cost.fill == 0 { upper } else { 1 },
    };
    let outcome = match baseline.cost.fill {
        0 => Ok(()),
        _ => narrow(pattern, &baseline, &mut bracket, job),
    };
    job.report_bounds(bracket.lower, bracket.upper);
    Ok((bracket, outcome))
}

fn narrow(
    pattern: &Pattern,
    baseline: &Attempt,
    bracket: &mut Bracket,
    job: &Job<'_>,
) -> Result<(), Stop> {
    bracket.lower = width::quick_bound(pattern, job)?;
    job.report_bounds(bracket.lower, bracket.upper);
    if job.options.effort == 0 {
        return Ok(());
    }
    // Effort beyond the default is better spent on the search.
    let effort = job.options.effort.min(Options::DEFAULT_EFFORT);
    let portfolio = Portfolio::new(pattern, baseline, effort, job);
    let start = portfolio.run_all(PORTFOLIO_SHARE);
    let winner = portfolio.into_winner();
    (bracket.order, bracket.upper) = (winner.order, winner.cost.width as usize);
    let start = start?;
    if bracket.lower == bracket.upper {
        return Ok(());
    }
    job.report_bounds(bracket.lower, bracket.upper);
    width::tighten(pattern, &start, bracket, job, 1.0 - PORTFOLIO_SHARE)
}
