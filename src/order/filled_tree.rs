//! An elimination tree that stores the fill, and so can be changed one step at a time.
//!
//! Each vertex's subtree is connected in the graph. Its *border* is the subtree's neighbours: the
//! vertex's later neighbours in the filled graph. A *rotation* lifts a vertex above its parent, and
//! any elimination tree can be turned into any other by rotations.
//!
//! When `v` is lifted above `p`, it takes over the subtree of `p` and so its border. The children
//! of `v` that have `p` in their border move to `p`. Only the border of `p` is new, and it lies
//! within its old one and `v`.

use super::heap::Heap;
use super::pattern::{Pattern, inverse};
use crate::shard::NONE;

/// The bytes that a search takes for each entry of the factor: it holds a few trees at a time.
const BYTES_PER_ENTRY: u64 = 16;

/// Whether a search on the tree of a factor with so many `entries` stays within `memory_limit`.
pub(super) fn fits(entries: u64, memory_limit: u64) -> bool {
    entries <= memory_limit / BYTES_PER_ENTRY
}

pub(super) struct FilledTree {
    /// `NONE` for a root.
    parents: Vec<u32>,
    children: Vec<Vec<u32>>,
    /// In no particular order.
    borders: Vec<Vec<u32>>,
    /// A vertex is marked while its entry equals `clock`.
    marks: Vec<u64>,
    clock: u64,
    /// The border being built.
    gathered: Vec<u32>,
    /// The steps taken since this was last reset.
    pub(super) steps: u64,
}

impl FilledTree {
    /// Takes time and memory in proportion to the fill of `order`.
    pub(super) fn new(pattern: &Pattern, order: &[u32]) -> Self {
        let len = pattern.len();
        let mut tree = Self {
            parents: vec![NONE; len],
            children: vec![Vec::new(); len],
            borders: vec![Vec::new(); len],
            marks: vec![0; len],
            clock: 0,
            gathered: Vec::new(),
            steps: 0,
        };
        let positions = inverse(order);
        for &v in order {
            tree.clock += 1;
            let inherited = tree.children[v as usize].iter();
            let inherited = inherited.flat_map(|&child| &tree.borders[child as usize]);
            let mut border = Vec::new();
            for &other in pattern.neighbors(v).iter().chain(inherited) {
                if positions[other as usize] > positions[v as usize]
                    && std::mem::replace(&mut tree.marks[other as usize], tree.clock) != tree.clock
                {
                    border.push(other);
                }
            }
            if let Some(&parent) = border.iter().min_by_key(|&&u| positions[u as usize]) {
                tree.parents[v as usize] = parent;
                tree.children[parent as usize].push(v);
            }
            tree.steps += 8 + 4 * border.len() as u64;
            tree.borders[v as usize] = border;
        }
        tree
    }

    pub(super) fn len(&self) -> usize {
        self.parents.len()
    }

    pub(super) fn parent(&self, v: u32) -> Option<u32> {
        Some(self.parents[v as usize]).filter(|&parent| parent != NONE)
    }

    pub(super) fn children(&self, v: u32) -> &[u32] {
        &self.children[v as usize]
    }

    pub(super) fn border(&self, v: u32) -> &[u32] {
        &self.borders[v as usize]
    }

    pub(super) fn width(&self) -> usize {
        self.borders.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// An order that has this tree, with every subtree in one stretch.
    pub(super) fn postorder(&self) -> Vec<u32> {
        let roots = (0..self.len() as u32).filter(|&v| self.parent(v).is_none());
        let (mut stack, mut order): (Vec<u32>, _) =
            (roots.collect(), Vec::with_capacity(self.len()));
        while let Some(v) = stack.pop() {
            order.push(v);
            stack.extend(self.children(v));
        }
        order.reverse();
        order
    }

    /// An order that adds no edge beyond this tree's fill and ends with `clique`, which must be a
    /// clique. It is a maximum cardinality search (Tarjan and Yannakakis) from there, reversed.
    pub(super) fn order_ending_with(&self, clique: &[u32]) -> Vec<u32> {
        let mut rows = self.borders.clone();
        for (v, border) in (0..).zip(&self.borders) {
            border
                .iter()
                .for_each(|&later| rows[later as usize].push(v));
        }
        // A vertex's score falls with each neighbour that is taken, and is 0 once it is taken itself.
        let mut scores = vec![u64::MAX; self.len()];
        let mut ties = vec![1; self.len()];
        clique.iter().for_each(|&v| ties[v as usize] = 0);
        let mut heap = Heap::new(self.len());
        (0..)
            .zip(&ties)
            .for_each(|(v, &tie)| heap.set(v, u64::MAX, tie));
        let mut order = Vec::with_capacity(self.len());
        while let Some(v) = heap.pop() {
            order.push(v);
            scores[v as usize] = 0;
            for &other in &rows[v as usize] {
                let score = &mut scores[other as usize];
                if *score > 0 {
                    *score -= 1;
                    heap.set(other, *score, ties[other as usize]);
                }
            }
        }
        order.reverse();
        order
    }

    /// Lifts `v` above its parent, unless it has none or the parent's border would then have more
    /// than `most` vertices. Returns the size of that border if it did.
    pub(super) fn rotate(&mut self, pattern: &Pattern, v: u32, most: usize) -> Option<usize> {
        self.steps += 8;
        let p = self.parent(v)?;
        let (v_at, p_at) = (v as usize, p as usize);

        // Mark the candidates, and take the mark off each one as it is found to be in the border.
        self.clock += 1;
        let (marks, clock) = (&mut self.marks[..], self.clock);
        let old = &self.borders[p_at];
        old.iter().for_each(|&u| marks[u as usize] = clock);
        if self.gathered.len() < old.len() + 2 {
            self.gathered.resize(old.len() + 2, 0);
        }
        let gathered = &mut self.gathered[..];
        gathered[0] = v;
        let (mut len, mut steps) = (1, old.len() + self.children[v_at].len());
        let mut gather = |list: &[u32]| {
            for &u in list {
                gathered[len] = u;
                len += usize::from(std::mem::take(&mut marks[u as usize]) == clock);
            }
            steps += 4 + list.len();
            len <= most
        };
        let border_of = |child: &u32| &self.borders[*child as usize][..];
        let siblings = self.children[p_at].iter().filter(|&&child| child != v);
        let moving = self.children[v_at].iter().map(border_of);
        let fits = siblings.map(border_of).all(&mut gather)
            && moving.filter(|border| border.contains(&p)).all(&mut gather)
            && gather(pattern.neighbors(p));
        self.steps += steps as u64;
        if !fits {
            return None;
        }

        let above = self.parents[p_at];
        if let Some(siblings) = self.children.get_mut(above as usize) {
            self.steps += siblings.len() as u64 / 4;
            siblings
                .iter_mut()
                .for_each(|u| *u = if *u == p { v } else { *u });
        }
        (self.parents[v_at], self.parents[p_at]) = (above, v);
        let [of_v, of_p] = self
            .children
            .get_disjoint_mut([v_at, p_at])
            .expect("two vertices");
        of_p.retain(|&child| child != v);
        of_v.retain(|&child| {
            let moves = self.borders[child as usize].contains(&p);
            if moves {
                self.parents[child as usize] = p;
                of_p.push(child);
            }
            !moves
        });
        of_v.push(p);
        self.borders.swap(v_at, p_at);
        self.borders[p_at].clear();
        self.borders[p_at].extend_from_slice(&self.gathered[..len]);
        self.steps += 16;
        Some(len)
    }
}
