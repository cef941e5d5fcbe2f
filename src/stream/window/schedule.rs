//! The sightings of edges, to be taken out when their time is up.
//!
//! Those that come in order of time wait in a plain queue. The others go to a radix heap (Ahuja,
//! Mehlhorn, Orlin and Tarjan, 1990), in which a sighting moves at most once for each bit of its
//! time. Invariant: no sighting is added whose time is at or before a deadline already asked for.

use std::collections::VecDeque;
use std::mem;

use crate::VertexId;
use crate::stream::time::Time;

/// One for the times equal to the floor, and one for each bit.
const BINS: usize = 1 + i64::BITS as usize;
/// Room for this many sightings is never given back, so that a quiet stream does not allocate.
const ROOM_KEPT: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sighting {
    pub(super) time: Time,
    pub(super) ends: (VertexId, VertexId),
}

pub(super) struct Schedule {
    in_order: VecDeque<Sighting>,
    /// No sighting in the bins is earlier. Bin `b` has those whose time differs from it first
    /// in bit `b - 1`, so a lower bin has earlier ones.
    floor: Time,
    bins: Vec<Bin>,
    /// Bit `b` is set if bin `b` has any.
    occupied: u128,
    in_bins: usize,
}

#[derive(Clone)]
struct Bin {
    sightings: Vec<Sighting>,
    earliest: Time,
}

impl Bin {
    const EMPTY: Self = Self {
        sightings: Vec::new(),
        earliest: Time::MAX,
    };
}

impl Schedule {
    pub(super) fn new() -> Self {
        Self {
            in_order: VecDeque::new(),
            floor: Time::MIN,
            bins: vec![Bin::EMPTY; BINS],
            occupied: 0,
            in_bins: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.in_order.len() + self.in_bins
    }

    #[inline]
    pub(super) fn push(&mut self, sighting: Sighting) {
        if (self.in_order.back()).is_none_or(|last| last.time <= sighting.time) {
            self.in_order.push_back(sighting);
        } else {
            self.in_bins += 1;
            self.file(sighting);
        }
    }

    fn file(&mut self, sighting: Sighting) {
        let differing = sighting.time.as_micros() ^ self.floor.as_micros();
        let index = (i64::BITS - differing.leading_zeros()) as usize;
        let bin = &mut self.bins[index];
        bin.sightings.push(sighting);
        bin.earliest = bin.earliest.min(sighting.time);
        self.occupied |= 1 << index;
    }

    /// Takes out some sighting whose time is at or before `deadline`.
    #[inline]
    pub(super) fn pop(&mut self, deadline: Time) -> Option<Sighting> {
        if (self.in_order.front()).is_some_and(|first| first.time <= deadline) {
            return self.in_order.pop_front();
        }
        if self.occupied == 0 {
            return None;
        }
        self.pop_from_bins(deadline)
    }

    fn pop_from_bins(&mut self, deadline: Time) -> Option<Sighting> {
        let lowest = self.occupied.trailing_zeros() as usize;
        if self.bins[lowest].earliest > deadline {
            return None;
        }
        if lowest > 0 {
            self.floor = self.bins[lowest].earliest;
            let mut spread = mem::take(&mut self.bins[lowest].sightings);
            spread.drain(..).for_each(|sighting| self.file(sighting));
            self.bins[lowest].sightings = spread;
            self.vacate(lowest);
        }
        let sighting = self.bins[0].sightings.pop();
        if self.bins[0].sightings.is_empty() {
            self.vacate(0);
        }
        self.in_bins -= 1;
        sighting
    }

    fn vacate(&mut self, index: usize) {
        self.bins[index].sightings.shrink_to(ROOM_KEPT);
        self.bins[index].earliest = Time::MAX;
        self.occupied &= !(1 << index);
    }

    /// Gives back the room of a queue that was once much longer.
    pub(super) fn shrink(&mut self) {
        let needed = self.in_order.len().max(ROOM_KEPT);
        if self.in_order.capacity() > 4 * needed {
            self.in_order.shrink_to(2 * needed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_back_exactly_what_is_due() {
        let mut random = fastrand::Rng::with_seed(2);
        for scale in [1, 1000, 1 << 50] {
            let (mut schedule, mut model) = (Schedule::new(), Vec::new());
            let mut deadline = -300 * scale;
            for id in 0..2000 {
                let time = Time::from_micros(deadline + random.i64(1..100 * scale));
                let ends = (id, id);
                schedule.push(Sighting { time, ends });
                model.push(Sighting { time, ends });

                deadline += random.i64(0..=scale);
                let deadline = Time::from_micros(deadline);
                let mut taken: Vec<_> = std::iter::from_fn(|| schedule.pop(deadline)).collect();
                let mut due: Vec<_> = model.extract_if(.., |s| s.time <= deadline).collect();
                taken.sort();
                due.sort();
                assert_eq!((taken, schedule.len()), (due, model.len()));
            }
        }
    }
}
