//! A queue of vertices by a score too large to index an array with.
//!
//! A binary heap that knows where each vertex is, so that a score can change in O(log n).

use crate::shard::NONE;

/// Score, tie-break and vertex in one number, so that a comparison has no branch.
type Key = u128;

pub(super) struct Heap {
    keys: Vec<Key>,
    /// Each vertex's index in `keys`, or `NONE`.
    places: Vec<u32>,
}

impl Heap {
    /// An empty queue for vertices below `len`.
    pub(super) fn new(len: usize) -> Self {
        Self {
            keys: Vec::with_capacity(len),
            places: vec![NONE; len],
        }
    }

    /// Queues `v` or moves it. The lowest `score` leaves first, and among equals the lowest `tie`.
    pub(super) fn set(&mut self, v: u32, score: u64, tie: u32) {
        let key = Key::from(score) << 64 | Key::from(tie) << 32 | Key::from(v);
        let mut place = self.places[v as usize] as usize;
        if place == NONE as usize {
            place = self.keys.len();
            self.keys.push(key);
        }
        self.settle(place, key);
    }

    pub(super) fn remove(&mut self, v: u32) {
        let place = std::mem::replace(&mut self.places[v as usize], NONE);
        if place != NONE
            && let Some(last) = self.keys.pop()
            && (place as usize) < self.keys.len()
        {
            self.settle(place as usize, last);
        }
    }

    pub(super) fn pop(&mut self) -> Option<u32> {
        let v = *self.keys.first()? as u32;
        self.remove(v);
        Some(v)
    }

    /// Moves the hole at `place` up or down to where `key` belongs, and fills it.
    fn settle(&mut self, mut place: usize, key: Key) {
        while place > 0 && key < self.keys[(place - 1) / 2] {
            self.put(place, self.keys[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        while let Some(&left) = self.keys.get(2 * place + 1) {
            let right = self
                .keys
                .get(2 * place + 2)
                .map_or(Key::MAX, |&right| right);
            if key <= left.min(right) {
                break;
            }
            self.put(place, left.min(right));
            place = 2 * place + 1 + usize::from(right < left);
        }
        self.put(place, key);
    }

    fn put(&mut self, place: usize, key: Key) {
        self.keys[place] = key;
        self.places[key as u32 as usize] = place as u32;
    }
}
