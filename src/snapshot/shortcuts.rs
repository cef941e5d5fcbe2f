//! A snapshot's shortcuts. It has no thread, so its readers make them, a step now and then.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::{Mutex, OnceLock};

use crate::merge::Summary;
use crate::shard::{Blank, Demand, Lookup, Making, Policy, Shortcuts};
use crate::sync::READS_PER_TALLY;

pub(crate) struct LazyShortcuts {
    done: OnceLock<Box<Shortcuts>>,
    demand: Demand,
    /// Nobody waits for it.
    making: Mutex<Option<Making>>,
}

impl LazyShortcuts {
    pub(crate) fn new(policy: Policy) -> Self {
        Self {
            done: OnceLock::new(),
            demand: Demand::new(policy),
            making: Mutex::new(None),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Option<&Shortcuts> {
        self.done.get().map(|done| &**done)
    }

    /// Notes so many reads. If shortcuts are due, it works on them for about as long as those took.
    pub(super) fn note<V, E>(&self, reads: usize, summary: &Summary, lookup: &Lookup<'_, V, E>) {
        let is_due = self.demand.pay(reads, 0, [summary.vertices, summary.edges]);
        let Some(mut making) = is_due.then(|| self.making.try_lock().ok()).flatten() else {
            return;
        };
        for _ in (0..reads / READS_PER_TALLY).take_while(|_| self.get().is_none()) {
            *making = match making.take().map(|making| making.step(lookup)) {
                None | Some(Err(_)) => Blank::for_vertices(summary.vertices).map(Making::Blank),
                Some(Ok(Continue(rest))) => Some(rest),
                Some(Ok(Break(shortcuts))) => return drop(self.done.set(shortcuts)),
            };
        }
    }
}
