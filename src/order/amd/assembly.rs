//! Records who absorbed whom, and turns that into the order.
//!
//! The order is a postorder of the tree of elements. It has the same fill as the order in which
//! the pivots were chosen, and keeps each subtree together, as supernodal solvers want.

use crate::shard::NONE;

pub(super) struct Assembly {
    /// The element that absorbed an element, or the vertex that a vertex was merged into.
    parent: Vec<u32>,
    /// Each pivot with the number of vertices that went with it. Parents come after children.
    pivots: Vec<(u32, u32)>,
    /// The merged vertices, each before the vertex it was merged into.
    merged: Vec<u32>,
}

impl Assembly {
    pub(super) fn new(len: usize) -> Self {
        Self {
            parent: vec![NONE; len],
            pivots: Vec::with_capacity(len),
            merged: Vec::with_capacity(len),
        }
    }

    #[inline]
    pub(super) fn absorb(&mut self, element: u32, into: u32) {
        self.parent[element as usize] = into;
    }

    #[inline]
    pub(super) fn merge(&mut self, v: u32, into: u32) {
        self.parent[v as usize] = into;
        self.merged.push(v);
    }

    #[inline]
    pub(super) fn eliminate(&mut self, pivot: u32, weight: u32) {
        self.pivots.push((pivot, weight));
    }

    pub(super) fn into_order(self) -> Vec<u32> {
        let Self {
            mut parent,
            pivots,
            merged,
        } = self;
        let mut size = vec![0; parent.len()];
        for &(pivot, weight) in &pivots {
            size[pivot as usize] += weight;
            if parent[pivot as usize] != NONE {
                size[parent[pivot as usize] as usize] += size[pivot as usize];
            }
        }

        // A subtree's stretch of the order is handed out from its end: first to the pivot's own
        // vertices, then to its children. `free` is where the unused part ends.
        let mut order = vec![NONE; pivots.len() + merged.len()];
        let mut free_for_roots = order.len() as u32;
        let mut free = vec![0; parent.len()];
        let mut next_own = size;
        for &(pivot, weight) in pivots.iter().rev() {
            let above = match std::mem::replace(&mut parent[pivot as usize], pivot) {
                NONE => &mut free_for_roots,
                element => &mut free[element as usize],
            };
            let end = *above;
            *above -= next_own[pivot as usize];
            free[pivot as usize] = end - weight;
            order[(end - weight) as usize] = pivot;
            next_own[pivot as usize] = end - weight + 1;
        }
        for &v in merged.iter().rev() {
            let pivot = parent[parent[v as usize] as usize];
            parent[v as usize] = pivot;
            order[next_own[pivot as usize] as usize] = v;
            next_own[pivot as usize] += 1;
        }
        order
    }
}
