//! Knowing when no reader can still hold what a writer has replaced, as sleepable RCU does.
//!
//! crossbeam-epoch would free a graph's memory, and drop its values, at any later time on any thread
//! of the process. This is per graph, and with no reader about it frees at once.

use std::mem;

use crossbeam::utils::CachePadded;

use crate::sync::{AtomicU64, AtomicUsize, Mutex, Ordering, back_off, thread_number};

/// Counts the readers that are under way, in two sides of a few stripes.
///
/// A writer first replaces something, and later finds every counter at zero once, each by a
/// read-modify-write. A reader meets one of these cases:
///
/// 1. its increment came before the writer's look at that counter: then so did its decrement, and
///    all that it read;
/// 2. its increment came after: it acquires what the writer released, and finds the replacement.
///
/// Which side a reader takes does not matter for that. New readers join the side that the phase
/// names, only so that the other side runs empty.
pub(crate) struct Readers {
    stripes: Box<[CachePadded<[AtomicUsize; 2]>]>,
    /// Rises when the side that it does not name is found empty.
    phase: CachePadded<AtomicU64>,
    advancing: CachePadded<Mutex<()>>,
    /// Rises after a vertex has lost its slot.
    numbering: CachePadded<AtomicU64>,
}

/// While it lives, nothing that its reader could have reached is freed or used again.
pub(crate) struct Pin<'a>(&'a AtomicUsize);

impl Drop for Pin<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Release);
    }
}

impl Readers {
    pub(crate) fn new(stripes: usize) -> Self {
        let stripe = |_| [AtomicUsize::new(0), AtomicUsize::new(0)].into();
        Self {
            stripes: (0..stripes.next_power_of_two()).map(stripe).collect(),
            phase: AtomicU64::new(0).into(),
            advancing: Mutex::new(()).into(),
            numbering: AtomicU64::new(0).into(),
        }
    }

    /// The slots that a reader finds after this call outlast its pin, for as long as this stays the
    /// same. Only whoever keeps other writers from their shards can be sure that it has.
    #[inline]
    pub(crate) fn numbering(&self) -> u64 {
        self.numbering.load(Ordering::Acquire)
    }

    /// To be called by a shard's writer, once a slot can no longer be found by its id.
    pub(crate) fn renumber(&self) {
        self.numbering.fetch_add(1, Ordering::Release);
    }

    #[inline]
    pub(crate) fn pin(&self) -> Pin<'_> {
        let stripe = &self.stripes[thread_number() & (self.stripes.len() - 1)];
        let counter = &stripe[self.phase.load(Ordering::Relaxed) as usize % 2];
        counter.fetch_add(1, Ordering::Acquire);
        Pin(counter)
    }

    /// Moves the phase on as far as the readers allow. Returns the phase that it reached, and the
    /// one from which all readers that were under way at this call have left.
    fn advance(&self) -> (u64, u64) {
        let _advancing = self.advancing.lock();
        let mut phase = self.phase.load(Ordering::Relaxed);
        let due = phase + 2;
        let is_empty = |side: u64| {
            let mut counters = self.stripes.iter().map(|sides| &sides[side as usize % 2]);
            counters.all(|counter| counter.fetch_add(0, Ordering::AcqRel) == 0)
        };
        while phase < due && is_empty(phase + 1) {
            phase += 1;
        }
        self.phase.store(phase, Ordering::Relaxed);
        (phase, due)
    }

    /// Returns once all readers that are under way have left.
    pub(crate) fn wait(&self) {
        let (mut phase, due) = self.advance();
        let mut attempts = 0;
        while phase < due {
            back_off(&mut attempts);
            phase = self.advance().0;
        }
    }
}

/// Things that wait for the readers to leave.
pub(crate) struct Deferred<T> {
    fresh: Vec<T>,
    /// These are free from phase `due` on.
    sealed: Vec<T>,
    due: u64,
}

impl<T> Default for Deferred<T> {
    fn default() -> Self {
        Self {
            fresh: Vec::new(),
            sealed: Vec::new(),
            due: 0,
        }
    }
}

impl<T> Deferred<T> {
    /// No reader that starts after the next [`release`](Self::release) may be able to reach `item`.
    #[inline]
    pub(crate) fn push(&mut self, item: T) {
        self.fresh.push(item);
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.fresh.is_empty() && self.sealed.is_empty()
    }

    /// Lets `free` empty each list that no reader holds any more. It never waits.
    pub(crate) fn release(&mut self, readers: &Readers, mut free: impl FnMut(&mut Vec<T>)) {
        let (phase, due) = readers.advance();
        if phase >= self.due {
            free(&mut self.sealed);
        }
        if phase >= due {
            free(&mut self.fresh);
        } else if self.sealed.is_empty() {
            mem::swap(&mut self.fresh, &mut self.sealed);
            self.due = due;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_waits_for_earlier_readers_but_not_for_a_relay_of_later_ones() {
        let (readers, mut deferred, mut freed) = (Readers::new(2), Deferred::default(), Vec::new());
        let mut pin = readers.pin();
        deferred.push(1);
        for _ in 0..3 {
            deferred.release(&readers, |items| freed.append(items));
        }
        assert_eq!(freed, [0; 0]);
        for _ in 0..2 {
            drop(mem::replace(&mut pin, readers.pin()));
            deferred.release(&readers, |items| freed.append(items));
        }
        assert_eq!(freed, [1]);
        drop(pin);
        deferred.push(2);
        deferred.release(&readers, |items| freed.append(items));
        assert_eq!(freed, [1, 2]);
    }
}
