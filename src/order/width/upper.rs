//! Lowers the width of one piece: each round anneals its tree, and then solves the
//! [patches](crate::order::patch) around its widest bags exactly.

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::anneal::anneal;
use super::exact;
use super::separate::Piece;
use crate::order::filled_tree::FilledTree;
use crate::order::meter::{Job, Stop};
use crate::order::patch::{Patch, splice};
use crate::order::pattern::Pattern;

/// The size of the first patch, below which patches do not shrink.
const SMALLEST_PATCH: usize = 16;
/// One patch may take this fraction of a round.
const PATCHES_PER_ROUND: u64 = 8;
/// An annealed tree that is wider than the best by more than this is not worth patching.
const MOST_SETBACK: usize = 2;

pub(super) struct Improver {
    random: Rng,
    /// It grows when a patch has no narrower order, and shrinks when one is too hard.
    patch_size: usize,
    /// The narrowest order that was met, and its width. Of equals it is the latest, so that the
    /// rounds wander.
    pub(super) order: Vec<u32>,
    pub(super) width: usize,
}

impl Improver {
    pub(super) fn new(piece: &Piece, random: Rng) -> Self {
        Self {
            random,
            patch_size: SMALLEST_PATCH,
            order: piece.order.clone(),
            width: piece.width,
        }
    }

    /// Works for about `steps`, or until the width is down to `bound`.
    pub(super) fn round(
        &mut self,
        pattern: &Pattern,
        bound: usize,
        steps: u64,
        job: &Job<'_>,
    ) -> Result<(), Stop> {
        let mut tree = FilledTree::new(pattern, &self.order);
        let mut random = self.random.fork();
        let keep = |tree: &FilledTree| self.keep(tree);
        // The tree and the search on a patch each get a part of the memory.
        let memory_limit = job.options.memory_limit / 4;
        let most_growth = memory_limit / size_of::<u32>() as u64;
        anneal(
            pattern,
            &mut tree,
            steps / 2,
            most_growth,
            &mut random,
            &mut job.meter(0.0),
            keep,
        )?;
        self.keep(&tree);
        if tree.width() > self.width + MOST_SETBACK {
            tree = FilledTree::new(pattern, &self.order);
        }

        let mut left = steps / 2;
        while left > 0 && self.width > bound {
            let width = tree.width();
            let is_widest = |&v: &u32| tree.border(v).len() == width;
            let widest: Vec<u32> = pattern.vertices().filter(is_widest).collect();
            let center = widest[self.random.u32(..widest.len() as u32) as usize];
            let (inner, top) = surroundings(&tree, center, self.patch_size, &mut self.random);
            let patch = Patch::new(pattern, &tree, &inner, top);
            let mut meter = job.meter(0.0).with_budget(steps / PATCHES_PER_ROUND);
            let solved = meter.spend(patch.steps).and_then(|()| {
                if patch.pattern.len() > exact::MOST_VERTICES {
                    return Err(Stop::OverBudget);
                }
                exact::start(&patch.pattern, width - 1, memory_limit).resume(&mut meter)
            });
            match solved {
                Ok(Some(order)) => {
                    tree = FilledTree::new(pattern, &splice(&tree, &[patch.reordered(&order)]));
                    self.keep(&tree);
                }
                Ok(None) => self.patch_size = pattern.len().min(self.patch_size * 9 / 8 + 1),
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                Err(Stop::OverBudget | Stop::OutOfMemory { .. }) => {
                    self.patch_size = SMALLEST_PATCH.max(self.patch_size * 3 / 4);
                }
            }
            let spent = meter.finish() + std::mem::take(&mut tree.steps) + 2 * pattern.len() as u64;
            left = left.saturating_sub(spent);
        }
        Ok(())
    }

    fn keep(&mut self, tree: &FilledTree) {
        if tree.width() <= self.width {
            (self.order, self.width) = (tree.postorder(), tree.width());
        }
    }
}

/// Up to `size` vertices that are connected in the tree around `center`, and the highest of them.
///
/// They spread across the widest border first, so that the cliques at the patch's edge are small.
/// Noise of up to two vertices makes the patches differ.
fn surroundings(tree: &FilledTree, center: u32, size: usize, random: &mut Rng) -> (Vec<u32>, u32) {
    let (mut inner, mut top) = (Vec::new(), center);
    // A priority, a vertex next to those taken, and the one from which it was reached.
    let mut next = BinaryHeap::from([(0, center, center)]);
    while inner.len() < size
        && let Some((_, v, from)) = next.pop()
    {
        inner.push(v);
        let mut priority = |lower| 4 * tree.border(lower).len() as u32 + random.u32(..8);
        if tree.parent(v) != Some(from) {
            top = v;
            next.extend(tree.parent(v).map(|parent| (priority(v), parent, v)));
        }
        let children = tree.children(v).iter().filter(|&&child| child != from);
        next.extend(children.map(|&child| (priority(child), child, v)));
    }
    (inner, top)
}
