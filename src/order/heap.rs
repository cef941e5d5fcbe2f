//! A queue of vertices by a score too large to index an array with.
//!
//! A binary heap that knows where each vertex is, so that a score can change in O(log n).

use super::pattern::NONE;

/// Score, tie-break and vertex in one number, so that a comparison has no branch.
type Entry = u128;

pub(super) struct Heap {
    entries: Vec<Entry>,
    /// Each vertex's index in `entries`, or `NONE`.
    places: Vec<u32>,
}

impl Heap {
    /// An empty queue for vertices below `len`.
    pub(super) fn new(len: usize) -> Self {
        Self {
            entries: Vec::with_capacity(len),
            places: vec![NONE; len],
        }
    }

    /// Queues `v` or moves it. The lowest `score` leaves first, and among equals the lowest `tie`.
    pub(super) fn set(&mut self, v: u32, score: u64, tie: u32) {
        let entry = Entry::from(score) << 64 | Entry::from(tie) << 32 | Entry::from(v);
        let mut place = self.places[v as usize] as usize;
        if place == NONE as usize {
            place = self.entries.len();
            self.entries.push(entry);
        }
        self.settle(place, entry);
    }

    pub(super) fn remove(&mut self, v: u32) {
        let place = std::mem::replace(&mut self.places[v as usize], NONE);
        if place != NONE
            && let Some(last) = self.entries.pop()
            && (place as usize) < self.entries.len()
        {
            self.settle(place as usize, last);
        }
    }

    pub(super) fn pop(&mut self) -> Option<u32> {
        let v = *self.entries.first()? as u32;
        self.remove(v);
        Some(v)
    }

    /// Moves the hole at `place` up or down to where `entry` belongs, and fills it.
    fn settle(&mut self, mut place: usize, entry: Entry) {
        while place > 0 && entry < self.entries[(place - 1) / 2] {
            self.put(place, self.entries[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        while let Some(&left) = self.entries.get(2 * place + 1) {
            let right = self
                .entries
                .get(2 * place + 2)
                .map_or(Entry::MAX, |&right| right);
            if entry <= left.min(right) {
                break;
            }
            self.put(place, left.min(right));
            place = 2 * place + 1 + usize::from(right < left);
        }
        self.put(place, entry);
    }

    fn put(&mut self, place: usize, entry: Entry) {
        self.entries[place] = entry;
        self.places[entry as u32 as usize] = place as u32;
    }
}
