//! Finds a small separator of a connected graph, in two ways.
//!
//! The multilevel way coarsens the graph, cuts the coarsest form, and refines the cut on each level
//! on the way back. The other takes a level of a breadth-first search. That finds the diagonal
//! separators of regular grids, which are smaller than the straight ones and which coarsening blurs.

use fastrand::Rng;

use super::coarsen::coarsen;
use super::cut::{BETWEEN, Balance, Cut, FAR, NEAR};
use super::refine::Refiner;
use super::weighted::Weighted;
use crate::order::meter::{Meter, Stop};
use crate::shard::NONE;

/// A graph of this many vertices is cut directly.
const COARSEST: usize = 40;
/// No coarse vertex weighs more than this many times the average of a graph of `COARSEST`.
const MOST_OVERWEIGHT: u32 = 3;
/// A graph of more vertices than this gets several tries. Smaller ones matter little to the fill.
const WORTH_TRIES: usize = 1000;
const TRIES: usize = 4;
/// The tries share the levels down to this fraction of the vertices, where the time goes.
const SHARED_UNTIL: usize = 16;

/// The search for a separator of one graph.
pub(super) struct Cutter<'a, 'b> {
    balance: Balance,
    refiner: Refiner,
    random: Rng,
    meter: &'a mut Meter<'b>,
}

impl<'a, 'b> Cutter<'a, 'b> {
    pub(super) fn new(
        graph: &Weighted,
        balance: Balance,
        random: Rng,
        meter: &'a mut Meter<'b>,
    ) -> Self {
        Self {
            balance,
            refiner: Refiner::new(graph.len(), balance),
            random,
            meter,
        }
    }

    pub(super) fn multilevel(&mut self, graph: &Weighted) -> Result<Cut, Stop> {
        let fork = (graph.len() > WORTH_TRIES).then(|| graph.len() / SHARED_UNTIL);
        self.descend(graph, fork)
    }

    /// Makes several tries from the first level that has at most `fork` vertices.
    fn descend(&mut self, graph: &Weighted, fork: Option<usize>) -> Result<Cut, Stop> {
        if fork.is_some_and(|fork| graph.len() <= fork) {
            let mut best = self.descend(graph, None)?;
            for _ in 1..TRIES {
                best = self.balance.better(best, self.descend(graph, None)?);
            }
            return Ok(best);
        }
        self.meter.spend(3 * graph.size())?;
        let heaviest = graph.total_weight().div_ceil(COARSEST as u32) * MOST_OVERWEIGHT;
        let coarser = (graph.len() > COARSEST).then(|| coarsen(graph, heaviest, &mut self.random));
        let cut = match coarser.flatten() {
            Some(coarser) => self
                .descend(&coarser.graph, fork)?
                .projected(graph, &coarser.holders),
            None => {
                let seeds = [(); 2].map(|()| self.random.u32(..graph.len() as u32));
                let [first, second] = seeds.map(|seed| self.refiner.grow(graph, seed));
                self.balance.better(first, second)
            }
        };
        self.refined(graph, cut)
    }

    /// The better of the cuts by levels from the two ends of the graph. It must be numbered
    /// breadth first, so that its last vertex is at one end.
    pub(super) fn by_levels(&mut self, graph: &Weighted) -> Result<Cut, Stop> {
        let (first, other_end) = self.by_levels_from(graph, graph.len() as u32 - 1)?;
        let (second, _) = self.by_levels_from(graph, other_end)?;
        Ok(self.balance.better(first, second))
    }

    /// The best level of a breadth-first search from `root`, refined. Also returns the last vertex
    /// that the search reached.
    fn by_levels_from(&mut self, graph: &Weighted, root: u32) -> Result<(Cut, u32), Stop> {
        let mut levels = vec![NONE; graph.len()];
        let mut queue = vec![root; graph.len() + 1];
        let mut level_weights = vec![0; graph.len()];
        levels[root as usize] = 0;
        let mut reached = 1;
        for at in 0..graph.len() {
            let v = queue[at];
            let level = levels[v as usize];
            level_weights[level as usize] += graph.weights[v as usize];
            for &other in graph.neighbors(v) {
                let known = &mut levels[other as usize];
                queue[reached] = other;
                reached += usize::from(*known == NONE);
                *known = (*known).min(level + 1);
            }
        }
        self.meter.spend(graph.size())?;

        let (mut near, mut far) = (0, graph.total_weight());
        let (mut least, mut best) = (f32::INFINITY, 0);
        for (level, &weight) in (0..).zip(level_weights.iter().take_while(|&&w| w > 0)) {
            far -= weight;
            let cost = self.balance.cost([near, far, weight]);
            if cost < least {
                (least, best) = (cost, level);
            }
            near += weight;
        }
        let places = levels.iter().map(|level| match level.cmp(&best) {
            std::cmp::Ordering::Less => NEAR,
            std::cmp::Ordering::Equal => BETWEEN,
            std::cmp::Ordering::Greater => FAR,
        });
        let cut = self.refined(graph, Cut::new(graph, places.collect()))?;
        Ok((cut, queue[graph.len() - 1]))
    }

    fn refined(&mut self, graph: &Weighted, mut cut: Cut) -> Result<Cut, Stop> {
        self.refiner.refine(graph, &mut cut);
        self.meter.spend(std::mem::take(&mut self.refiner.steps))?;
        Ok(cut)
    }
}
