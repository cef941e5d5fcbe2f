//! Peeling a graph in rounds, without atomics.
//!
//! At level `k`, a round removes every vertex that has at most `k` neighbours left; those vertices
//! have core number `k`. What a round holds depends only on the graph, so each is free to take the
//! cheapest of three ways to bring the survivors' degrees up to date:
//!
//! - a small round decrements them in place, on one thread;
//! - a large round is split into lanes, each counting losses in an array of its own;
//! - a round that outweighs the survivors has them recount instead. The innermost core collapses
//!   in a few such rounds, so most of the hubs' adjacency is never read.
//!
//! Invariant: a vertex survives exactly while its degree is above the level. The degrees of removed
//! vertices may go on falling, which spares the inner loops a test.

use std::mem;

use rayon::prelude::*;

use crate::csr::change_neighbors;
use crate::{Dense, Value};

/// Reaching a vertex's adjacency costs about as much as reading this many halves.
const VERTEX_COST: usize = 16;
/// Waking another thread costs about as much as reading this many halves.
const LANE_COST: usize = 8192;
/// Collecting one survivor's losses from the lanes costs about as much as this many halves.
const MERGE_COST: usize = 2;

/// A peel of the neighbour graph, over dense indices.
pub(crate) struct Peel<'a, V, E> {
    dense: Dense<'a, V, E>,
    /// By index: the neighbours that a survivor has left.
    degrees: Vec<u32>,
    /// By index: the neighbours that it began with, which is what reading them costs.
    sizes: Vec<u32>,
    /// All survivors by rising index, among vertices removed since the list was last swept.
    survivors: Vec<u32>,
    /// Room for a round as long as that list.
    sifted: Vec<u32>,
    /// The cost of reading the adjacency of all survivors.
    cost_left: usize,
    /// By lane, then by index: neighbours lost in this round. Zero for survivors between rounds.
    losses: Vec<Vec<u32>>,
    order: Vec<u32>,
    /// The level of each round, and where it ends in `order`.
    rounds: Vec<(u32, usize)>,
}

impl<'a, V: Value, E: Value> Peel<'a, V, E> {
    /// Peels the whole graph.
    pub(crate) fn all(dense: Dense<'a, V, E>) -> Self {
        let mut peel = Self::new(dense);
        let mut level = 0;
        while peel.cost_left > 0 {
            level = peel.remove_level(level, level);
        }
        peel
    }

    /// The indices of the `k`-core, rising.
    pub(crate) fn k_core(dense: Dense<'a, V, E>, k: u32) -> Vec<u32> {
        let mut peel = Self::new(dense);
        if k > 0 {
            peel.remove_level(0, k - 1);
        }
        peel.survivors.retain(|&v| peel.degrees[v as usize] >= k);
        peel.survivors
    }

    /// The vertices in the order of their removal; within a round it is arbitrary.
    pub(crate) fn order(&self) -> &[u32] {
        &self.order
    }

    /// The rounds, first to last: the core number of each, and its stretch of the order.
    pub(crate) fn rounds(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let mut start = 0;
        self.rounds
            .iter()
            .map(move |&(level, end)| (level, &self.order[mem::replace(&mut start, end)..end]))
    }

    fn new(dense: Dense<'a, V, E>) -> Self {
        // One more than its size marks a vertex, so that no record is read twice.
        let mut sizes =
            dense.counts(|v| dense.neighbor_count(v) + usize::from(dense.contains_vertex(v)));
        let mut survivors = Vec::from_iter(0..sizes.len() as u32);
        keep_if(&mut survivors, |v| sizes[v as usize] > 0);
        sizes
            .iter_mut()
            .for_each(|size| *size = size.saturating_sub(1));
        let halves: usize = sizes.iter().map(|&size| size as usize).sum();
        let cost_left = halves + VERTEX_COST * survivors.len();
        Self {
            dense,
            degrees: sizes.clone(),
            sizes,
            order: Vec::with_capacity(survivors.len()),
            survivors,
            sifted: Vec::new(),
            cost_left,
            losses: Vec::new(),
            rounds: Vec::new(),
        }
    }

    /// Removes vertices until all survivors have more than `level` neighbours, given that none has
    /// fewer than `floor`. Returns the next level that may hold any.
    fn remove_level(&mut self, floor: u32, level: u32) -> u32 {
        let (mut round, least) = self.take_round(floor, level);
        if round.is_empty() {
            return least;
        }
        let mut next = Vec::new();
        while !round.is_empty() {
            self.remove_round(level, &round, &mut next);
            round.clear();
            mem::swap(&mut round, &mut next);
        }
        level + 1
    }

    /// Sweeps the survivors. Returns those with `floor` to `level` neighbours, and the least degree above.
    /// It runs for every level, so it has no branch.
    #[inline(never)]
    fn take_round(&mut self, floor: u32, level: u32) -> (Vec<u32>, u32) {
        let degrees = self.degrees.as_slice();
        self.sifted.resize(self.survivors.len(), 0);
        let (round, mut len, mut excess) = (self.sifted.as_mut_slice(), 0, u32::MAX);
        keep_if(&mut self.survivors, |v| {
            let degree = degrees[v as usize];
            excess = excess.min(degree.wrapping_sub(level).wrapping_sub(1));
            round[len] = v;
            len += usize::from(degree.wrapping_sub(floor) <= level - floor);
            degree > level
        });
        let least = excess.saturating_add(level).saturating_add(1);
        (round[..len].to_vec(), least)
    }

    /// Removes `round`, and puts the vertices that this brings down to `level` in `next`.
    fn remove_round(&mut self, level: u32, round: &[u32], next: &mut Vec<u32>) {
        self.order.extend_from_slice(round);
        self.rounds.push((level, self.order.len()));
        let cost_of = |&v: &u32| self.sizes[v as usize] as usize + VERTEX_COST;
        let cost: usize = round.iter().map(cost_of).sum();
        self.cost_left -= cost;

        let lanes = cost / (LANE_COST + MERGE_COST * self.survivors.len());
        let lanes = lanes.min(rayon::current_num_threads());
        if cost > self.cost_left + self.survivors.len() {
            self.recount(level, next);
        } else if lanes > 1 {
            self.decrement_in_lanes(level, round, lanes, next);
        } else {
            self.decrement(level, round, next);
        }
    }

    fn decrement(&mut self, level: u32, round: &[u32], next: &mut Vec<u32>) {
        change_neighbors(self.dense, round, &mut self.degrees, |u, degree| {
            *degree -= 1;
            if *degree == level {
                next.push(u);
            }
        });
    }

    fn decrement_in_lanes(&mut self, level: u32, round: &[u32], lanes: usize, next: &mut Vec<u32>) {
        let dense = self.dense;
        if self.losses.len() < lanes {
            self.losses.resize_with(lanes, || vec![0; dense.bound()]);
        }
        let lost = (round.par_chunks(round.len().div_ceil(lanes)))
            .zip(&mut self.losses)
            .map(|(part, losses)| {
                let losses = losses.as_mut_slice();
                change_neighbors(dense, part, losses, |_, lost| *lost += 1);
                let take = |&v: &u32| mem::take(&mut losses[v as usize]);
                self.survivors.iter().map(take).collect::<Vec<_>>()
            })
            .reduce_with(|mut sums, more| {
                sums.iter_mut()
                    .zip(more)
                    .for_each(|(sum, lost)| *sum += lost);
                sums
            });
        self.sweep(level, lost.unwrap_or_default(), next);
    }

    fn recount(&mut self, level: u32, next: &mut Vec<u32>) {
        let degrees = self.degrees.as_slice();
        let survives = |v: u32| degrees[v as usize] > level;
        keep_if(&mut self.survivors, survives);
        let lost = (self.survivors.par_iter())
            .with_min_len(VERTEX_COST)
            .map(|&v| {
                let neighbors = self.dense.neighbors(v);
                degrees[v as usize] - neighbors.fold(0, |left, u| left + u32::from(survives(u)))
            })
            .collect();
        self.sweep(level, lost, next);
    }

    /// Subtracts `lost`, which runs parallel to the survivors, and drops all that are removed.
    fn sweep(&mut self, level: u32, lost: Vec<u32>, next: &mut Vec<u32>) {
        let mut lost = lost.into_iter();
        keep_if(&mut self.survivors, |v| {
            let lost = lost.next().unwrap_or(0);
            let degree = &mut self.degrees[v as usize];
            if *degree > level {
                *degree -= lost;
                if *degree <= level {
                    next.push(v);
                }
            }
            *degree > level
        });
    }
}

/// `Vec::retain` without its branch, which here would often be mispredicted.
#[inline]
pub(crate) fn keep_if(items: &mut Vec<u32>, mut keep: impl FnMut(u32) -> bool) {
    let (slots, mut kept) = (items.as_mut_slice(), 0);
    for at in 0..slots.len() {
        let item = slots[at];
        slots[kept] = item;
        kept += usize::from(keep(item));
    }
    items.truncate(kept);
}
