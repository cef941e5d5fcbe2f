//! The rules by which the quotient graph's next pivot is chosen.

use crate::order::degree_lists::DegreeLists;
use crate::order::heap::Heap;

/// What is known of a supervariable, all counted in vertices.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    /// An upper bound on its neighbours outside itself.
    pub(super) degree: u32,
    /// How many of those are in the newest element, and so are joined already.
    pub(super) joined: u32,
    /// Its own size.
    pub(super) weight: u32,
}

/// The supervariables that await elimination. Among equals, the one revised last leaves first.
pub(super) trait Queue {
    fn revise(&mut self, v: u32, estimate: Estimate);
    fn withdraw(&mut self, v: u32);
    fn take(&mut self) -> Option<u32>;
}

impl Queue for DegreeLists {
    #[inline]
    fn revise(&mut self, v: u32, estimate: Estimate) {
        self.set(v, estimate.degree);
    }

    #[inline]
    fn withdraw(&mut self, v: u32) {
        self.remove(v);
    }

    #[inline]
    fn take(&mut self) -> Option<u32> {
        self.pop()
    }
}

/// How a supervariable's size discounts the fill that it may cause.
#[derive(Clone, Copy, Debug)]
pub(in crate::order) enum FillScore {
    /// Not at all.
    Total,
    /// By its square root, between the other two.
    Damped,
    /// In full: the fill per vertex eliminated.
    Mean,
}

pub(super) struct FillQueue {
    heap: Heap,
    score: FillScore,
    /// Falls with every revision. Wrapping round only disturbs a few ties.
    clock: u32,
}

impl FillQueue {
    pub(super) fn new(len: usize, score: FillScore) -> Self {
        Self {
            heap: Heap::new(len),
            score,
            clock: u32::MAX,
        }
    }
}

impl Queue for FillQueue {
    fn revise(&mut self, v: u32, estimate: Estimate) {
        let pairs = |count: u32| u64::from(count) * u64::from(count.saturating_sub(1)) / 2;
        let fill = pairs(estimate.degree).saturating_sub(pairs(estimate.joined)) as f64;
        // Division and square roots are correctly rounded, so these are the same everywhere.
        let score = match self.score {
            FillScore::Total => fill,
            FillScore::Damped => fill / f64::from(estimate.weight).sqrt(),
            FillScore::Mean => fill / f64::from(estimate.weight),
        };
        self.clock = self.clock.wrapping_sub(1);
        // Floats that are not negative sort as their bits do.
        self.heap.set(v, score.to_bits(), self.clock);
    }

    fn withdraw(&mut self, v: u32) {
        self.heap.remove(v);
    }

    fn take(&mut self) -> Option<u32> {
        self.heap.pop()
    }
}
