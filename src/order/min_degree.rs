//! Exact minimum degree, on a quotient graph (George and Liu).
//!
//! An eliminated vertex becomes an *element*: the list of its neighbours, standing for the clique
//! on them. It absorbs the elements it was in, so all lists together never outgrow the graph.
//!
//! Degrees are counted lazily. The queue holds a lower bound for each vertex, which an elimination
//! lowers in O(1) without touching the vertex's list. Only the vertex at the front is counted, and
//! it is eliminated if its true degree is no more than every other bound. So a hub costs nothing
//! until its turn is near.

use super::degree_lists::DegreeLists;
use super::meter::{Meter, Stop};
use super::pattern::{Pattern, find_root};
use crate::shard::NONE;

pub(super) fn order(pattern: &Pattern, meter: &mut Meter<'_>) -> Result<Vec<u32>, Stop> {
    let mut graph = Quotient::new(pattern);
    let mut bounds = DegreeLists::new(pattern.len());
    for v in pattern.vertices().rev() {
        bounds.set(v, pattern.degree(v));
    }
    let mut order = Vec::with_capacity(pattern.len());
    let mut reach = Vec::new();
    while let Some(v) = bounds.pop() {
        meter.spend(graph.find_neighbors(v, &mut reach))?;
        let degree = reach.len() as u32;
        if bounds.any_below(degree) {
            bounds.set(v, degree);
            continue;
        }
        order.push(v);
        if order.len() + reach.len() == pattern.len() {
            // The least degree is the highest possible: what remains is a clique.
            order.append(&mut reach);
            break;
        }
        graph.eliminate(v, &reach);
        for &other in &reach {
            // It loses one neighbour, and is joined to all the others.
            bounds.set(other, bounds.degree(other).max(degree) - 1);
        }
        meter.advance(1);
        meter.spend(2 * reach.len())?;
    }
    Ok(order)
}

struct Quotient {
    /// For a vertex, those of its original neighbours that still matter; an eliminated one stands
    /// for the element that has absorbed it. For an element, its vertices, none of them eliminated.
    lists: Vec<Vec<u32>>,
    /// `NONE` for a vertex, itself for an element, and for an absorbed element the one that absorbed it.
    absorber: Vec<u32>,
    /// Equal to `visit` for whatever the current search has met.
    seen: Vec<u32>,
    visit: u32,
}

impl Quotient {
    fn new(pattern: &Pattern) -> Self {
        Self {
            lists: pattern
                .vertices()
                .map(|v| pattern.neighbors(v).to_vec())
                .collect(),
            absorber: vec![NONE; pattern.len()],
            seen: vec![0; pattern.len()],
            visit: 0,
        }
    }

    /// Puts the neighbours of `v` in the filled graph into `reach`, and returns the steps taken.
    /// Leaves in the list of `v` its elements, once each, and the neighbours that are in none.
    fn find_neighbors(&mut self, v: u32, reach: &mut Vec<u32>) -> usize {
        if self.visit == u32::MAX {
            self.seen.fill(0);
            self.visit = 0;
        }
        self.visit += 1;
        let (seen, visit) = (&mut self.seen[..], self.visit);
        let mut is_new = |v: u32| std::mem::replace(&mut seen[v as usize], visit) != visit;
        is_new(v);
        reach.clear();

        let mut list = std::mem::take(&mut self.lists[v as usize]);
        let mut steps = 1 + list.len();
        list.retain_mut(|entry| {
            if self.absorber[*entry as usize] == NONE {
                return true;
            }
            *entry = find_root(&mut self.absorber, *entry);
            let keep = is_new(*entry);
            if keep {
                let members = &self.lists[*entry as usize];
                steps += members.len();
                // Elements overlap unpredictably, so this loop is kept free of branches.
                let mut end = reach.len();
                reach.resize(end + members.len(), NONE);
                for &member in members {
                    reach[end] = member;
                    end += usize::from(is_new(member));
                }
                reach.truncate(end);
            }
            keep
        });
        list.retain(|&entry| {
            let uncovered = is_new(entry);
            if uncovered {
                reach.push(entry);
            }
            uncovered || self.absorber[entry as usize] != NONE
        });
        self.lists[v as usize] = list;
        steps
    }

    /// Turns `v`, whose neighbours have just been found, into an element.
    fn eliminate(&mut self, v: u32, reach: &[u32]) {
        for entry in std::mem::replace(&mut self.lists[v as usize], reach.to_vec()) {
            if self.absorber[entry as usize] != NONE {
                self.absorber[entry as usize] = v;
                self.lists[entry as usize] = Vec::new();
            }
        }
        self.absorber[v as usize] = v;
    }
}
