//! Eliminates the vertices that can go first at no cost in width (Bodlaender, Koster and van den
//! Eijkhof).
//!
//! 1. If the neighbours of a vertex are a clique, its degree is a lower bound and it may go.
//! 2. If all but one of them are, eliminating it is contracting it into that one. It may go if its
//!    degree is within the lower bound.

use std::collections::VecDeque;

use super::minor::{Minor, STEPS_PER_EDIT};
use crate::order::meter::{Meter, Stop};
use crate::order::pattern::{Pattern, inverse};

/// Vertices of a higher degree are not tested, as a test may take its square.
const MOST_TESTED: usize = 128;

/// The treewidth of the graph is the larger of `bound` and that of `kernel`.
pub(super) struct Reduction {
    /// The vertices that go first, in order. None has more than `bound` neighbours at its turn.
    pub(super) eliminated: Vec<u32>,
    pub(super) bound: usize,
    /// What is left, and the original number of each of its vertices.
    pub(super) kernel: Pattern,
    pub(super) names: Vec<u32>,
    /// An order of the kernel that is no wider than the one given for the graph.
    pub(super) order: Vec<u32>,
}

/// `bound` is a lower bound on the treewidth of `pattern`, and `order` any order of it.
pub(super) fn reduce(
    pattern: &Pattern,
    order: &[u32],
    mut bound: usize,
    meter: &mut Meter<'_>,
) -> Result<Reduction, Stop> {
    let mut minor = Minor::new(pattern, meter)?;
    let mut positions = inverse(order);
    let mut eliminated = Vec::new();
    let mut is_left = vec![true; pattern.len()];
    // A vertex is tested again when it loses a neighbour, and all are when a sweep has removed any.
    let mut swept_at = None;
    while swept_at.replace(eliminated.len()) != Some(eliminated.len()) {
        let mut is_queued = is_left.clone();
        let mut queue: VecDeque<u32> = pattern
            .vertices()
            .filter(|&v| is_left[v as usize])
            .collect();
        while let Some(v) = queue.pop_front() {
            is_queued[v as usize] = false;
            let degree = minor.degree(v);
            let (shape, lookups) = shape_around(&minor, v);
            meter.spend(STEPS_PER_EDIT * (1 + lookups))?;
            let neighbors = match shape {
                Shape::Clique => minor.isolate(v),
                Shape::CliqueAnd(odd) if degree <= bound => {
                    // A contracted edge takes the later of its ends' turns.
                    positions[odd as usize] = positions[odd as usize].max(positions[v as usize]);
                    minor.contract(v, odd)
                }
                _ => continue,
            };
            bound = bound.max(degree);
            is_left[v as usize] = false;
            eliminated.push(v);
            let is_new = |&u: &u32| !std::mem::replace(&mut is_queued[u as usize], true);
            queue.extend(neighbors.into_iter().filter(is_new));
        }
    }
    let names: Vec<u32> = pattern
        .vertices()
        .filter(|&v| is_left[v as usize])
        .collect();
    let mut order: Vec<u32> = (0..names.len() as u32).collect();
    order.sort_unstable_by_key(|&v| positions[names[v as usize] as usize]);
    Ok(Reduction {
        eliminated,
        bound,
        kernel: minor.induced(&names),
        names,
        order,
    })
}

/// What the neighbours of a vertex form.
enum Shape {
    Clique,
    /// A clique and this vertex.
    CliqueAnd(u32),
    Other,
}

/// Also returns the number of lookups.
fn shape_around(minor: &Minor, v: u32) -> (Shape, usize) {
    if minor.degree(v) > MOST_TESTED {
        return (Shape::Other, 0);
    }
    // The vertices that lie in every pair that was found not to be adjacent.
    let mut odd: Option<[Option<u32>; 2]> = None;
    let mut lookups = 0;
    for a in minor.neighbors(v) {
        for b in minor.neighbors(v).take_while(|&b| b < a) {
            lookups += 1;
            if !minor.are_adjacent(a, b) {
                let before = odd.unwrap_or([Some(a), Some(b)]);
                match before.map(|end| end.filter(|&end| end == a || end == b)) {
                    [None, None] => return (Shape::Other, lookups),
                    ends => odd = Some(ends),
                }
            }
        }
    }
    let odd = odd.and_then(|[a, b]| a.or(b));
    (odd.map_or(Shape::Clique, Shape::CliqueAnd), lookups)
}
