//! The quotient graph, and the stages of eliminating one pivot from it.
//!
//! All lists lie in one pool. A vertex's list never grows: it joins a new element only by losing
//! the pivot or an element that the pivot absorbed. Lists may name what has since been merged or
//! absorbed; such entries are dropped when next met.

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

/// A supervariable or, once eliminated, an element: half a cache line.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Record {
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

impl Record {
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
    records: Vec<Record>,
    pool: Vec<u32>,
    queue: Q,
    /// The members of the element being formed.
    members: Vec<u32>,
    twins: Twins,
    assembly: Assembly,
    /// Vertices not yet eliminated, the dense ones aside.
    remaining: u32,
    /// Leaps past every mark after each pivot, which clears them all. It cannot overflow: there
    /// are under 2³² pivots, and a leap is under 2³².
    clock: u64,
}

impl<Q: Queue> Quotient<Q> {
    /// The graph without its `dense` vertices.
    pub(super) fn new(pattern: &Pattern, dense: &[u32], mut queue: Q) -> Self {
        let unlisted = Record {
            start: 0,
            len: 0,
            elements: 0,
            weight: 1,
            degree: 0,
            mark: UNMARKED,
        };
        let mut records = vec![unlisted; pattern.len()];
        for &v in dense {
            records[v as usize].retire();
        }
        // The lists in use never total more than at the start. The rest is room for new elements,
        // enough that compacting is rare and its cost linear overall.
        let mut pool = Vec::with_capacity(3 * (pattern.edge_count() + pattern.len()));
        for v in pattern.vertices() {
            if records[v as usize].weight == 0 {
                continue;
            }
            let (start, row) = (pool.len(), pattern.neighbors(v));
            if dense.is_empty() {
                pool.extend_from_slice(row);
            } else {
                pool.extend(
                    row.iter()
                        .filter(|&&other| records[other as usize].weight > 0),
                );
            }
            let degree = (pool.len() - start) as u32;
            records[v as usize] = Record {
                start,
                len: degree,
                degree,
                ..unlisted
            };
            queue.revise(
                v,
                Estimate {
                    degree,
                    joined: 0,
                    weight: 1,
                },
            );
        }
        Self {
            records,
            pool,
            queue,
            members: Vec::with_capacity(pattern.len()),
            twins: Twins::new(pattern.len()),
            assembly: Assembly::new(pattern.len()),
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

    pub(super) fn into_order(self) -> Vec<u32> {
        self.assembly.into_order()
    }

    /// Eliminates `pivot`. Returns how many vertices went with it, and the steps taken.
    pub(super) fn eliminate(&mut self, pivot: u32) -> (u32, usize) {
        let own_weight = self.records[pivot as usize].weight;
        let gathered = self.gather_members(pivot);
        let steps = self.measure_overlaps();
        let enclosed = self.update_members(pivot);
        self.merge_twins();
        let eliminated = own_weight + enclosed;
        self.remaining -= eliminated;
        self.assembly.eliminate(pivot, eliminated);
        self.store_element(pivot, gathered - enclosed);
        self.clock += self.records.len() as u64 + 1;
        (eliminated, steps)
    }

    /// Collects and marks the pivot's neighbours, absorbing its elements. Returns their weight.
    fn gather_members(&mut self, pivot: u32) -> u32 {
        let (records, members, clock) = (&mut self.records[..], &mut self.members, self.clock);
        let own = records[pivot as usize];
        records[pivot as usize].retire();
        members.clear();
        let mut weight = 0;
        let mut gather = |records: &mut [Record], list: &[u32]| {
            for &v in list {
                let record = &mut records[v as usize];
                if record.weight > 0 && record.mark != clock {
                    record.mark = clock;
                    weight += record.weight;
                    members.push(v);
                }
            }
        };
        let (elements, neighbors) = self.pool[own.list()].split_at(own.elements as usize);
        for &element in elements {
            let record = &mut records[element as usize];
            if record.mark != ABSORBED {
                let list = record.list();
                record.retire();
                self.assembly.absorb(element, pivot);
                gather(records, &self.pool[list]);
            }
        }
        gather(records, neighbors);
        weight
    }

    /// Leaves in the mark of each element that overlaps the new one its weight outside it.
    /// Returns the steps that the whole elimination takes.
    fn measure_overlaps(&mut self) -> usize {
        let (records, clock) = (&mut self.records[..], self.clock);
        let mut steps = STEPS_PER_MEMBER;
        for &v in &self.members {
            let member = records[v as usize];
            steps += STEPS_PER_MEMBER + (member.len + member.elements) as usize;
            for &element in &self.pool[member.start..][..member.elements as usize] {
                let record = &mut records[element as usize];
                let whole = clock + u64::from(record.degree);
                let outside = if record.mark < clock {
                    whole
                } else {
                    record.mark
                };
                let outside = outside - u64::from(member.weight);
                record.mark = if record.mark == ABSORBED {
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
        let (records, clock) = (&mut self.records[..], self.clock);
        self.twins.reset(self.members.len());
        let mut enclosed = 0;
        for &v in &self.members {
            let member = records[v as usize];
            let list = &mut self.pool[member.list()];
            let (mut kept, mut outside, mut checksum) = (0, 0, 0u32);
            for at in 0..member.elements as usize {
                let element = list[at];
                let record = &mut records[element as usize];
                if record.mark > clock {
                    outside += record.mark - clock;
                    checksum = checksum.wrapping_add(element);
                    list[kept] = element;
                    kept += 1;
                } else if record.mark == clock {
                    // It lies wholly within the new element, though the pivot was not in it.
                    record.retire();
                    self.assembly.absorb(element, pivot);
                }
            }
            let elements = kept;
            for at in member.elements as usize..list.len() {
                let other = list[at];
                let record = &records[other as usize];
                let weight = if record.mark == clock {
                    0
                } else {
                    record.weight
                };
                outside += u64::from(weight);
                checksum = checksum.wrapping_add(if weight > 0 { other } else { 0 });
                list[kept] = other;
                kept += usize::from(weight > 0);
            }

            let record = &mut records[v as usize];
            if kept == 0 {
                enclosed += record.retire();
                self.assembly.merge(v, pivot);
                self.queue.withdraw(v);
                continue;
            }
            // The newest element goes first; the entries it displaces go to the ends of their parts.
            list[kept] = list[elements];
            list[elements] = list[0];
            list[0] = pivot;
            (record.len, record.elements) = (kept as u32 + 1, elements as u32 + 1);
            record.degree = outside.min(u64::from(record.degree)) as u32;
            self.twins.insert(v, checksum);
        }
        enclosed
    }

    /// Merges the members whose lists are now equal into supervariables.
    fn merge_twins(&mut self) {
        // The overlaps have served, so marks are free to say what is in the keeper's list.
        let (records, pool) = (&mut self.records[..], &self.pool[..]);
        self.twins.offer_pairs(|keeper, other| {
            let (kept, offered) = (records[keeper as usize], records[other as usize]);
            if (kept.len, kept.elements) != (offered.len, offered.elements) {
                return false;
            }
            // Both lists start with the new element.
            let (ours, theirs) = (&pool[kept.list()][1..], &pool[offered.list()][1..]);
            if ours != theirs {
                for &entry in ours {
                    records[entry as usize].mark = COMPARED;
                }
                let equal = theirs
                    .iter()
                    .all(|&entry| records[entry as usize].mark == COMPARED);
                for &entry in ours {
                    records[entry as usize].mark = UNMARKED;
                }
                if !equal {
                    return false;
                }
            }
            records[keeper as usize].weight += records[other as usize].retire();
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
            let record = &mut self.records[v as usize];
            let weight = record.weight;
            if weight > 0 {
                let degree = record.degree.saturating_add(size).min(self.remaining) - weight;
                record.degree = degree;
                self.queue.revise(
                    v,
                    Estimate {
                        degree,
                        joined: size - weight,
                        weight,
                    },
                );
                self.pool.push(v);
            }
        }
        let len = (self.pool.len() - start) as u32;
        self.records[pivot as usize] = Record {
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
        for record in &mut self.records {
            let start = pool.len();
            if record.len > 0 {
                pool.extend_from_slice(&self.pool[record.list()]);
            }
            record.start = start;
        }
        self.pool = pool;
    }
}
