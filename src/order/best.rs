//! A portfolio of methods, of which the best order wins.
//!
//! AMD runs first. Its steps and the effort set every other member's allowance, and its order
//! foretells which members cannot finish within theirs. The rest run once each, and then spend what
//! they have left on repeats with random tie-breaks.
//!
//! No run depends on another's result or on when it is scheduled, and more effort only adds runs.
//! So the winner is the same on any number of threads, and never gets worse with effort.

use rayon::prelude::*;

use super::amd::{self, FillScore};
use super::analysis::Cost;
use super::meter::{Job, Meter, Stop};
use super::min_fill::{MinFill, Ranking};
use super::pattern::{Pattern, renamed};
use super::{Objective, min_degree, smallest_last};

/// The most repeats of one member per unit of effort, which is what bounds a tiny graph's run.
const MOST_REPEATS: u64 = 32;

/// The noise in successive repeats of minimum fill, in 256ths of a score. Pure tie-breaking does
/// best on large graphs; small ones get many repeats, and need noise to make them differ.
const NOISE: [u8; 4] = [0, 32, 96, 255];

/// The parts of the reported progress: AMD, the first runs, and the repeats.
const SHARES: [f64; 3] = [0.1, 0.4, 0.5];

#[derive(Clone, Copy, Debug)]
enum Member {
    Amd,
    ApproximateFill(FillScore),
    MinFill,
    MinDegree,
    SmallestLast,
}

/// What one unit of effort allows a member: a number of steps, which is what counts on a small
/// graph, and some tenths of AMD's steps, which is what counts on a large one.
struct Allowance {
    steps: u64,
    tenths_of_amd: u64,
}

const fn allow(steps: u64, tenths_of_amd: u64) -> Allowance {
    Allowance {
        steps,
        tenths_of_amd,
    }
}

/// The members, AMD first. Minimum fill wins most often and costs most, so it gets most. At the
/// default effort a large graph can afford each approximate method once.
const MEMBERS: [(Member, Allowance); 7] = [
    (Member::Amd, allow(400_000, 1)),
    (Member::MinFill, allow(24_000_000, 5)),
    (
        Member::ApproximateFill(FillScore::Mean),
        allow(1_000_000, 2),
    ),
    (
        Member::ApproximateFill(FillScore::Damped),
        allow(1_000_000, 2),
    ),
    (Member::ApproximateFill(FillScore::Total), allow(400_000, 2)),
    (Member::MinDegree, allow(1_000_000, 2)),
    (Member::SmallestLast, allow(400_000, 1)),
];

/// A finished run.
struct Entry {
    order: Vec<u32>,
    cost: Cost,
    steps: u64,
    /// The repeat, 0 for a first run, and the index in `MEMBERS`.
    run: (u64, usize),
}

pub(super) fn order(pattern: &Pattern, job: &Job<'_>) -> Result<Vec<u32>, Stop> {
    let mut meter = job.meter(SHARES[0]);
    let guide = amd::order(pattern, &mut meter)?;
    let baseline = Entry::new(pattern, guide.clone(), meter.finish(), (0, 0));
    // An order without fill has the least width too.
    if baseline.cost.fill == 0 || job.options.effort == 0 {
        return Ok(guide);
    }
    let portfolio = Portfolio {
        pattern,
        job,
        min_fill: MinFill::new(pattern, &guide, baseline.cost, job.options.memory_limit).ok(),
        baseline: baseline.cost,
        baseline_steps: baseline.steps,
    };

    let share = SHARES[1] / (MEMBERS.len() - 1) as f64;
    let first_runs = (1..MEMBERS.len())
        .into_par_iter()
        .map(|index| portfolio.run((0, index), share));
    let first_runs: Vec<Option<Entry>> = first_runs.collect::<Result<_, _>>()?;
    let entries: Vec<Entry> = first_runs.into_iter().flatten().chain([baseline]).collect();

    let plan: Vec<_> = entries
        .iter()
        .map(|entry| (entry.run.1, portfolio.repeats(entry)))
        .collect();
    let share = SHARES[2] / plan.iter().map(|&(_, repeats)| repeats).sum::<u64>().max(1) as f64;
    let repeats = plan.into_par_iter().flat_map(|(index, repeats)| {
        (1..repeats + 1)
            .into_par_iter()
            .map(move |repeat| (repeat, index))
    });
    let winner = repeats
        .map(|run| portfolio.run(run, share))
        .chain(entries.into_par_iter().map(|entry| Ok(Some(entry))))
        .try_reduce(
            || None,
            |a, b| Ok(a.into_iter().chain(b).min_by_key(|e| portfolio.rank(e))),
        )?;
    Ok(winner.map_or(guide, |entry| entry.order))
}

impl Entry {
    fn new(pattern: &Pattern, order: Vec<u32>, steps: u64, run: (u64, usize)) -> Self {
        let cost = Cost::of(pattern, &order);
        // Renumbering the graph and costing the order each take a few passes over it.
        let steps = steps + 8 * (pattern.len() + pattern.edge_count()) as u64;
        Self {
            order,
            cost,
            steps,
            run,
        }
    }
}

struct Portfolio<'a> {
    pattern: &'a Pattern,
    job: &'a Job<'a>,
    /// `None` if it would not fit in memory.
    min_fill: Option<MinFill<'a>>,
    /// The cost of AMD's order, and the steps it took.
    baseline: Cost,
    baseline_steps: u64,
}

impl Portfolio<'_> {
    /// Lower is better, and no two entries are equal.
    fn rank(&self, entry: &Entry) -> impl Ord + use<> {
        let (fill, width) = (entry.cost.fill, u64::from(entry.cost.width));
        match self.job.options.objective {
            Objective::Fill => (fill, width, entry.run),
            Objective::Width => (width, fill, entry.run),
        }
    }

    /// The steps that all runs of a member may take together.
    fn allowance(&self, index: usize) -> u64 {
        let Allowance {
            steps,
            tenths_of_amd,
        } = MEMBERS[index].1;
        let unit = steps + self.baseline_steps / 10 * tenths_of_amd;
        unit.saturating_mul(self.job.options.effort.into())
    }

    /// Fewer steps than a run of `member` is likely to take. A run that is let through and then
    /// overruns is stopped by its meter.
    fn foretold_steps(&self, member: Member) -> u64 {
        let Cost { fill, flops, .. } = self.baseline;
        match member {
            // For each edge added, a row is scanned 64 vertices at a time and scores are requeued.
            Member::MinFill => {
                u64::try_from(flops / 64 + 12 * u128::from(fill)).unwrap_or(u64::MAX)
            }
            Member::MinDegree => fill.saturating_mul(6),
            Member::Amd | Member::ApproximateFill(_) | Member::SmallestLast => 0,
        }
    }

    /// How many more runs like its `first` a member can afford.
    fn repeats(&self, first: &Entry) -> u64 {
        let index = first.run.1;
        if matches!(MEMBERS[index].0, Member::SmallestLast) {
            // It takes no notice of fill, so other ties would not help it.
            return 0;
        }
        let affordable = (self.allowance(index) / first.steps).saturating_sub(1);
        affordable.min(MOST_REPEATS * u64::from(self.job.options.effort))
    }

    /// Makes one run. `None` if it was skipped, or stopped for want of steps or memory.
    fn run(&self, run: (u64, usize), share: f64) -> Result<Option<Entry>, Stop> {
        self.job.check_cancelled()?;
        let (member, allowance) = (MEMBERS[run.1].0, self.allowance(run.1));
        let mut meter = self.job.meter(share).with_budget(allowance);
        let outcome = if self.foretold_steps(member) > allowance {
            Err(Stop::OverBudget)
        } else {
            self.order_by(member, run, &mut meter)
        };
        match (outcome, meter.finish()) {
            (Ok(order), steps) => Ok(Some(Entry::new(self.pattern, order, steps, run))),
            (Err(Stop::Cancelled), _) => Err(Stop::Cancelled),
            (Err(Stop::OverBudget | Stop::OutOfMemory { .. }), _) => Ok(None),
        }
    }

    fn order_by(
        &self,
        member: Member,
        (repeat, index): (u64, usize),
        meter: &mut Meter<'_>,
    ) -> Result<Vec<u32>, Stop> {
        // Scrambled first, so that neighbouring seeds do not share their runs.
        let base = fastrand::Rng::with_seed(self.job.options.seed).u64(..);
        let seed = base ^ (repeat * MEMBERS.len() as u64 + index as u64);
        let seed = (repeat > 0).then_some(seed);
        match member {
            Member::Amd => self.shuffled(seed, |graph| amd::order(graph, meter)),
            Member::ApproximateFill(score) => {
                self.shuffled(seed, |graph| amd::order_by_fill(graph, score, meter))
            }
            Member::MinDegree => self.shuffled(seed, |graph| min_degree::order(graph, meter)),
            Member::SmallestLast => smallest_last::order(self.pattern, meter),
            Member::MinFill => {
                let noise = NOISE[(repeat.saturating_sub(1) % NOISE.len() as u64) as usize];
                let ranking = seed.map_or(Ranking::Exact, |seed| Ranking::Random { seed, noise });
                self.min_fill
                    .as_ref()
                    .ok_or(Stop::OverBudget)?
                    .order(ranking, meter)
            }
        }
    }

    /// Runs `method`, which breaks ties by number, on the graph renumbered at random by `seed`.
    fn shuffled(
        &self,
        seed: Option<u64>,
        method: impl FnOnce(&Pattern) -> Result<Vec<u32>, Stop>,
    ) -> Result<Vec<u32>, Stop> {
        let Some(seed) = seed else {
            return method(self.pattern);
        };
        let mut random = fastrand::Rng::with_seed(seed);
        let mut names: Vec<u32> = self.pattern.vertices().collect();
        // Drawn as `u32`, since the generator's own shuffle differs with the width of `usize`.
        for last in self.pattern.vertices().skip(1) {
            names.swap(last as usize, random.u32(..=last) as usize);
        }
        Ok(renamed(&method(&self.pattern.permuted(&names))?, &names))
    }
}
