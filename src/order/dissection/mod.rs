//! Nested dissection (George): a small separator goes last, and what it parts is ordered likewise.
//!
//! Small parts are ordered greedily, with the separators around them counted in the degrees. Each
//! part draws its random numbers from its parent's before any of its siblings runs, so the order is
//! the same on any number of threads.

mod coarsen;
mod cut;
mod refine;
mod separator;
mod weighted;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use rayon::prelude::*;

use super::amd::{self, FillScore, PartialOrder};
use super::meter::{Job, Stop};
use super::pattern::{Pattern, renamed};
use cut::{Balance, Cut};
use separator::Cutter;
use weighted::{Part, Remainder, TwinSets};

/// A part of at most this many vertices is not cut: the greedy orders do as well.
const SMALL: usize = 40;
/// Nor is a part at this depth, which bounds the stack. Even cuts are done by depth 32.
const MOST_DEPTH: u32 = 64;
/// The usual [`Balance::penalty`].
const PENALTY: f32 = 0.8;

/// The greedy rules that are tried on a part, with `None` for the degree. A quick run tries two.
const SCORES: [Option<FillScore>; 3] = [None, Some(FillScore::Damped), Some(FillScore::Mean)];

/// How much trouble a run takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Care {
    Quick,
    /// Tries more cuts, draws its balance at random, and keeps a cut only if it beats the greedy
    /// orders of the same part.
    Thorough,
}

/// The order and the steps that it took. The run makes up `share` of the job.
pub(super) fn order(
    pattern: &Pattern,
    care: Care,
    seed: u64,
    job: &Job<'_>,
    share: f64,
) -> Result<(Vec<u32>, u64), Stop> {
    let mut random = Rng::with_seed(seed);
    let penalty = match care {
        Care::Quick => PENALTY,
        Care::Thorough => PENALTY * (0.25 + 1.5 * random.f32()),
    };
    let dissection = Dissection {
        pattern,
        twins: TwinSets::find(pattern),
        care,
        balance: Balance { penalty },
        job,
        share,
        steps: AtomicU64::new(0),
    };
    // Twins have equal degrees, so a set of them is dense as a whole or not at all.
    let dense = amd::dense_vertices(pattern);
    let components = Part::of(pattern, &dissection.twins, &dense).split(&[], SMALL);
    let mut order = dissection.order_all(components, &mut random, 0)?.order;
    order.extend(dense);
    Ok((order, dissection.steps.into_inner()))
}

/// What the parts of one run share. The `entries` of their orders are complete only in a thorough
/// run, which is the only kind that reads them.
struct Dissection<'a> {
    pattern: &'a Pattern,
    twins: TwinSets,
    care: Care,
    balance: Balance,
    job: &'a Job<'a>,
    share: f64,
    steps: AtomicU64,
}

impl Dissection<'_> {
    fn order_all(
        &self,
        Remainder { large, small }: Remainder,
        random: &mut Rng,
        depth: u32,
    ) -> Result<PartialOrder, Stop> {
        let randoms: Vec<Rng> = large.iter().map(|_| random.fork()).collect();
        let large = large.into_par_iter().zip(randoms);
        let large = large.map(|(part, mut random)| self.dissect(part, &mut random, depth));
        let small = small
            .par_iter()
            .map(|names| Ok(self.greedy(names, self.share)?.0));
        let parts: Vec<PartialOrder> = large.chain(small).collect::<Result<_, _>>()?;
        Ok(PartialOrder {
            entries: parts.iter().map(|part| part.entries).sum(),
            order: parts.into_iter().flat_map(|part| part.order).collect(),
        })
    }

    fn dissect(&self, part: Part, random: &mut Rng, depth: u32) -> Result<PartialOrder, Stop> {
        let cut = self.cut(&part, random, depth)?;
        if self.balance.cost(cut.weights).is_infinite() || depth == MOST_DEPTH {
            return Ok(self.greedy(&part.names, self.share)?.0);
        }
        let rival = (self.care == Care::Thorough).then(|| self.greedy(&part.names, 0.0));
        let rival = rival.transpose()?;
        let separator = self.expanded(&renamed(&cut.separator, &part.names));
        let components = part.split(&cut.separator, SMALL);
        let mut dissected = self.order_all(components, random, depth + 1)?;
        let columns = separator.len() as u64;
        dissected.order.extend(separator);
        if let Some((greedy, border)) = rival {
            // By its turn the separator is all but a clique with the border.
            dissected.entries += columns * border + columns * columns.saturating_sub(1) / 2;
            if greedy.entries < dissected.entries {
                return Ok(greedy);
            }
        }
        Ok(dissected)
    }

    fn cut(&self, Part { graph, .. }: &Part, random: &mut Rng, depth: u32) -> Result<Cut, Stop> {
        let search = |random: Rng, by_levels: bool| {
            let mut meter = self.job.meter(0.0);
            let mut cutter = Cutter::new(graph, self.balance, random, &mut meter);
            let cut = if by_levels {
                cutter.by_levels(graph)
            } else {
                cutter.multilevel(graph)
            };
            self.steps.fetch_add(meter.finish(), Relaxed);
            cut
        };
        let [first, second, third] = [(); 3].map(|()| random.fork());
        let (multilevel, others) = rayon::join(
            || search(first, false),
            || {
                let cut = search(second, true)?;
                // The first cut matters most, and other threads have nothing else to do yet.
                if depth == 0 || self.care == Care::Thorough {
                    return Ok(self.balance.better(cut, search(third, false)?));
                }
                Ok(cut)
            },
        );
        Ok(self.balance.better(multilevel?, others?))
    }

    /// The best greedy order of a part, and the size of its border. `share` is the part of the job
    /// that would be done if this were the whole graph.
    fn greedy(&self, names: &[u32], share: f64) -> Result<(PartialOrder, u64), Stop> {
        let inner = self.expanded(names);
        let bordered = self.pattern.bordered(&inner);
        let mut meter = self
            .job
            .meter(share * inner.len() as f64 / self.pattern.len() as f64);
        let mut order_by =
            |score| amd::order_inner(&bordered, inner.len() as u32, score, &mut meter);
        let mut best = order_by(SCORES[0])?;
        for &score in &SCORES[1..if self.care == Care::Quick { 2 } else { 3 }] {
            best = std::cmp::min_by_key(best, order_by(score)?, |order| order.entries);
        }
        best.order = renamed(&best.order, &inner);
        self.steps.fetch_add(meter.finish(), Relaxed);
        Ok((best, (bordered.len() - inner.len()) as u64))
    }

    /// The original vertices that `names` stand for.
    fn expanded(&self, names: &[u32]) -> Vec<u32> {
        let vertices = names.iter().flat_map(|&first| self.twins.of(first));
        vertices.collect()
    }
}
