//! A shard's degrees: exact counts and extremes after every epoch, and buckets on demand.
//!
//! Moving a vertex to its bucket costs three cache misses, and most epochs need only the extremes.
//! So a change just marks its vertex, and checks it against one witness for each extreme. The marked
//! vertices are moved, each once and in the order of memory, when the buckets are asked for, or when so
//! many are marked that the next question would wait too long. A witness that no longer holds is
//! replaced from the buckets too, or after many changes by reading the records.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::buckets::Buckets;
use super::numbers::Slot;
use super::page::PAGE_SLOTS;
use super::vertex::Vertex;
use super::view::View;
use crate::memory::prefetch_write;

/// How many vertices ahead a move fetches a record and a link.
const AHEAD: usize = 16;

/// Reading so many records in order costs less than moving one vertex.
const SLOTS_PER_CHANGE: usize = 8;

/// So many times more marks may gather before the first question, which many graphs never get. Only
/// that one then waits longer.
const UNASKED: usize = 8;

/// A vertex of greatest or of least degree.
#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub(super) slot: Slot,
    pub(super) degree: u32,
}

/// What most changes in place need is in the first cache line.
#[repr(C, align(64))]
pub(super) struct Degrees {
    pub(super) vertices: usize,
    pub(super) halves: usize,
    /// The greatest, then the least. While `doubted`, or with no vertices, their degrees are only bounds.
    pub(super) extremes: [Witness; 2],
    /// The number of marked vertices.
    marks: usize,
    /// The marks that may gather: few after a question, and more each time that none has come since.
    allowed_marks: usize,
    /// The changes since the witnesses were last looked for, which pay for looking again.
    changes: usize,
    doubted: bool,
    /// Whether a witness has changed since the last [`Degrees::settle`], or the shard has other cause to
    /// settle: a step that was not in place, or garbage.
    pub(super) has_news: bool,
    /// The shard's own note of whether the epoch in progress has touched it.
    pub(super) is_touched: bool,
    /// The pages that have marked vertices.
    marked_pages: Vec<u32>,
    max_marks: usize,
    bytes: usize,
    pub(super) buckets: Buckets,
}

impl Degrees {
    pub(super) fn new(max_marks: usize) -> Self {
        let nobody = Witness {
            slot: Slot::NONE,
            degree: 0,
        };
        Self {
            vertices: 0,
            halves: 0,
            extremes: [nobody; 2],
            doubted: false,
            has_news: false,
            is_touched: false,
            marks: 0,
            changes: 0,
            marked_pages: Vec::new(),
            allowed_marks: max_marks * UNASKED,
            max_marks,
            bytes: 0,
            buckets: Buckets::default(),
        }
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch_write(&raw const self.vertices);
    }

    /// The memory of the buckets.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Notes a vertex's degree before and after a step; `None` is for one that does not exist.
    /// `marks` are those of its page.
    #[inline(always)]
    pub(super) fn note(
        &mut self,
        slot: Slot,
        marks: &AtomicU64,
        before: Option<usize>,
        after: Option<usize>,
    ) {
        let ((page, at), marked) = (slot.split(PAGE_SLOTS), marks.load(Relaxed));
        if marked == 0 {
            self.marked_pages.push(page as u32);
        }
        self.changes += 1;
        self.marks += (!marked >> at & 1) as usize;
        marks.store(marked | 1 << at, Relaxed);
        self.halves = self.halves + after.unwrap_or(0) - before.unwrap_or(0);
        let [max, min] = &mut self.extremes;
        let Some(degree) = after else {
            self.vertices -= usize::from(before.is_some());
            self.doubted |= slot == max.slot || slot == min.slot;
            return;
        };
        if before.is_none() {
            self.doubted |= self.vertices == 0;
            self.vertices += 1;
        }
        let has_risen = before.is_some_and(|before| degree > before);
        let has_fallen = before.is_some_and(|before| degree < before);
        self.doubted |= has_risen & (slot == min.slot) | has_fallen & (slot == max.slot);
        // The buckets and the summary keep 32 bits as well.
        let degree = degree as u32;
        if !has_fallen && degree > max.degree {
            (*max, self.has_news) = (Witness { slot, degree }, true);
        }
        if !has_risen && degree < min.degree {
            (*min, self.has_news) = (Witness { slot, degree }, true);
        }
    }

    /// Whether [`Degrees::settle`] has nothing to do, and the extremes are as it left them.
    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        !(self.has_news | self.doubted) & (self.marks <= self.allowed_marks)
    }

    /// Ends an epoch: sees to it that the witnesses hold, and that not too many are marked.
    #[inline]
    pub(super) fn settle<V, E>(&mut self, view: &View<V, E>) {
        if self.doubted && self.changes.min(self.marks) * SLOTS_PER_CHANGE >= view.slots() as usize
        {
            self.look_for_witnesses(view);
        }
        if self.doubted || self.marks > self.allowed_marks {
            self.catch_up(view);
        }
        self.has_news = false;
    }

    /// Reads the records, newest first, until both of the old bounds are met.
    fn look_for_witnesses<V, E>(&mut self, view: &View<V, E>) {
        let witness = |slot| {
            Some(Witness {
                slot,
                degree: view.vertex(slot)?.degree() as u32,
            })
        };
        let old = self.extremes;
        let candidates = (old.iter().map(|it| it.slot)).chain((0..view.slots()).rev().map(Slot));
        let mut candidates = candidates.filter_map(witness);
        if let Some(first) = candidates.next() {
            let [mut max, mut min] = [first; 2];
            candidates.any(|next| {
                max = if next.degree > max.degree { next } else { max };
                min = if next.degree < min.degree { next } else { min };
                max.degree == old[0].degree && min.degree == old[1].degree
            });
            self.extremes = [max, min];
        }
        (self.doubted, self.changes) = (false, 0);
    }

    /// Leaves less of the work to the next question, as the epochs share it among their threads.
    pub(super) fn expect_question(&mut self) {
        self.allowed_marks = self.max_marks / 16;
    }

    /// Takes the marks off, and returns their slots in the order of their records in memory.
    fn take_marks<V, E>(&mut self, view: &View<V, E>) -> Vec<Slot> {
        let mut slots = Vec::with_capacity(std::mem::take(&mut self.marks));
        self.marked_pages.sort_unstable();
        for first in self
            .marked_pages
            .drain(..)
            .map(|page| page * PAGE_SLOTS as u32)
        {
            let marks = &view
                .record(Slot(first))
                .expect("a marked page exists")
                .page
                .unsorted;
            let mut marked = marks.load(Relaxed);
            marks.store(0, Relaxed);
            while marked != 0 {
                slots.push(Slot(first + marked.trailing_zeros()));
                marked &= marked - 1;
            }
        }
        slots
    }

    /// Moves the marked vertices to the buckets of their degrees.
    pub(super) fn catch_up<V, E>(&mut self, view: &View<V, E>) {
        if self.marks > self.allowed_marks && self.allowed_marks < self.max_marks {
            self.allowed_marks = self.max_marks.min(self.allowed_marks * 5 / 4 + 1);
        }
        let (slots, buckets) = (self.take_marks(view), &mut self.buckets);
        let degree = |slot| view.vertex(slot).map(Vertex::degree);
        for (done, &slot) in slots.iter().enumerate() {
            if let Some(&far) = slots.get(done + AHEAD) {
                view.record(far).inspect(|record| record.prefetch());
                buckets.prefetch(far.0);
            }
            if let Some(&near) = slots.get(done + AHEAD / 2) {
                buckets.prefetch_around(near.0);
            }
            let degree = degree(slot).map(|it| u32::try_from(it).expect("a degree is below 2^32"));
            match (buckets.degree(slot.0), degree) {
                (Some(_), Some(degree)) => buckets.set_degree(slot.0, degree),
                (None, Some(degree)) => buckets.insert(slot.0, degree),
                (Some(_), None) => buckets.remove(slot.0),
                (None, None) => {}
            }
        }
        self.bytes = buckets.bytes();
        debug_assert_eq!(
            (buckets.len(), buckets.degree_sum()),
            (self.vertices, self.halves)
        );
        // Only if in doubt, so that asking for the buckets does not change whom the summary names.
        if let (true, Some((max, min))) = (self.doubted, buckets.max().zip(buckets.min())) {
            self.extremes = [max, min].map(|(slot, degree)| Witness {
                slot: Slot(slot),
                degree,
            });
        }
        (self.doubted, self.changes) = (false, 0);
    }
}
