//! Decides whether a small connected graph has an order of a given width, by Tamaki's
//! positive-instance driven form of Bouchitté and Todinca's dynamic program.
//!
//! Taking a set of vertices out of the graph leaves *sides*. A side is *full* if the whole set is
//! its border. Of the full sides of one set the largest is *outer* and the rest are *inner*. A side
//! is *feasible* if it can be eliminated within the width, before its border.
//!
//! Only *potential maximal cliques* are needed as bags: the sets with no full side, in which every
//! two vertices are adjacent or border one side. A bag whose inner sides are feasible makes a larger
//! side feasible, and if it has no outer side it is the root of a decomposition. The search builds
//! bags only from the borders of sides that it knows to be feasible:
//!
//! 1. a vertex with its neighbours;
//! 2. a union of such borders;
//! 3. such a union, with the neighbours that one of its vertices has in its outer side.

mod set;
mod sieve;

use std::collections::{BinaryHeap, hash_map::Entry};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::order::meter::{Meter, Stop};
use crate::order::pattern::Pattern;
use set::Set;
use sieve::{Side, Sieve};

/// The most vertices that [`start`] takes.
pub(super) const MOST_VERTICES: usize = 1024;

/// A search that may be interrupted and taken up again.
pub(super) trait Decision: Send {
    /// An order within the width, or `None` if there is none. After [`Stop::OverBudget`] another
    /// call goes on where this one stopped.
    fn resume(&mut self, meter: &mut Meter<'_>) -> Result<Option<Vec<u32>>, Stop>;
}

/// Prepares the search for an order of `pattern` of at most `width`, in about `memory_limit` bytes.
pub(super) fn start(pattern: &Pattern, width: usize, memory_limit: u64) -> Box<dyn Decision> {
    match pattern.len() {
        ..=64 => Box::new(Bags::<1>::new(pattern, width, memory_limit)),
        65..=128 => Box::new(Bags::<2>::new(pattern, width, memory_limit)),
        129..=256 => Box::new(Bags::<4>::new(pattern, width, memory_limit)),
        257..=512 => Box::new(Bags::<8>::new(pattern, width, memory_limit)),
        _ => Box::new(Bags::<{ MOST_VERTICES / 64 }>::new(
            pattern,
            width,
            memory_limit,
        )),
    }
}

/// The bags found so far, and what follows from them.
struct Bags<const WORDS: usize> {
    rows: Vec<Set<WORDS>>,
    all: Set<WORDS>,
    bag_size: usize,
    memory_limit: u64,
    /// The sets that are yet to be examined.
    candidates: Vec<Set<WORDS>>,
    /// The sets that turned out to be bags, or borders of outer sides.
    known: FxHashSet<Set<WORDS>>,
    outer: Sieve<WORDS>,
    /// Each feasible inner side, with the bag at its top.
    feasible: FxHashMap<Set<WORDS>, Set<WORDS>>,
    /// Those not yet combined with the outer sides. Taking the largest first finds a root sooner.
    fresh: BinaryHeap<(usize, Side<WORDS>)>,
    /// The bags that wait for an inner side to become feasible.
    waiting: FxHashMap<Set<WORDS>, Vec<Set<WORDS>>>,
    /// The bags whose wait is over.
    woken: Vec<Set<WORDS>>,
    root: Option<Set<WORDS>>,
    /// The sides of the set that was last split.
    sides: Vec<Side<WORDS>>,
}

impl<const WORDS: usize> Decision for Bags<WORDS> {
    fn resume(&mut self, meter: &mut Meter<'_>) -> Result<Option<Vec<u32>>, Stop> {
        let split_steps = 40 + self.rows.len() * (3 + WORDS) / 4;
        loop {
            let steps = if let Some(root) = self.root {
                return Ok(Some(self.order_from(root)));
            } else if let Some(bag) = self.woken.pop() {
                self.split(self.all - bag);
                self.settle(bag);
                split_steps
            } else if let Some(set) = self.candidates.pop() {
                if self.known.contains(&set) {
                    8
                } else {
                    self.examine(set);
                    split_steps
                }
            } else if let Some((_, inner)) = self.fresh.pop() {
                let looked_at = self.outer.combine(inner, &mut self.candidates);
                self.candidates.push(inner.border);
                looked_at * (4 + WORDS) / 4
            } else {
                return Ok(None);
            };
            let needed = self.bytes();
            if needed > self.memory_limit {
                return Err(Stop::OutOfMemory { needed });
            }
            meter.spend(steps)?;
        }
    }
}

impl<const WORDS: usize> Bags<WORDS> {
    fn new(pattern: &Pattern, width: usize, memory_limit: u64) -> Self {
        let row = |v| Set::of(pattern.neighbors(v).iter().copied());
        let narrow = pattern
            .vertices()
            .filter(|&v| pattern.degree(v) as usize <= width);
        Self {
            rows: pattern.vertices().map(row).collect(),
            all: Set::of(pattern.vertices()),
            bag_size: width + 1,
            memory_limit,
            candidates: narrow.map(|v| row(v) | Set::of([v])).collect(),
            known: FxHashSet::default(),
            outer: Sieve::new(width + 1),
            feasible: FxHashMap::default(),
            fresh: BinaryHeap::new(),
            waiting: FxHashMap::default(),
            woken: Vec::new(),
            root: None,
            sides: Vec::new(),
        }
    }

    /// An estimate of the memory in use, with the slack of the tables.
    fn bytes(&self) -> u64 {
        let sets = 4 * (self.known.len() + self.feasible.len()) + 8 * self.waiting.len();
        (sets * (8 * WORDS + 2)) as u64
    }

    /// Leaves the components of `rest` in `sides`.
    fn split(&mut self, mut rest: Set<WORDS>) {
        self.sides.clear();
        while let Some(first) = rest.first() {
            let mut vertices = Set::of([first]);
            let (mut frontier, mut reached) = (vertices, Set::EMPTY);
            while !frontier.is_empty() {
                frontier.for_each(|v| reached |= self.rows[v as usize]);
                frontier = (reached & rest) - vertices;
                vertices |= frontier;
            }
            let border = reached - vertices;
            self.sides.push(Side { vertices, border });
            rest = rest - vertices;
        }
    }

    /// Takes up a new set that fits in a bag, if it is a bag or can grow into one.
    fn examine(&mut self, set: Set<WORDS>) {
        self.split(self.all - set);
        let full = self.sides.iter().filter(|side| side.border == set);
        if let Some(&outer) = full.max_by_key(|side| rank(side.vertices)) {
            if set.len() < self.bag_size {
                self.known.insert(set);
                self.outer.insert(outer);
                set.for_each(|v| {
                    let grown = set | (self.rows[v as usize] & outer.vertices);
                    if grown.len() <= self.bag_size {
                        self.candidates.push(grown);
                    }
                });
            }
        } else if self.is_cliquish(set) {
            self.known.insert(set);
            self.settle(set);
        }
    }

    /// Whether every two vertices of `set`, which was just split, are adjacent or border one side.
    fn is_cliquish(&self, set: Set<WORDS>) -> bool {
        let mut unchecked = set;
        while let Some(v) = unchecked.first() {
            unchecked = unchecked - Set::of([v]);
            let sides = self.sides.iter().filter(|side| side.border.contains(v));
            let joined = sides.fold(self.rows[v as usize], |joined, side| joined | side.border);
            if !unchecked.is_within(joined) {
                return false;
            }
        }
        true
    }

    /// Makes `bag`, which was just split, the top of a feasible side or the root, or has it wait.
    fn settle(&mut self, bag: Set<WORDS>) {
        // The full side of `border` that holds the rest of the bag.
        let beyond = |border: Set<WORDS>| {
            let sides = self
                .sides
                .iter()
                .filter(|side| !side.border.is_within(border));
            sides.fold(bag - border, |vertices, side| vertices | side.vertices)
        };
        // The borders of the outer sides are nested. The largest leads towards the root.
        let is_outer = |side: &&Side<WORDS>| rank(side.vertices) > rank(beyond(side.border));
        let outer_borders = self.sides.iter().filter(is_outer).map(|side| side.border);
        let outlet = outer_borders.max_by_key(Set::len);

        let border = outlet.unwrap_or(Set::EMPTY);
        let mut below = self
            .sides
            .iter()
            .filter(|side| !side.border.is_within(border));
        if let Some(missing) = below.find(|side| !self.feasible.contains_key(&side.vertices)) {
            self.waiting.entry(missing.vertices).or_default().push(bag);
        } else if outlet.is_none() {
            self.root = Some(bag);
        } else {
            let vertices = beyond(border);
            if let Entry::Vacant(entry) = self.feasible.entry(vertices) {
                entry.insert(bag);
                self.fresh.push((vertices.len(), Side { vertices, border }));
                self.woken
                    .extend(self.waiting.remove(&vertices).unwrap_or_default());
            }
        }
    }

    fn order_from(&mut self, root: Set<WORDS>) -> Vec<u32> {
        let (mut order, mut stack) = (Vec::new(), vec![(self.all, root)]);
        while let Some((vertices, bag)) = stack.pop() {
            (vertices & bag).for_each(|v| order.push(v));
            self.split(vertices - bag);
            let sides = self.sides.iter().map(|side| side.vertices);
            stack.extend(sides.map(|side| (side, self.feasible[&side])));
        }
        order.reverse();
        order
    }
}

/// Orders sides by size, with no ties.
fn rank<const WORDS: usize>(vertices: Set<WORDS>) -> (usize, Set<WORDS>) {
    (vertices.len(), vertices)
}
