//! Finds the outer sides that an inner side can be combined with, without trying them all.
//!
//! The outer sides are the leaves of binary trees, which branch on whether a side holds some
//! vertex. A branch knows the union and the intersection of its sides, and is skipped if those rule
//! out every one.

use super::set::Set;

/// A leaf with more sides than this is split.
const LEAF_SIZE: usize = 24;

/// A connected set of vertices, and its neighbours.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Side<const WORDS: usize> {
    pub(super) vertices: Set<WORDS>,
    pub(super) border: Set<WORDS>,
}

struct Branch<const WORDS: usize> {
    in_any: Set<WORDS>,
    in_all: Set<WORDS>,
    below: Below<WORDS>,
}

enum Below<const WORDS: usize> {
    Sides(Vec<Side<WORDS>>),
    /// The sides without `vertex` are in branch `first`, and those with it in the next.
    Fork {
        vertex: u32,
        first: usize,
    },
}

impl<const WORDS: usize> Branch<WORDS> {
    fn leaf(sides: Vec<Side<WORDS>>) -> Self {
        let sets = || sides.iter().map(|side| side.vertices);
        Self {
            in_any: sets().fold(Set::EMPTY, |a, b| a | b),
            in_all: sets().fold(Set::of(0..64 * WORDS as u32), |a, b| a & b),
            below: Below::Sides(sides),
        }
    }
}

pub(super) struct Sieve<const WORDS: usize> {
    /// Branch `room` is the root for the sides whose borders may gain that many vertices.
    branches: Vec<Branch<WORDS>>,
    bag_size: usize,
}

impl<const WORDS: usize> Sieve<WORDS> {
    pub(super) fn new(bag_size: usize) -> Self {
        let branches = (0..=bag_size).map(|_| Branch::leaf(Vec::new())).collect();
        Self { branches, bag_size }
    }

    /// Adds a side that differs from all before it.
    pub(super) fn insert(&mut self, side: Side<WORDS>) {
        let mut at = self.bag_size - side.border.len();
        let end = self.branches.len();
        loop {
            let branch = &mut self.branches[at];
            branch.in_any |= side.vertices;
            branch.in_all = branch.in_all & side.vertices;
            match &mut branch.below {
                Below::Fork { vertex, first } => {
                    at = *first + usize::from(side.vertices.contains(*vertex))
                }
                Below::Sides(sides) if sides.len() < LEAF_SIZE => return sides.push(side),
                Below::Sides(sides) => {
                    sides.push(side);
                    let vertex = most_even(sides, branch.in_any - branch.in_all);
                    let (with, without) = sides
                        .iter()
                        .partition(|side| side.vertices.contains(vertex));
                    branch.below = Below::Fork { vertex, first: end };
                    return self.branches.extend([without, with].map(Branch::leaf));
                }
            }
        }
    }

    /// Lists the joint border with each side that holds `inner`, if it fits in a bag. Returns how
    /// many branches and sides it looked at.
    pub(super) fn combine(&self, inner: Side<WORDS>, found: &mut Vec<Set<WORDS>>) -> usize {
        let (mut looked_at, mut stack) = (0, Vec::new());
        for room in 1..=self.bag_size {
            let may_fit = |any: Set<WORDS>, all: Set<WORDS>| {
                inner.vertices.is_within(any) && (inner.border & all).len() <= room
            };
            stack.push(room);
            while let Some(at) = stack.pop() {
                let branch = &self.branches[at];
                looked_at += 2;
                match &branch.below {
                    _ if !may_fit(branch.in_any, branch.in_all) => {}
                    &Below::Fork { vertex, first } => {
                        stack.push(first + 1);
                        if !inner.vertices.contains(vertex) {
                            stack.push(first);
                        }
                    }
                    Below::Sides(sides) => {
                        looked_at += sides.len();
                        let fitting = sides
                            .iter()
                            .filter(|side| may_fit(side.vertices, side.vertices));
                        found.extend(fitting.map(|side| side.border | inner.border));
                    }
                }
            }
        }
        looked_at
    }
}

/// The one of `candidates` that is in the nearest to half of `sides`.
fn most_even<const WORDS: usize>(sides: &[Side<WORDS>], candidates: Set<WORDS>) -> u32 {
    let mut best = (usize::MAX, 0);
    candidates.for_each(|v| {
        let count = sides
            .iter()
            .filter(|side| side.vertices.contains(v))
            .count();
        best = best.min((count.abs_diff(sides.len() / 2), v));
    });
    best.1
}
