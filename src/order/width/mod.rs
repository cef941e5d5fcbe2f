//! Closes in on the treewidth from both sides.
//!
//! Safe reductions and separators cut the graph into pieces, of which only the widest matters. In
//! each round one thread narrows that piece's order while another raises the lower bound. They
//! share what they found only between rounds, and the effort decides only how many rounds there
//! are. So the result is the same on any number of threads, and never gets worse with effort.

mod anneal;
mod exact;
mod lower;
mod minor;
mod reduce;
mod separate;
#[cfg(all(test, feature = "io"))]
mod tests;
mod upper;

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::analysis::Cost;
use super::filled_tree::{self, FilledTree};
use super::meter::{Job, Stop};
use super::pattern::{Pattern, renamed};

use lower::Prover;
use minor::Contraction;
use separate::Piece;
use upper::Improver;

/// The steps that one unit of effort allows each of the two threads.
const STEPS_PER_EFFORT: u64 = 100_000_000;
/// No graph gets more than this for each vertex and unit of effort, which bounds a tiny graph's run.
const STEPS_PER_EFFORT_AND_VERTEX: u64 = 2_000_000;
/// The steps of a piece's first round for each entry of its factor. Each later one is a quarter
/// longer, since slower cooling finds narrower trees.
const FIRST_ROUND: u64 = 64;
/// Rounds stop growing at this many steps, some seconds, so that news of the bounds keeps coming.
const LONGEST_ROUND: u64 = 2_000_000_000;
/// The steps after which no more separators are tried.
const SEPARATOR_STEPS: u64 = 200_000_000;

/// What is known of the treewidth: it is from `lower` to `upper`.
pub(super) struct Bracket {
    /// An order of width `upper`.
    pub(super) order: Vec<u32>,
    pub(super) upper: usize,
    pub(super) lower: usize,
}

/// A lower bound on the treewidth, in near-linear time.
pub(super) fn quick_bound(pattern: &Pattern, job: &Job<'_>) -> Result<usize, Stop> {
    let mut random = Rng::with_seed(job.options.seed);
    Ok(Contraction::new(pattern, &mut random, &mut job.meter(0.0))?.bound)
}

/// Tightens `bracket` as far as the effort allows, beginning with the order `start`. The bracket
/// holds however the run ends. It makes up `share` of the job.
pub(super) fn tighten(
    pattern: &Pattern,
    start: &[u32],
    bracket: &mut Bracket,
    job: &Job<'_>,
    share: f64,
) -> Result<(), Stop> {
    let mut meter = job.meter(0.0);
    let reduction = reduce::reduce(pattern, start, bracket.lower, &mut meter)?;
    bracket.lower = reduction.bound;
    if !filled_tree::fits(
        entries(&reduction.kernel, &reduction.order),
        job.options.memory_limit,
    ) {
        return Ok(());
    }
    let mut pieces = separate::separate(
        &reduction.kernel,
        &reduction.order,
        SEPARATOR_STEPS,
        &mut meter,
    )?;

    let per_effort = STEPS_PER_EFFORT.min(STEPS_PER_EFFORT_AND_VERTEX * pattern.len() as u64);
    let steps = per_effort * u64::from(job.options.effort);
    let outcome = work_on(&mut pieces, bracket, steps, job, share);

    let widths = pieces.iter().map(|piece| piece.width);
    if widths.fold(reduction.bound, usize::max) < bracket.upper {
        let mut order = reduction.eliminated;
        for piece in pieces {
            let own =
                FilledTree::new(&piece.pattern, &piece.order).order_ending_with(&piece.separator);
            let own = renamed(&own[..own.len() - piece.separator.len()], &piece.names);
            order.extend(renamed(&own, &reduction.names));
        }
        bracket.upper = Cost::of(pattern, &order).width as usize;
        bracket.order = order;
    }
    outcome
}

/// The entries below the diagonal of the factor.
fn entries(pattern: &Pattern, order: &[u32]) -> u64 {
    pattern.edge_count() as u64 + Cost::of(pattern, order).fill
}

/// Gives rounds to a widest piece until the bounds meet or the next round would exceed `steps`.
fn work_on(
    pieces: &mut [Piece],
    Bracket { lower, upper, .. }: &mut Bracket,
    steps: u64,
    job: &Job<'_>,
    share: f64,
) -> Result<(), Stop> {
    let mut progress = job.meter(share).with_goal(steps);
    let (mut left, mut random) = (steps, Rng::with_seed(job.options.seed));
    let mut by_width: BinaryHeap<_> = pieces.iter().map(|piece| piece.width).zip(0..).collect();
    while let Some((_, index)) = by_width.pop() {
        let piece: &mut Piece = &mut pieces[index];
        let next_width = by_width.peek().map_or(0, |&(width, _)| width);
        let mut improver = Improver::new(piece, random.fork());
        let mut prover = Prover::new(*lower, random.fork());
        let mut round = FIRST_ROUND * entries(&piece.pattern, &piece.order);
        while piece.width.min(*upper) > *lower && piece.width >= next_width {
            let Some(rest) = left.checked_sub(round) else {
                return Ok(());
            };
            let (improved, proved) = rayon::join(
                || improver.round(&piece.pattern, *lower, round, job),
                || prover.round(&piece.pattern, piece.width.min(*upper), round, job),
            );
            *lower = prover.bound;
            if let Some(order) = prover.order.take() {
                (piece.order, piece.width) = (order, prover.bound);
            } else if improver.width < piece.width {
                (piece.order, piece.width) = (improver.order.clone(), improver.width);
            }
            improved.and(proved)?;
            job.report_bounds(*lower, piece.width.max(next_width).clamp(*lower, *upper));
            progress.advance(round);
            progress.check()?;
            (left, round) = (rest, round.max((round + round / 4).min(LONGEST_ROUND)));
        }
        if next_width.max(piece.width).min(*upper) <= *lower {
            break;
        }
        by_width.push((piece.width, index));
    }
    Ok(())
}
