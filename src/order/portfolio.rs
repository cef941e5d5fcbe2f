//! A portfolio of methods, of which the best order wins.
//!
//! AMD runs first. Its steps and the effort set every other member's allowance, and its order
//! foretells which members cannot finish within theirs. The rest run once each, and then spend what
//! they have left on repeats with other random choices.
//!
//! No run depends on another's result or on when it is scheduled, and more effort only adds runs.
//! So the winner is the same on any number of threads, and never gets worse with effort.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::amd::{self, FillScore};
use super::analysis::Cost;
use super::dissection::{self, Care};
use super::meter::{Job, Stop};
use super::min_fill::{MinFill, Ranking};
use super::options::{Objective, Options};
use super::pattern::{Pattern, renamed, shuffle};
use super::{min_degree, smallest_last};

/// The most repeats of one member per unit of effort, which is what bounds a tiny graph's run.
const MOST_REPEATS: u64 = 32;

/// The noise in successive repeats of minimum fill, in 256ths of a score. Pure tie-breaking does
/// best on large graphs; small ones get many repeats, and need noise to make them differ.
const NOISE: [u8; 4] = [0, 32, 96, 255];

/// A thorough dissection takes about this many times the steps of a quick one.
const THOROUGH_OVER_QUICK: u64 = 3;

/// The parts of the reported progress: AMD, the first runs, and the repeats.
const SHARES: [f64; 3] = [0.1, 0.4, 0.5];

#[derive(Clone, Copy, Debug)]
enum Member {
    Amd,
    /// Quick at first, and thorough in its repeats.
    Dissection,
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

/// The members, AMD first. Dissection and minimum fill win most often and cost most, so they get
/// most. At the default effort a large graph can afford each approximate method once.
const MEMBERS: [(Member, Allowance); 8] = [
    (Member::Amd, allow(400_000, 1)),
    (Member::Dissection, allow(24_000_000, 0)),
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

/// A run's repeat, 0 for a first run, and its index in `MEMBERS`.
type Run = (u64, usize);

/// A finished run.
#[derive(Clone)]
pub(super) struct Attempt {
    pub(super) order: Vec<u32>,
    pub(super) cost: Cost,
    steps: u64,
    run: Run,
}

impl Attempt {
    /// AMD's run, with which every portfolio starts. It makes up a part of `share` of the job.
    pub(super) fn baseline(pattern: &Pattern, job: &Job<'_>, share: f64) -> Result<Self, Stop> {
        let mut meter = job.meter(share * SHARES[0]);
        let order = amd::order(pattern, &mut meter)?;
        Ok(Self::new(pattern, order, meter.finish(), (0, 0)))
    }

    fn new(pattern: &Pattern, order: Vec<u32>, steps: u64, run: Run) -> Self {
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

pub(super) struct Portfolio<'a> {
    pattern: &'a Pattern,
    job: &'a Job<'a>,
    effort: u32,
    /// `None` if it would not fit in memory.
    min_fill: Option<MinFill<'a>>,
    baseline: &'a Attempt,
    /// The best so far.
    winner: Mutex<Attempt>,
}

impl<'a> Portfolio<'a> {
    pub(super) fn new(
        pattern: &'a Pattern,
        baseline: &'a Attempt,
        effort: u32,
        job: &'a Job<'a>,
    ) -> Self {
        let memory_limit = job.options.memory_limit;
        Self {
            pattern,
            job,
            effort,
            min_fill: MinFill::new(pattern, &baseline.order, baseline.cost, memory_limit).ok(),
            baseline,
            winner: Mutex::new(baseline.clone()),
        }
    }

    /// Makes all runs, which with the baseline make up `share` of the job. Returns the best of the
    /// first runs that the least effort allows: an order that is the same at every effort.
    pub(super) fn run_all(&self, share: f64) -> Result<Vec<u32>, Stop> {
        let each = share * SHARES[1] / (MEMBERS.len() - 1) as f64;
        let first_runs = (1..MEMBERS.len())
            .into_par_iter()
            .map(|index| self.run((0, index), each));
        let first_runs: Vec<Option<Attempt>> = first_runs.collect::<Result<_, _>>()?;
        let first_runs = || first_runs.iter().flatten().chain([self.baseline]);

        let plan: Vec<_> = first_runs()
            .map(|first| (first.run.1, self.repeats(first)))
            .collect();
        let count: u64 = plan.iter().map(|&(_, repeats)| repeats).sum();
        let each = share * SHARES[2] / count.max(1) as f64;
        let repeats = plan.into_par_iter().flat_map(|(index, repeats)| {
            (1..repeats + 1)
                .into_par_iter()
                .map(move |repeat| (repeat, index))
        });
        repeats.try_for_each(|run| self.run(run, each).map(drop))?;

        let certain = first_runs().filter(|first| {
            let (member, allowance) = (MEMBERS[first.run.1].0, self.allowance(first.run.1, 1));
            let has_budget = !matches!(member, Member::Amd | Member::Dissection);
            self.foretold_steps(member) <= allowance && !(has_budget && first.steps > allowance)
        });
        let best = certain.min_by_key(|first| self.rank(first));
        Ok(best.unwrap_or(self.baseline).order.clone())
    }

    pub(super) fn into_winner(self) -> Attempt {
        self.winner
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Lower is better, and no two attempts are equal.
    fn rank(&self, attempt: &Attempt) -> impl Ord + use<> {
        let (fill, width) = (attempt.cost.fill, u64::from(attempt.cost.width));
        match self.job.options.objective {
            Objective::Fill => (fill, width, attempt.run),
            Objective::Width => (width, fill, attempt.run),
        }
    }

    /// The steps that all runs of a member may take together.
    fn allowance(&self, index: usize, effort: u32) -> u64 {
        let Allowance {
            steps,
            tenths_of_amd,
        } = MEMBERS[index].1;
        let unit = steps + self.baseline.steps / 10 * tenths_of_amd;
        unit.saturating_mul(effort.into())
    }

    /// Fewer steps than a run of `member` is likely to take. A run that is let through and then
    /// overruns is stopped by its meter, unless it is a dissection.
    fn foretold_steps(&self, member: Member) -> u64 {
        let Cost { fill, flops, .. } = self.baseline.cost;
        match member {
            // For each edge added, a row is scanned 64 vertices at a time and scores are requeued.
            Member::MinFill => {
                u64::try_from(flops / 64 + 12 * u128::from(fill)).unwrap_or(u64::MAX)
            }
            Member::MinDegree => fill.saturating_mul(6),
            // With so little fill there is little to gain. With more, it runs at any effort.
            Member::Dissection if fill < self.pattern.edge_count() as u64 / 4 => {
                8 * self.baseline.steps
            }
            Member::Dissection
            | Member::Amd
            | Member::ApproximateFill(_)
            | Member::SmallestLast => 0,
        }
    }

    /// How many more runs a member can afford after its `first`.
    fn repeats(&self, first: &Attempt) -> u64 {
        let (index, effort) = (first.run.1, u64::from(self.effort));
        let allowance = self.allowance(index, self.effort);
        let affordable = match MEMBERS[index].0 {
            // It takes no notice of fill, so other ties would not help it.
            Member::SmallestLast => 0,
            // Where dissection comes near AMD, the default effort affords a repeat at any size.
            Member::Dissection => {
                let is_near = first.cost.fill / 5 < self.baseline.cost.fill / 4;
                let granted = u64::from(is_near) * effort / u64::from(Options::DEFAULT_EFFORT);
                granted.max(allowance / (THOROUGH_OVER_QUICK * first.steps))
            }
            _ => (allowance / first.steps).saturating_sub(1),
        };
        affordable.min(MOST_REPEATS * effort)
    }

    /// Makes one run. `None` if it was skipped, or stopped for want of steps or memory.
    fn run(&self, run: Run, share: f64) -> Result<Option<Attempt>, Stop> {
        self.job.check_cancelled()?;
        let (member, allowance) = (MEMBERS[run.1].0, self.allowance(run.1, self.effort));
        let outcome = if self.foretold_steps(member) > allowance {
            self.job.meter(share).finish();
            Err(Stop::OverBudget)
        } else {
            self.order_by(run, allowance, share)
        };
        let attempt = match outcome {
            Ok((order, steps)) => Attempt::new(self.pattern, order, steps, run),
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            Err(Stop::OverBudget | Stop::OutOfMemory { .. }) => return Ok(None),
        };
        let mut winner = self.winner.lock().unwrap_or_else(PoisonError::into_inner);
        if self.rank(&attempt) < self.rank(&winner) {
            *winner = attempt.clone();
        }
        Ok(Some(attempt))
    }

    /// The order of one run, and the steps that it took.
    fn order_by(
        &self,
        (repeat, index): Run,
        budget: u64,
        share: f64,
    ) -> Result<(Vec<u32>, u64), Stop> {
        // Scrambled first, so that neighbouring seeds do not share their runs.
        let base = fastrand::Rng::with_seed(self.job.options.seed).u64(..);
        let seed = base ^ (repeat * MEMBERS.len() as u64 + index as u64);
        let seed = (repeat > 0).then_some(seed);
        let mut meter = self.job.meter(share).with_budget(budget);
        let order = match MEMBERS[index].0 {
            Member::Dissection => {
                let care = seed.map_or(Care::Quick, |_| Care::Thorough);
                let seed = seed.unwrap_or(self.job.options.seed);
                return dissection::order(self.pattern, care, seed, self.job, share);
            }
            Member::Amd => self.shuffled(seed, |graph| amd::order(graph, &mut meter)),
            Member::ApproximateFill(score) => {
                self.shuffled(seed, |graph| amd::order_by_fill(graph, score, &mut meter))
            }
            Member::MinDegree => self.shuffled(seed, |graph| min_degree::order(graph, &mut meter)),
            Member::SmallestLast => smallest_last::order(self.pattern, &mut meter),
            Member::MinFill => {
                let noise = NOISE[(repeat.saturating_sub(1) % NOISE.len() as u64) as usize];
                let ranking = seed.map_or(Ranking::Exact, |seed| Ranking::Random { seed, noise });
                let min_fill = self.min_fill.as_ref().ok_or(Stop::OverBudget);
                min_fill.and_then(|min_fill| min_fill.order(ranking, &mut meter))
            }
        };
        let steps = meter.finish();
        Ok((order?, steps))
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
        let mut names: Vec<u32> = self.pattern.vertices().collect();
        shuffle(&mut names, &mut fastrand::Rng::with_seed(seed));
        Ok(renamed(&method(&self.pattern.permuted(&names))?, &names))
    }
}
