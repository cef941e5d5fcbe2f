//! A snapshot's shortcuts. It has no thread, so its readers make them, a step now and then.

use std::sync::{Mutex, OnceLock};

use crate::merge::Summary;
use crate::shard::{Blank, Demand, Filling, Lookup, Policy, Shortcuts};
use crate::sync::READS_PER_TALLY;

enum Draft {
    Blank(Blank),
    Filling(Box<Shortcuts>, Filling),
}

pub(crate) struct LazyShortcuts {
    done: OnceLock<Box<Shortcuts>>,
    demand: Demand,
    /// Nobody waits for it.
    draft: Mutex<Option<Draft>>,
}

impl LazyShortcuts {
    pub(crate) fn new(policy: Policy) -> Self {
        Self {
            done: OnceLock::new(),
            demand: Demand::new(policy),
            draft: Mutex::new(None),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Option<&Shortcuts> {
        self.done.get().map(|done| &**done)
    }

    /// Notes so many reads. If shortcuts are due, it works on them for about as long as those took.
    pub(super) fn note<V, E>(&self, reads: usize, summary: &Summary, lookup: &Lookup<'_, V, E>) {
        let is_due = self.demand.pay(reads, 0, [summary.vertices, summary.edges]);
        let Some(mut draft) = is_due.then(|| self.draft.try_lock().ok()).flatten() else {
            return;
        };
        for _ in (0..reads / READS_PER_TALLY).take_while(|_| self.get().is_none()) {
            *draft = match draft.take() {
                None => Blank::for_vertices(summary.vertices).map(Draft::Blank),
                Some(Draft::Blank(blank)) => Some(match blank.grow() {
                    Ok(empty) => Draft::Filling(Box::new(empty), Filling::default()),
                    Err(blank) => Draft::Blank(blank),
                }),
                Some(Draft::Filling(shortcuts, mut filling)) => {
                    if filling
                        .step(lookup, &shortcuts)
                        .is_ok_and(|is_full| is_full)
                    {
                        self.done.get_or_init(|| shortcuts);
                        return;
                    }
                    Some(Draft::Filling(shortcuts, filling))
                }
            };
        }
    }
}
