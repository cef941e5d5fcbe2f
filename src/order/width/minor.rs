//! A graph that shrinks. What is made by deleting and contracting is a *minor* of the original, and
//! no minor has a larger treewidth: every lower bound here rests on that.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::order::heap::Heap;
use crate::order::meter::{Meter, Stop};
use crate::order::pattern::{Pattern, find_root};
use crate::shard::NONE;

/// The steps that a lookup or a change in a row is counted as.
pub(super) const STEPS_PER_EDIT: usize = 8;

/// Common neighbours are counted only for vertices of at most this degree, as it takes its square.
const MOST_COMPARED: usize = 48;

pub(super) struct Minor {
    /// Ordered sets, so that every walk is the same on every machine.
    rows: Vec<BTreeSet<u32>>,
}

impl Minor {
    pub(super) fn new(pattern: &Pattern, meter: &mut Meter<'_>) -> Result<Self, Stop> {
        let row = |v| {
            meter.spend(STEPS_PER_EDIT + pattern.neighbors(v).len())?;
            Ok(pattern.neighbors(v).iter().copied().collect())
        };
        let rows = pattern.vertices().map(row).collect::<Result<_, _>>()?;
        Ok(Self { rows })
    }

    pub(super) fn neighbors(&self, v: u32) -> impl Iterator<Item = u32> {
        self.rows[v as usize].iter().copied()
    }

    pub(super) fn degree(&self, v: u32) -> usize {
        self.rows[v as usize].len()
    }

    pub(super) fn are_adjacent(&self, u: u32, v: u32) -> bool {
        self.rows[u as usize].contains(&v)
    }

    pub(super) fn join(&mut self, u: u32, v: u32) {
        if u != v && self.rows[u as usize].insert(v) {
            self.rows[v as usize].insert(u);
        }
    }

    /// Takes all edges off `v`, and returns the neighbours that it had.
    pub(super) fn isolate(&mut self, v: u32) -> BTreeSet<u32> {
        let row = std::mem::take(&mut self.rows[v as usize]);
        for &other in &row {
            self.rows[other as usize].remove(&v);
        }
        row
    }

    /// Gives the edges of `v` to its neighbour `into`, and returns the neighbours that it had.
    pub(super) fn contract(&mut self, v: u32, into: u32) -> BTreeSet<u32> {
        let row = self.isolate(v);
        row.iter().for_each(|&other| self.join(into, other));
        row
    }

    /// The edges among `vertices`, which rise, with `vertices[k]` renamed to `k`.
    pub(super) fn induced(&self, vertices: &[u32]) -> Pattern {
        let number = |v: u32| vertices.binary_search(&v).ok().map(|at| at as u32);
        let row = |&v: &u32| -> Vec<u32> {
            if self.degree(v) <= vertices.len() {
                self.neighbors(v).filter_map(number).collect()
            } else {
                let adjacent = (0..)
                    .zip(vertices)
                    .filter(|&(_, &other)| self.are_adjacent(v, other));
                adjacent.map(|(number, _)| number).collect()
            }
        };
        Pattern::from_rows(&vertices.iter().map(row).collect::<Vec<_>>())
    }
}

/// A way to contract a graph to nothing that keeps it dense: always a vertex of least degree, into
/// the neighbour with which it has the fewest in common (Bodlaender, Koster and Wolle).
pub(super) struct Contraction {
    /// Each vertex in turn, and the one that it went into.
    merges: Vec<(u32, u32)>,
    /// The highest least degree on the way, which is a lower bound on the treewidth.
    pub(super) bound: usize,
}

impl Contraction {
    pub(super) fn new(
        pattern: &Pattern,
        random: &mut Rng,
        meter: &mut Meter<'_>,
    ) -> Result<Self, Stop> {
        let mut minor = Minor::new(pattern, meter)?;
        let ties: Vec<u32> = pattern.vertices().map(|_| random.u32(..)).collect();
        let mut heap = Heap::new(pattern.len());
        for v in pattern.vertices() {
            heap.set(v, pattern.degree(v).into(), ties[v as usize]);
        }
        let (mut merges, mut bound) = (Vec::with_capacity(pattern.len()), 0);
        while let Some(v) = heap.pop() {
            let degree = minor.degree(v);
            bound = bound.max(degree);
            let compared = if degree <= MOST_COMPARED { degree } else { 0 };
            let into = minor.neighbors(v).min_by_key(|&u| {
                let common = minor
                    .neighbors(v)
                    .take(compared)
                    .filter(|&w| minor.are_adjacent(u, w));
                (common.count(), minor.degree(u), ties[u as usize])
            });
            if let Some(into) = into {
                merges.push((v, into));
                for other in minor.contract(v, into) {
                    heap.set(other, minor.degree(other) as u64, ties[other as usize]);
                }
            }
            meter.spend(STEPS_PER_EDIT * (1 + degree * (4 + compared)))?;
        }
        Ok(Self { merges, bound })
    }

    /// The minor of the connected graph `pattern` at the point where `len` vertices are left.
    pub(super) fn minor(&self, pattern: &Pattern, len: usize) -> Pattern {
        let mut holders: Vec<u32> = pattern.vertices().collect();
        for &(v, into) in &self.merges[..pattern.len() - len] {
            holders[v as usize] = into;
        }
        let mut numbers = vec![NONE; pattern.len()];
        let left = pattern.vertices().filter(|&v| holders[v as usize] == v);
        left.zip(0..)
            .for_each(|(v, number)| numbers[v as usize] = number);
        let mut number = |v| numbers[find_root(&mut holders, v) as usize];
        let mut rows = vec![Vec::new(); len];
        for v in pattern.vertices() {
            let own = number(v);
            let others = pattern.neighbors(v).iter().map(|&other| number(other));
            rows[own as usize].extend(others.filter(|&other| other != own));
        }
        for row in &mut rows {
            row.sort_unstable();
            row.dedup();
        }
        Pattern::from_rows(&rows)
    }
}
