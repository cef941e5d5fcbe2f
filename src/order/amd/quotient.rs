//! The quotient graph, and the stages of eliminating one pivot from it.
//!
//! All lists lie in one pool. A vertex's list never grows: it joins a new element only by losing
//! the pivot or an element that the pivot absorbed. Lists may name what has since been merged or
//! absorbed; such entries are dropped when next met.
//!
//! The vertices from `inner` on are the *border*. They count in their neighbours' degrees, but are
//! never queued, eliminated or merged.

use std::ops::Range;

use super::assembly::Assembly;
use super::queue::{Estimate, Queue};
use super::twins::Twins;
use crate::order::pattern::Pattern;

/// The `mark` of an element that has been absorbed.
const ABSORBED: u64 = 0;
/// A `mark` that says nothing.
const UNMARKED: u64 = 1;
/// The `mark` of the entries of a list while another is compared with it.
const COMPARED: u64 = 2;

/// The steps that a member of a new element costs besides its list, mostly in the queue.
const STEPS_PER_MEMBER: usize = 8;

/// Where the list of a supervariable or, once eliminated, of an element lies, and its counts.
/// Half a cache line.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct ListHead {
    /// Where its list starts in the pool. A supervariable lists its elements, then the neighbours
    /// that share none with it. An element lists its members.
    start: usize,
    len: u32,
    /// How many entries of the list are elements.
    elements: u32,
    /// The vertices it stands for; 0 if it is dense, merged or eliminated.
    weight: u32,
    /// A supervariable's approximate degree, or the total weight of an element's members.
    degree: u32,
    /// For a supervariable, `clock` while it is in the new element. For an element that overlaps
    /// the new one, `clock` plus its weight outside. Otherwise lower than `clock`.
    mark: u64,
}

impl ListHead {
    fn list(&self) -> Range<usize> {
        self.start..self.start + self.len as usize
    }

    /// Takes it out of the graph, and returns the weight it had.
    fn retire(&mut self) -> u32 {
        (self.len, self.mark) = (0, ABSORBED);
        std::mem::take(&mut self.weight)
    }
}

pub(super) struct Quotient<Q> {
    heads: Vec<ListHead>,
    pool: Vec<u32>,
    queue: Q,
    /// The members of the element being formed.
    members: Vec<u32>,
    twins: Twins,
    assembly: Assembly,
    inner: u32,
    /// Vertices not yet eliminated: the border too, but not the dense ones.
    remaining: u32,
    /// The entries below the diagonal in the columns of the vertices eliminated so far.
    entries: u64,
    /// After each pivot it is raised above every mark, which makes them all out of date at once.
    /// It cannot overflow: there are under 2³² pivots, and each raises it by under 2³².
    clock: u64,
}

impl<Q: Queue> Quotient<Q> {
    /// The graph without its `dense` vertices.
    pub(super) fn new(pattern: &Pattern, inner: u32, dense: &[u32], mut queue: Q) -> Self {
        let unlisted = ListHead {
            start: 0,
            len: 0,
            elements: 0,
            weight: 1,
            degree: 0,
            mark: UNMARKED,
        };
        let mut heads = vec![unlisted; pattern.len()];
        for &v in dense {
            heads[v as usize].retire();
        }
        // The lists in use never total more than at the start. The rest is room for new elements,
        // enough that compacting is rare and its cost linear overall.
        let mut pool = Vec::with_capacity(3 * (pattern.edge_count() + pattern.len()));
        for v in pattern.vertices() {
            if heads[v as usize].weight == 0 {
                continue;
            }
            let (start, row) = (pool.len(), pattern.neighbors(v));
            if dense.is_empty() {
                pool.extend_from_slice(row);
            } else {
                pool.extend(
                    row.iter()
                        .filter(|&&other| heads[other as usize].weight > 0),
                );
            }
            let degree = (pool.len() - start) as u32;
            heads[v as usize] = ListHead {
                start,
                len: degree,
                degree,
                ..unlisted
            };
            if v < inner {
                let estimate = Estimate {
                    degree,
                    joined: 0,
                    weight: 1,
                };
                queue.revise(v, estimate);
            }
        }
        Self {
            heads,
            pool,
            queue,
            members: Vec::with_capacity(pattern.len()),
            twins: Twins::new(pattern.len()),
            assembly: Assembly::new(pattern.len()),
            inner,
            entries: 0,
            remaining: (pattern.len() - dense.len()) as u32,
            clock: COMPARED + 1,
        }
    }

    pub(super) fn next_pivot(&mut self) -> Option<u32> {
        if self.remaining == 0 {
            None
        } else {
            self.queue.take()
        }
    }

    pub(super) fn entries(&self) -> u64 {
        self.entries
    }

    pub(super) fn into_order(self) -> Vec<u32> {
        self.assembly.into_order()
    }

    /// Eliminates `pivot`. Returns how many vertices went with it, and the steps taken.
    pub(super) fn eliminate(&mut self, pivot: u32) -> (u32, usize) {
        let own_weight = self.heads[pivot as usize].weight;
        let gathered = self.gather_members(pivot);
        let steps = self.measure_overlaps();
        let enclosed = self.update_members(pivot);
        self.merge_twins();
        let eliminated = own_weight + enclosed;
        self.remaining -= eliminated;
        self.assembly.eliminate(pivot, eliminated);
        let (columns, size) = (u64::from(eliminated), gathered - enclosed);
        self.entries += columns * u64::from(size) + columns * (columns - 1) / 2;
        self.store_element(pivot, size);
        self.clock += self.heads.len() as u64 + 1;
        (eliminated, steps)
    }

    /// Collects and marks the pivot's neighbours, absorbing its elements. Returns their weight.
    fn gather_members(&mut self, pivot: u32) -> u32 {
        let (heads, members, clock) = (&mut self.heads[..], &mut self.members, self.clock);
        let own = heads[pivot as usize];
        heads[pivot as usize].retire();
        members.clear();
        let mut weight = 0;
        let mut gather = |heads: &mut [ListHead], list: &[u32]| {
            for &v in list {
                let head = &mut heads[v as usize];
                if head.weight > 0 && head.mark != clock {
                    head.mark = clock;
                    weight += head.weight;
                    members.push(v);
                }
            }
        };
        let (elements, neighbors) = self.pool[own.list()].split_at(own.elements as usize);
        for &element in elements {
            let head = &mut heads[element as usize];
            if head.mark != ABSORBED {
                let list = head.list();
                head.retire();
                self.assembly.absorb(element, pivot);
                gather(heads, &self.pool[list]);
            }
        }
        gather(heads, neighbors);
        weight
    }

    /// Leaves in the mark of each element that overlaps the new one its weight outside it.
    /// Returns the steps that the whole elimination takes.
    fn measure_overlaps(&mut self) -> usize {
        let (heads, clock) = (&mut self.heads[..], self.clock);
        let mut steps = STEPS_PER_MEMBER;
        for &v in &self.members {
            let member = heads[v as usize];
            steps += STEPS_PER_MEMBER + (member.len + member.elements) as usize;
            for &element in &self.pool[member.start..][..member.elements as usize] {
                let head = &mut heads[element as usize];
                let whole = clock + u64::from(head.degree);
                let outside = if head.mark < clock { whole } else { head.mark };
                let outside = outside - u64::from(member.weight);
                head.mark = if head.mark == ABSORBED {
                    ABSORBED
                } else {
                    outside
                };
            }
        }
        steps
    }

    /// Prunes each member's list, adds the new element to it, and bounds its degree outside that
    /// element. A member with no neighbour outside causes no fill and is eliminated with the
    /// pivot; returns the weight of those.
    fn update_members(&mut self, pivot: u32) -> u32 {
        let (heads, clock) = (&mut self.heads[..], self.clock);
        self.twins.reset(self.members.len());
        let mut enclosed = 0;
        for &v in &self.members {
            let member = heads[v as usize];
            let list = &mut self.pool[member.list()];
            let (mut kept, mut outside, mut checksum) = (0, 0, 0u32);
            for at in 0..member.elements as usize {
                let element = list[at];
                let head = &mut heads[element as usize];
                if head.mark > clock {
                    outside += head.mark - clock;
                    checksum = checksum.wrapping_add(element);
                    list[kept] = element;
                    kept += 1;
                } else if head.mark == clock {
                    // It lies wholly within the new element, though the pivot was not in it.
                    head.retire();
                    self.assembly.absorb(element, pivot);
                }
            }
            let elements = kept;
            for at in member.elements as usize..list.len() {
                let other = list[at];
                let head = &heads[other as usize];
                let weight = if head.mark == clock { 0 } else { head.weight };
                outside += u64::from(weight);
                checksum = checksum.wrapping_add(if weight > 0 { other } else { 0 });
                list[kept] = other;
                kept += usize::from(weight > 0);
            }

            let head = &mut heads[v as usize];
            if kept == 0 && v < self.inner {
                enclosed += head.retire();
                self.assembly.merge(v, pivot);
                self.queue.withdraw(v);
                continue;
            }
            // The newest element goes first; the entries it displaces go to the ends of their parts.
            list[kept] = list[elements];
            list[elements] = list[0];
            list[0] = pivot;
            (head.len, head.elements) = (kept as u32 + 1, elements as u32 + 1);
            head.degree = outside.min(u64::from(head.degree)) as u32;
            if v < self.inner {
                self.twins.insert(v, checksum);
            }
        }
        enclosed
    }

    /// Merges the members whose lists are now equal into supervariables.
    fn merge_twins(&mut self) {
        // The overlaps are no longer needed, so the marks are reused to compare two lists.
        let (heads, pool) = (&mut self.heads[..], &self.pool[..]);
        self.twins.offer_pairs(|keeper, other| {
            let (kept, offered) = (heads[keeper as usize], heads[other as usize]);
            if (kept.len, kept.elements) != (offered.len, offered.elements) {
                return false;
            }
            // Both lists start with the new element.
            let (ours, theirs) = (&pool[kept.list()][1..], &pool[offered.list()][1..]);
            if ours != theirs {
                for &entry in ours {
                    heads[entry as usize].mark = COMPARED;
                }
                let equal = theirs
                    .iter()
                    .all(|&entry| heads[entry as usize].mark == COMPARED);
                for &entry in ours {
                    heads[entry as usize].mark = UNMARKED;
                }
                if !equal {
                    return false;
                }
            }
            heads[keeper as usize].weight += heads[other as usize].retire();
            self.assembly.merge(other, keeper);
            self.queue.withdraw(other);
            true
        });
    }

    /// Requeues the surviving members, of total weight `size`, and stores them as the element.
    fn store_element(&mut self, pivot: u32, size: u32) {
        if self.pool.len() + self.members.len() > self.pool.capacity() {
            self.compact();
        }
        let start = self.pool.len();
        for &v in &self.members {
            let head = &mut self.heads[v as usize];
            let weight = head.weight;
            if weight > 0 {
                self.pool.push(v);
            }
            if weight > 0 && v < self.inner {
                let degree = head.degree.saturating_add(size).min(self.remaining) - weight;
                head.degree = degree;
                self.queue.revise(
                    v,
                    Estimate {
                        degree,
                        joined: size - weight,
                        weight,
                    },
                );
            }
        }
        let len = (self.pool.len() - start) as u32;
        self.heads[pivot as usize] = ListHead {
            start,
            len,
            elements: 0,
            weight: 0,
            degree: size,
            mark: UNMARKED,
        };
    }

    /// Copies the lists in use into a fresh pool.
    #[cold]
    fn compact(&mut self) {
        let mut pool = Vec::with_capacity(self.pool.capacity());
        for head in &mut self.heads {
            let start = pool.len();
            if head.len > 0 {
                pool.extend_from_slice(&self.pool[head.list()]);
            }
            head.start = start;
        }
        self.pool = pool;
    }
}
