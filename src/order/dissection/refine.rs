//! Improves a separator by moving its vertices to one side, as Fiduccia and Mattheyses do for edges.
//!
//! A vertex that leaves the separator for one side *pulls* its neighbours on the other side into
//! it. A pass moves vertices to one side only, best first and also at a loss, and then returns to
//! the best cut that it met. Passes alternate between the sides.

use super::cut::{BETWEEN, Balance, Cut, FAR, NEAR};
use super::weighted::Weighted;
use crate::shard::NONE;

/// Gains are rounded to this many grades, one for each bit of a word.
const GRADES: usize = 64;
/// The grade of no gain. Most moves lose, so most grades are for losses.
const NEUTRAL_GRADE: f32 = 48.0;
/// The grades that a gain of one vertex of average weight spans.
const GRADES_PER_VERTEX: f32 = 4.0;

/// A pass may go this many times the separator's size without a gain: enough to shift all of it
/// across a few layers of vertices.
const PATIENCE: usize = 3;
/// Refinement ends after this many passes, or after this many in a row that gain nothing.
const MOST_PASSES: u32 = 10;
const MOST_FAILURES: u32 = 3;

/// The vertices of the separator by gain. A gain only rises during a pass, so a vertex is queued
/// anew and its older entries, which come out later, are skipped.
struct GainQueue {
    /// Bit `g` is set if grade `g` has an entry.
    occupied: u64,
    /// The first and last entry of each grade that is occupied.
    ends: [(u32, u32); GRADES],
    /// A vertex, and the next entry of its grade.
    entries: Vec<(u32, u32)>,
    grades_per_weight: f32,
    /// Whether the newest of equal gains comes out first, or the oldest.
    newest_first: bool,
}

impl GainQueue {
    #[inline]
    fn push(&mut self, v: u32, weight: u32, pull: u32) {
        let gain = (weight as f32 - pull as f32) * self.grades_per_weight;
        let grade = ((gain + NEUTRAL_GRADE + 0.5) as i32).clamp(0, GRADES as i32 - 1) as usize;
        let entry = self.entries.len() as u32;
        let (first, last) = &mut self.ends[grade];
        if self.occupied >> grade & 1 == 0 {
            self.entries.push((v, NONE));
            (*first, *last) = (entry, entry);
        } else if self.newest_first {
            self.entries.push((v, *first));
            *first = entry;
        } else {
            self.entries.push((v, NONE));
            self.entries[*last as usize].1 = entry;
            *last = entry;
        }
        self.occupied |= 1 << grade;
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
        let grade = self.occupied.checked_ilog2()? as usize;
        let (v, next) = self.entries[self.ends[grade].0 as usize];
        self.ends[grade].0 = next;
        self.occupied ^= u64::from(next == NONE) << grade;
        Some(v)
    }
}

/// Scratch space for the passes over one graph and its coarser forms.
pub(super) struct Refiner {
    balance: Balance,
    queue: GainQueue,
    /// For a vertex of the separator, the weight that it would pull in.
    pulls: Vec<u32>,
    /// The vertices that entered or left the separator in this pass, in order.
    moved: Vec<u32>,
    /// The steps taken since this was last reset.
    pub(super) steps: usize,
}

impl Refiner {
    pub(super) fn new(vertices: usize, balance: Balance) -> Self {
        Self {
            balance,
            queue: GainQueue {
                occupied: 0,
                ends: [(NONE, NONE); GRADES],
                entries: Vec::new(),
                grades_per_weight: 1.0,
                newest_first: true,
            },
            pulls: vec![0; vertices],
            moved: Vec::new(),
            steps: 0,
        }
    }

    /// The best cut that is met while one side grows from the vertex `seed`.
    pub(super) fn grow(&mut self, graph: &Weighted, seed: u32) -> Cut {
        let mut places = vec![FAR; graph.len()];
        places[seed as usize] = BETWEEN;
        let mut cut = Cut::new(graph, places);
        self.pass(graph, &mut cut, NEAR, usize::MAX);
        cut
    }

    /// Makes passes for as long as they help.
    pub(super) fn refine(&mut self, graph: &Weighted, cut: &mut Cut) {
        let mut to = u8::from(cut.weights[FAR as usize] < cut.weights[NEAR as usize]);
        let mut failures = 0;
        for pass in 0..MOST_PASSES {
            // Taking the newest of equal gains deepens one dent in the separator, and taking the
            // oldest shifts all of it. Each gets out of places where the other is stuck.
            self.queue.newest_first = pass & 2 == 0;
            let improved = self.pass(graph, cut, to, PATIENCE * cut.separator.len());
            failures = if improved { 0 } else { failures + 1 };
            if failures == MOST_FAILURES {
                break;
            }
            to ^= 1;
        }
    }

    /// Moves vertices to side `to` until `patience` moves in a row have found no better cut.
    /// Returns whether the cut is better.
    fn pass(&mut self, graph: &Weighted, cut: &mut Cut, to: u8, patience: usize) -> bool {
        let (from, balance) = (to ^ 1, self.balance);
        let (queue, pulls, moved) = (&mut self.queue, &mut self.pulls[..], &mut self.moved);
        let (places, weights) = (&mut cut.places[..], &graph.weights[..]);
        queue.occupied = 0;
        queue.entries.clear();
        queue.grades_per_weight =
            GRADES_PER_VERTEX * graph.len() as f32 / cut.weights.iter().sum::<u32>() as f32;
        moved.clear();
        for &v in &cut.separator {
            let pulled = |&u: &u32| u32::from(places[u as usize] == from) * weights[u as usize];
            pulls[v as usize] = graph.neighbors(v).iter().map(pulled).sum();
            queue.push(v, weights[v as usize], pulls[v as usize]);
            self.steps += graph.neighbors(v).len();
        }

        let mut now = cut.weights;
        let (mut least, mut kept, mut idle) = (balance.cost(now), 0, 0);
        while idle <= patience
            && let Some(v) = queue.pop()
        {
            if places[v as usize] != BETWEEN {
                continue;
            }
            places[v as usize] = to;
            moved.push(v);
            now[to as usize] += weights[v as usize];
            now[from as usize] -= pulls[v as usize];
            now[BETWEEN as usize] = now[BETWEEN as usize] - weights[v as usize] + pulls[v as usize];
            let mut left = pulls[v as usize];
            for &pulled in graph.neighbors(v) {
                if left == 0 {
                    break;
                }
                if places[pulled as usize] != from {
                    continue;
                }
                places[pulled as usize] = BETWEEN;
                moved.push(pulled);
                let (weight, mut pull) = (weights[pulled as usize], 0);
                for &other in graph.neighbors(pulled) {
                    let u = other as usize;
                    pull += u32::from(places[u] == from) * weights[u];
                    if places[u] == BETWEEN {
                        pulls[u] -= weight;
                        queue.push(other, weights[u], pulls[u]);
                    }
                }
                pulls[pulled as usize] = pull;
                queue.push(pulled, weight, pull);
                left -= weight;
                self.steps += 2 * graph.neighbors(pulled).len();
            }
            idle += 1;
            if balance.cost(now) < least {
                (least, kept, idle) = (balance.cost(now), moved.len(), 0);
                cut.weights = now;
            } else if least.is_finite() && is_hopeless(now, cut.weights, to) {
                break;
            }
        }

        for v in moved.drain(kept..).rev() {
            let place = &mut places[v as usize];
            *place = if *place == to { BETWEEN } else { from };
        }
        cut.separator.append(moved);
        cut.separator.retain(|&v| places[v as usize] == BETWEEN);
        kept > 0
    }
}

/// Whether a pass that has come from the weights `best` to `now` is unlikely to recover: the
/// separator has grown by half, or the side that it eats into is nearly used up.
#[inline]
fn is_hopeless(now: [u32; 3], best: [u32; 3], to: u8) -> bool {
    let (now, best) = (now.map(u64::from), best.map(u64::from));
    2 * now[BETWEEN as usize] > 3 * best[BETWEEN as usize]
        || 5 * now[usize::from(to ^ 1)] < now[usize::from(to)]
}
