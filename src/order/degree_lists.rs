//! A queue of vertices by degree, for degrees that jump.
//!
//! The shards' buckets move a vertex by one in O(1), but fill changes a degree by any amount. Here
//! every degree has its own list, so any move is O(1) and it is `pop` that searches. Each list is
//! last in, first out.

use crate::shard::NONE;

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
    /// `NONE` while the vertex is not queued.
    degree: u32,
}

pub(super) struct DegreeLists {
    heads: Vec<u32>,
    links: Vec<Link>,
    /// Every list below this degree is empty.
    floor: u32,
}

impl DegreeLists {
    /// An empty queue for vertices and degrees below `len`.
    pub(super) fn new(len: usize) -> Self {
        let unlinked = Link {
            previous: NONE,
            next: NONE,
            degree: NONE,
        };
        Self {
            heads: vec![NONE; len],
            links: vec![unlinked; len],
            floor: 0,
        }
    }

    /// The degree under which `v` is queued.
    pub(super) fn degree(&self, v: u32) -> u32 {
        self.links[v as usize].degree
    }

    /// Puts `v` first among the vertices of `degree`, whether or not it was queued.
    #[inline(always)]
    pub(super) fn set(&mut self, v: u32, degree: u32) {
        self.remove(v);
        let next = std::mem::replace(&mut self.heads[degree as usize], v);
        self.links[v as usize] = Link {
            previous: NONE,
            next,
            degree,
        };
        if next != NONE {
            self.links[next as usize].previous = v;
        }
        self.floor = self.floor.min(degree);
    }

    #[inline]
    pub(super) fn remove(&mut self, v: u32) {
        let Link {
            previous,
            next,
            degree,
        } = self.links[v as usize];
        if degree == NONE {
            return;
        }
        self.links[v as usize].degree = NONE;
        if next != NONE {
            self.links[next as usize].previous = previous;
        }
        if previous == NONE {
            self.heads[degree as usize] = next;
        } else {
            self.links[previous as usize].next = next;
        }
    }

    /// Whether a vertex of less than `degree` is queued.
    #[inline]
    pub(super) fn any_below(&mut self, degree: u32) -> bool {
        while self.floor < degree && self.heads[self.floor as usize] == NONE {
            self.floor += 1;
        }
        self.floor < degree
    }

    /// Takes out a vertex of least degree.
    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<u32> {
        self.any_below(self.heads.len() as u32).then(|| {
            let v = self.heads[self.floor as usize];
            self.remove(v);
            v
        })
    }
}
