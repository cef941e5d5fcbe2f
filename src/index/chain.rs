//! Doubly linked lists in which two items are compared in O(1).
//!
//! Invariant: labels rise strictly along a chain. They leave gaps, and where a gap runs out the
//! items after it are spread out by the rule of Dietz and Sleator (STOC 1987), which costs
//! O(log n) amortised.

use std::iter;

use crate::shard::NONE;

/// The gap between items that are added at an end: 2^32 of them fill a quarter of the labels.
const STRIDE: u64 = 1 << 30;
/// The label of a chain's first item, with room on both sides.
const MIDDLE: u64 = 1 << 63;

/// The ends of one list, whose items are linked through a [`Links`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Chain {
    head: u32,
    tail: u32,
}

impl Chain {
    pub(super) const EMPTY: Self = Self {
        head: NONE,
        tail: NONE,
    };

    pub(super) fn is_empty(self) -> bool {
        self.head == NONE
    }

    pub(super) fn first(self) -> Option<u32> {
        linked(self.head)
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Link {
    label: u64,
    prev: u32,
    next: u32,
}

/// The links of items `0..n`, each of which is in one chain at most.
#[derive(Clone, Debug, Default)]
pub(super) struct Links(Vec<Link>);

impl Links {
    /// Makes room for the items below `bound`.
    pub(super) fn grow(&mut self, bound: usize) {
        if self.0.len() < bound {
            self.0.resize(bound, Link::default());
        }
    }

    /// Orders the items of one chain. Any insertion into that chain may change it.
    #[inline]
    pub(super) fn label(&self, item: u32) -> u64 {
        self.0[item as usize].label
    }

    pub(super) fn iter(&self, chain: Chain) -> impl Iterator<Item = u32> {
        iter::successors(chain.first(), |&item| linked(self.0[item as usize].next))
    }

    pub(super) fn push_back(&mut self, chain: &mut Chain, item: u32) {
        self.insert(chain, linked(chain.tail), item);
    }

    /// Puts `item` directly behind `after`, or else at the front.
    pub(super) fn insert(&mut self, chain: &mut Chain, after: Option<u32>, item: u32) {
        let prev = after.unwrap_or(NONE);
        let next = after.map_or(chain.head, |after| self.0[after as usize].next);
        let label = self.label_between(prev, next);
        self.join(chain, prev, item);
        self.join(chain, item, next);
        match (label, after) {
            (Some(label), _) => self.0[item as usize].label = label,
            (None, Some(after)) => self.spread_after(*chain, after, item),
            (None, None) => self.spread_all(*chain),
        }
    }

    pub(super) fn remove(&mut self, chain: &mut Chain, item: u32) {
        let Link { prev, next, .. } = self.0[item as usize];
        self.join(chain, prev, next);
    }

    fn join(&mut self, chain: &mut Chain, left: u32, right: u32) {
        match left {
            NONE => chain.head = right,
            _ => self.0[left as usize].next = right,
        }
        match right {
            NONE => chain.tail = left,
            _ => self.0[right as usize].prev = left,
        }
    }

    fn label_between(&self, prev: u32, next: u32) -> Option<u64> {
        match [prev, next].map(|item| linked(item).map(|item| self.label(item))) {
            [None, None] => Some(MIDDLE),
            [None, Some(high)] => high.checked_sub(STRIDE),
            [Some(low), None] => low.checked_add(STRIDE),
            [Some(low), Some(high)] => (high - low > 1).then(|| low.midpoint(high)),
        }
    }

    /// Labels `item`, which follows `anchor`, by spreading the shortest run from there whose `j`
    /// gaps span more than `j`² labels.
    fn spread_after(&mut self, chain: Chain, anchor: u32, item: u32) {
        let low = self.label(anchor);
        let mut end = self.0[item as usize].next;
        for gaps in 2_u64.. {
            let span = linked(end).map_or(u64::MAX, |end| self.label(end)) - low;
            if span / gaps > gaps {
                return self.relabel(item, end, low, (span / gaps).min(STRIDE.max(gaps)));
            }
            if end == NONE {
                break;
            }
            end = self.0[end as usize].next;
        }
        self.spread_all(chain);
    }

    /// Centres a chain that has drifted to either end of the labels.
    fn spread_all(&mut self, chain: Chain) {
        self.relabel(chain.head, NONE, MIDDLE, STRIDE);
    }

    /// Labels the items from `item` up to `end` in steps of `gap` above `label`.
    fn relabel(&mut self, mut item: u32, end: u32, mut label: u64, gap: u64) {
        while item != end {
            label += gap;
            self.0[item as usize].label = label;
            item = self.0[item as usize].next;
        }
    }
}

fn linked(item: u32) -> Option<u32> {
    (item != NONE).then_some(item)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Inserts items where `place` says, removes a few, and compares with a `Vec` throughout.
    fn follows_a_vec(first_label: u64, mut place: impl FnMut(usize) -> usize) {
        let (mut links, mut chain, mut model) = (Links::default(), Chain::EMPTY, vec![0]);
        links.grow(1000);
        links.push_back(&mut chain, 0);
        links.0[0].label = first_label;
        for item in 1..1000 {
            let at = place(model.len());
            links.insert(&mut chain, at.checked_sub(1).map(|at| model[at]), item);
            model.insert(at, item);
            if item % 7 == 0 {
                links.remove(&mut chain, model.remove(item as usize * 31 % model.len()));
            }
            assert!(links.iter(chain).eq(model.iter().copied()));
            assert_eq!(Some(&chain.tail), model.last());
            assert!(model.is_sorted_by(|&a, &b| links.label(a) < links.label(b)));
        }
    }

    #[test]
    fn labels_rise_wherever_items_crowd() {
        let mut rng = fastrand::Rng::with_seed(1);
        for first_label in [0, 3 * STRIDE, MIDDLE, u64::MAX - STRIDE - 5, u64::MAX] {
            follows_a_vec(first_label, |_| 0);
            follows_a_vec(first_label, |_| 1);
            follows_a_vec(first_label, |len| len / 2);
            follows_a_vec(first_label, |len| (len - 1).max(1));
            follows_a_vec(first_label, |len| len);
            follows_a_vec(first_label, |len| rng.usize(..=len));
        }
    }
}
