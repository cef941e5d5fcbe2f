//! Cuts a graph into pieces at safe separators (Bodlaender and Koster).
//!
//! A separator is *safe* if each of its two sides can be contracted onto it so that it becomes a
//! clique. Then either side with that clique is a minor, and the treewidth is the larger of theirs.
//! The candidates are the borders in an elimination tree, from the leaves up, as in Tamaki's solver.

use super::minor::{Minor, STEPS_PER_EDIT};
use crate::order::filled_tree::FilledTree;
use crate::order::meter::{Meter, Stop};
use crate::order::pattern::Pattern;
use crate::shard::NONE;

/// Larger separators are not tried. Their vertices are the bits of one word.
const MOST_SEPARATOR: usize = 64;
/// A separator is given up once the search for paths on one side has read this many edges.
const MOST_READ: usize = 20_000;

/// A connected piece. The pieces are eliminated one after another, each but for its separator.
pub(super) struct Piece {
    pub(super) pattern: Pattern,
    /// The number of each vertex in the whole graph.
    pub(super) names: Vec<u32>,
    /// A clique that it shares with later pieces.
    pub(super) separator: Vec<u32>,
    /// The best order that is known, and its width.
    pub(super) order: Vec<u32>,
    pub(super) width: usize,
}

/// The pieces, each with an order no wider than `order`. After `most_steps` it parts only components.
pub(super) fn separate(
    pattern: &Pattern,
    order: &[u32],
    most_steps: u64,
    meter: &mut Meter<'_>,
) -> Result<Vec<Piece>, Stop> {
    let tree = FilledTree::new(pattern, order);
    let mut sides = Sides {
        minor: Minor::new(pattern, meter)?,
        pending: Vec::new(),
        places: vec![NONE; pattern.len()],
        claims: vec![Claim::default(); pattern.len()],
        clock: 0,
        steps: 0,
    };
    // Where each vertex's subtree starts in `pending`.
    let mut starts = vec![0; pattern.len()];
    let (mut pieces, mut spent) = (Vec::new(), 0);
    for v in tree.postorder() {
        let below = tree.children(v).iter().map(|&child| starts[child as usize]);
        let start = below.min().unwrap_or(sides.pending.len());
        starts[v as usize] = start;
        sides.places[v as usize] = sides.pending.len() as u32;
        sides.pending.push(v);

        let border = tree.border(v);
        // Otherwise the border is a whole bag, and has no side beyond it that could make it a clique.
        let is_minimal =
            |parent| border.len() <= tree.border(parent).len() || tree.children(parent).len() > 1;
        let is_safe = tree.parent(v).is_none_or(|parent| {
            spent < most_steps
                && border.len() <= MOST_SEPARATOR
                && is_minimal(parent)
                && sides.is_safe(border, start)
        });
        if is_safe {
            pieces.push(sides.cut_off(&tree, border, start));
        }
        let steps = STEPS_PER_EDIT + std::mem::take(&mut sides.steps);
        spent += steps as u64;
        meter.spend(steps)?;
    }
    Ok(pieces)
}

/// What a search for paths has noted at a vertex. Each field counts only while it is up to date.
#[derive(Clone, Copy, Default)]
struct Claim {
    /// The `clock` of the contraction that gave it an owner, and the owner's index in the separator.
    owned_at: u64,
    owner: usize,
    /// The `clock` of the search that reached it, and the vertex from which it did.
    reached_at: u64,
    from: u32,
}

/// The graph without the pieces that have been cut off.
struct Sides {
    minor: Minor,
    /// The vertices that the walk has passed and that are in no piece yet, in postorder.
    pending: Vec<u32>,
    /// Each vertex's index in `pending`, or `NONE` before the walk reaches it.
    places: Vec<u32>,
    claims: Vec<Claim>,
    clock: u64,
    steps: usize,
}

impl Sides {
    /// Whether `separator` is safe between `pending[start..]` and the rest.
    fn is_safe(&mut self, separator: &[u32], start: usize) -> bool {
        self.steps += STEPS_PER_EDIT * separator.len().pow(2);
        let lacking = |&v: &u32| {
            let others = separator.iter().enumerate();
            let apart = others.filter(|&(_, &u)| u != v && !self.minor.are_adjacent(v, u));
            apart.fold(0, |bits, (at, _)| bits | 1 << at)
        };
        let lacking: Vec<u64> = separator.iter().map(lacking).collect();
        let inside = start as u32..self.pending.len() as u32;
        [true, false].into_iter().all(|wanted| {
            self.contracts(separator, lacking.clone(), |place| {
                inside.contains(&place) == wanted
            })
        })
    }

    /// Tries to make `separator` a clique by contracting paths through the vertices whose places are
    /// `usable`. Its vertex `k` is not yet adjacent to those whose bits are set in `lacking[k]`.
    fn contracts(
        &mut self,
        separator: &[u32],
        mut lacking: Vec<u64>,
        usable: impl Fn(u32) -> bool,
    ) -> bool {
        self.clock += 1;
        let (owned_at, mut read) = (self.clock, 0);
        for (owner, &v) in separator.iter().enumerate() {
            let claim = &mut self.claims[v as usize];
            (claim.owned_at, claim.owner) = (owned_at, owner);
        }
        // The vertex that lacks most claims a path to each that it lacks, and then lacks none.
        while let Some(owner) = (0..lacking.len())
            .filter(|&k| lacking[k] != 0)
            .max_by_key(|&k| lacking[k].count_ones())
        {
            self.clock += 1;
            let (mut queue, mut next) = (vec![separator[owner]], 0);
            while lacking[owner] != 0 {
                let Some(&v) = queue.get(next).filter(|_| read < MOST_READ) else {
                    return false;
                };
                next += 1;
                for other in self.minor.neighbors(v).take(MOST_READ) {
                    read += 1;
                    self.steps += 2;
                    let claim = &mut self.claims[other as usize];
                    if claim.owned_at != owned_at {
                        if claim.reached_at != self.clock && usable(self.places[other as usize]) {
                            (claim.reached_at, claim.from) = (self.clock, v);
                            queue.push(other);
                        }
                    } else if lacking[owner] >> claim.owner & 1 == 1 {
                        lacking[owner] &= !(1 << claim.owner);
                        lacking[claim.owner] &= !(1 << owner);
                        let mut on_path = &mut self.claims[v as usize];
                        while on_path.owned_at != owned_at {
                            (on_path.owned_at, on_path.owner) = (owned_at, owner);
                            let from = on_path.from;
                            on_path = &mut self.claims[from as usize];
                        }
                    }
                }
            }
        }
        true
    }

    /// Makes `separator` a clique, and takes `pending[start..]` out of the graph.
    fn cut_off(&mut self, tree: &FilledTree, separator: &[u32], start: usize) -> Piece {
        for (k, &v) in separator.iter().enumerate() {
            separator[..k]
                .iter()
                .for_each(|&other| self.minor.join(v, other));
        }
        let inner = self.pending.split_off(start);
        let order = [&inner[..], separator].concat();
        let mut names = order.clone();
        names.sort_unstable();
        let numbered = |vertices: &[u32]| {
            let number = |&v| names.partition_point(|&name| name < v) as u32;
            vertices.iter().map(number).collect()
        };
        let piece = Piece {
            pattern: self.minor.induced(&names),
            separator: numbered(separator),
            order: numbered(&order),
            width: inner
                .iter()
                .map(|&v| tree.border(v).len())
                .max()
                .unwrap_or(0),
            names,
        };
        for v in inner {
            self.minor.isolate(v);
        }
        piece
    }
}
