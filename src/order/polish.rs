//! Lowers the fill of an order by ordering its [patches](super::patch) anew.
//!
//! Each round cuts the whole elimination tree into patches, tries minimum fill with random ties on
//! each, and keeps every result that is no worse. A repeat on the whole graph would have to be
//! lucky everywhere at once, while here the gains of the patches add up.

use std::ops::RangeInclusive;

use fastrand::Rng;
use rayon::prelude::*;

use super::analysis::Cost;
use super::filled_tree::FilledTree;
use super::meter::{Job, Stop};
use super::min_fill::{MinFill, Ranking};
use super::patch::{Patch, Reordered, splice};
use super::pattern::Pattern;

/// The steps that one unit of effort allows, and that one patch may take.
const STEPS_PER_EFFORT: u64 = 20_000_000;
/// The most rounds for one unit of effort, which is what bounds a tiny graph's run.
const ROUNDS_PER_EFFORT: u64 = 16;

/// The patches of a round have about 2 to the power of one of these vertices.
const SIZE_BITS: RangeInclusive<u32> = 4..=8;

/// An order with no more fill than `order`. The effort decides only how many rounds there are. The
/// run makes up `share` of the job.
pub(super) fn polish(
    pattern: &Pattern,
    mut order: Vec<u32>,
    job: &Job<'_>,
    share: f64,
) -> Result<Vec<u32>, Stop> {
    let effort = u64::from(job.options.effort);
    let mut left = STEPS_PER_EFFORT * effort;
    let mut progress = job.meter(share).with_goal(left);
    let mut random = Rng::with_seed(job.options.seed);
    for _ in 0..ROUNDS_PER_EFFORT * effort {
        let tree = FilledTree::new(pattern, &order);
        let size = 1 << random.u32(SIZE_BITS);
        let patches = cut_up(&tree, size, &mut random);
        let tries = patches
            .par_iter()
            .map(|(inner, seed)| retry(pattern, &tree, inner, *seed, job));
        let (better, steps): (Vec<_>, Vec<u64>) = tries.collect::<Result<_, _>>()?;
        order = splice(&tree, &better.into_iter().flatten().collect::<Vec<_>>());

        let steps = tree.steps + steps.iter().sum::<u64>();
        progress.advance(steps);
        progress.check()?;
        left = left.saturating_sub(steps);
        if left == 0 {
            break;
        }
    }
    Ok(order)
}

/// Patches of about `size` vertices, each in postorder and with a seed.
fn cut_up(tree: &FilledTree, size: u32, random: &mut Rng) -> Vec<(Vec<u32>, u64)> {
    let (mut patches, mut pending) = (Vec::new(), Vec::new());
    // How many vertices of each subtree are in no patch yet. They are the last of `pending`.
    let mut counts = vec![0; tree.len()];
    let mut wanted = random.u32(1..2 * size) as usize;
    for v in tree.postorder() {
        pending.push(v);
        let count = 1 + tree
            .children(v)
            .iter()
            .map(|&child| counts[child as usize])
            .sum::<usize>();
        if count < wanted && tree.parent(v).is_some() {
            counts[v as usize] = count;
            continue;
        }
        let inner = pending.split_off(pending.len() - count);
        // Under a border that is much larger than itself, a patch costs much and can change little.
        if count > 2 && tree.border(v).len() <= 2 * count {
            patches.push((inner, random.u64(..)));
        }
        wanted = random.u32(size / 2..2 * size) as usize;
    }
    patches
}

/// A new order of the patch if it is no worse than the present one, and the steps taken.
fn retry(
    pattern: &Pattern,
    tree: &FilledTree,
    inner: &[u32],
    seed: u64,
    job: &Job<'_>,
) -> Result<(Option<Reordered>, u64), Stop> {
    let patch = Patch::new(pattern, tree, inner, inner[inner.len() - 1]);
    let present = patch.order_of(inner);
    let cost = Cost::of(&patch.pattern, &present);
    let mut meter = job.meter(0.0).with_budget(STEPS_PER_EFFORT);
    if cost.fill == 0 {
        return Ok((None, patch.steps as u64));
    }
    let ranking = Ranking::Random {
        seed,
        noise: seed as u8,
    };
    let min_fill = MinFill::new(&patch.pattern, &present, cost, job.options.memory_limit);
    let better = match min_fill.and_then(|min_fill| min_fill.order(ranking, &mut meter)) {
        Ok(order) => {
            (Cost::of(&patch.pattern, &order).fill <= cost.fill).then(|| patch.reordered(&order))
        }
        Err(Stop::Cancelled) => return Err(Stop::Cancelled),
        Err(Stop::OverBudget | Stop::OutOfMemory { .. }) => None,
    };
    Ok((better, patch.steps as u64 + meter.finish()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::options::Options;

    #[test]
    fn polishing_gains_with_effort_on_any_number_of_threads() {
        let torus = |v: u32| [v + 1, v + 399, v + 20, v + 380].map(|other| other % 400);
        let pattern = Pattern::from_rows(&(0..400).map(torus).collect::<Vec<_>>());
        let polished = |effort, threads| {
            let options = Options::new().effort(effort);
            let job = Job::new(&options, pattern.len());
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| polish(&pattern, pattern.vertices().collect(), &job, 1.0))
                .unwrap()
        };
        let orders = [0, 1, 2].map(|effort| polished(effort, 1));
        let fills = orders
            .each_ref()
            .map(|order| Cost::of(&pattern, order).fill);
        assert!(
            fills[1] < fills[0] * 2 / 3 && fills[2] <= fills[1],
            "{fills:?}"
        );
        assert_eq!(orders[1], polished(1, 3));
        let mut vertices = orders[2].clone();
        vertices.sort_unstable();
        assert!(vertices.into_iter().eq(pattern.vertices()));
    }
}
