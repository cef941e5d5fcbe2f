//! Redoing only the part of a peel that new edges have made wrong. Both indexes use it to move
//! vertices up.
//!
//! A peel removes a vertex when it has fewer than `k` neighbours left. After new edges, some
//! vertices still have `k` when their old turn comes. The repeel walks the old order from those
//! and *holds* each: it stays in the graph for now, so its later neighbours have one neighbour more
//! at their turns and must be visited too. A held vertex *settles*, which means that it is removed
//! and gets a new place, as soon as it drops below `k`. Only held vertices have their adjacency
//! read, once.
//!
//! For example, let `k` be 2 and the old order a, b, c, with the edge a–b and now also a–c. Then a
//! has two neighbours at its turn and is held. b has only a, so it is removed in its old place.
//! That leaves a with one neighbour, and it settles behind b. The new order is b, a, c.
//!
//! Positions `P` are those of the old order, so the caller moves nothing until the repeel is over.

use std::{cmp::Reverse, collections::BinaryHeap, ops::Range};

use rustc_hash::FxHashMap;

use crate::shard::NONE;

/// An item that the repeel has reached or will reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Visit(u32);

#[derive(Debug)]
struct VisitState {
    item: u32,
    held: bool,
    /// While held: the neighbours that the repeel has not removed.
    degree: u32,
    /// The first of the waits that lead here from earlier items.
    earlier: u32,
    /// The waits that lead from here to later items.
    later: Range<usize>,
}

/// An edge on which a held item waits: its other end comes later in the old order.
#[derive(Clone, Copy, Debug)]
struct Wait {
    from: Visit,
    to: Visit,
    /// The next wait with the same `to`.
    next: u32,
}

/// A held item's new place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settled {
    pub(super) item: u32,
    /// The item that it follows directly, or `None` if it was [forced](Repeel::force) out.
    pub(super) after: Option<u32>,
    /// Its later neighbours from there.
    pub(super) later: u32,
}

#[derive(Debug)]
pub(super) struct Repeel<P> {
    k: u32,
    visits: FxHashMap<u32, Visit>,
    states: Vec<VisitState>,
    waits: Vec<Wait>,
    ahead: BinaryHeap<Reverse<(P, Visit)>>,
    /// The items that were ever held, in their old order.
    held: Vec<Visit>,
    /// The items that are about to settle, first in first out.
    settling: Vec<Visit>,
    settled: Vec<Settled>,
}

impl<P: Copy + Ord> Repeel<P> {
    pub(super) fn new(k: u32) -> Self {
        Self {
            k,
            visits: FxHashMap::default(),
            states: Vec::new(),
            waits: Vec::new(),
            ahead: BinaryHeap::new(),
            held: Vec::new(),
            settling: Vec::new(),
            settled: Vec::new(),
        }
    }

    /// Has the repeel visit `item`, once, when it gets to `position`.
    pub(super) fn schedule(&mut self, item: u32, position: P) -> Visit {
        *self.visits.entry(item).or_insert_with(|| {
            let visit = Visit(self.states.len() as u32);
            self.states.push(VisitState {
                item,
                held: false,
                degree: 0,
                earlier: NONE,
                later: 0..0,
            });
            self.ahead.push(Reverse((position, visit)));
            visit
        })
    }

    pub(super) fn next_position(&self) -> Option<P> {
        self.ahead.peek().map(|&Reverse((position, _))| position)
    }

    /// The next visit, its item, and how many of that item's earlier neighbours are still held.
    /// The caller answers with [`hold`](Self::hold) or [`pass`](Self::pass).
    pub(super) fn next_visit(&mut self) -> Option<(Visit, u32, u32)> {
        let Reverse((_, visit)) = self.ahead.pop()?;
        let VisitState {
            item,
            earlier: mut wait,
            ..
        } = self.states[visit.0 as usize];
        let mut held = 0;
        while let Some(&Wait { from, next, .. }) = self.waits.get(wait as usize) {
            held += u32::from(self.is_held(from));
            wait = next;
        }
        Some((visit, item, held))
    }

    /// Holds an item that has `degree` neighbours left. `later` are the neighbours that come after it
    /// in the old order and whose removal could bring it below `k`.
    pub(super) fn hold(&mut self, from: Visit, degree: u32, later: impl Iterator<Item = (u32, P)>) {
        let start = self.waits.len();
        later.for_each(|(item, position)| {
            let to = self.schedule(item, position);
            let first = &mut self.states[to.0 as usize].earlier;
            self.waits.push(Wait {
                from,
                to,
                next: *first,
            });
            *first = self.waits.len() as u32 - 1;
        });
        let state = &mut self.states[from.0 as usize];
        (state.held, state.degree, state.later) = (true, degree, start..self.waits.len());
        self.held.push(from);
    }

    /// Removes an item in its old place, and settles what that sets free behind it.
    pub(super) fn pass(&mut self, visit: Visit) {
        self.release_neighbors(visit);
        self.settle(Some(self.states[visit.0 as usize].item));
    }

    /// Removes a held item whatever its degree, and settles what that sets free behind it.
    pub(super) fn force(&mut self, visit: Visit) {
        self.settling.push(visit);
        self.settle(None);
    }

    pub(super) fn is_held(&self, visit: Visit) -> bool {
        self.states[visit.0 as usize].held
    }

    /// The new places, in an order in which each `after` has its own place already.
    pub(super) fn settled(&self) -> &[Settled] {
        &self.settled
    }

    /// The edges that were passed to [`hold`](Self::hold): the held item, then the later one.
    pub(super) fn edges(&self) -> impl Iterator<Item = (u32, u32)> {
        let item = |visit: Visit| self.states[visit.0 as usize].item;
        self.waits
            .iter()
            .map(move |wait| (item(wait.from), item(wait.to)))
    }

    /// The items that are still held, in their old order.
    pub(super) fn still_held(&self) -> impl Iterator<Item = u32> {
        let states = self.held.iter().map(|visit| &self.states[visit.0 as usize]);
        states.filter(|state| state.held).map(|state| state.item)
    }

    fn settle(&mut self, mut after: Option<u32>) {
        let mut done = 0;
        while let Some(&visit) = self.settling.get(done) {
            let state = &mut self.states[visit.0 as usize];
            state.held = false;
            self.settled.push(Settled {
                item: state.item,
                after,
                later: state.degree,
            });
            after = Some(state.item);
            self.release_neighbors(visit);
            done += 1;
        }
        self.settling.clear();
    }

    /// Takes a removed item off the degrees of its held neighbours.
    fn release_neighbors(&mut self, visit: Visit) {
        let mut wait = self.states[visit.0 as usize].earlier;
        while let Some(&Wait { from, next, .. }) = self.waits.get(wait as usize) {
            self.release(from);
            wait = next;
        }
        for wait in self.states[visit.0 as usize].later.clone() {
            self.release(self.waits[wait].to);
        }
    }

    fn release(&mut self, visit: Visit) {
        let state = &mut self.states[visit.0 as usize];
        if state.held {
            if state.degree == self.k {
                self.settling.push(visit);
            }
            state.degree -= 1;
        }
    }
}
