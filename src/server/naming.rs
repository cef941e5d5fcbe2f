//! When the server frees names.
//!
//! Whoever interns takes a hold and keeps it until the commit. Whoever spells ids keeps the snapshot
//! that they came from.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::indexes::Indexes;
use super::served::{Served, either};
use crate::io::Labels;
use crate::names::Swept;

/// How soon an idle server looks whether the snapshots that kept some names are gone.
const SNAPSHOT_PAUSE: Duration = Duration::from_secs(30);
/// So few names are not worth building the index again.
const FEWEST_AGAINST_INDEX: usize = 1024;

#[derive(Default)]
pub(super) struct Sweeper(Mutex<Option<LastSweep>>);

struct LastSweep {
    /// The epoch that it saw, and the names that it left.
    state: (u64, usize),
    end: Instant,
    swept: Swept,
}

impl Sweeper {
    /// Frees what can be freed, unless nothing has changed. If it `is_urgent`, the index goes rather
    /// than keep any name. Errors are the store's, and show in every request.
    pub(super) fn sweep(&self, labels: &Labels, graph: &Served, index: &Indexes, is_urgent: bool) {
        let mut last = self.0.lock();
        let (epoch, names) = (graph.summary().epoch, labels.len());
        let is_futile = |last: &LastSweep| {
            let can_wait = !is_urgent && last.end.elapsed() < SNAPSHOT_PAUSE;
            let Swept { held, shown, .. } = last.swept;
            last.state == (epoch, names) && held == 0 && (shown == 0 || can_wait)
        };
        if names == 0 || last.as_ref().is_some_and(is_futile) {
            return;
        }
        let sweep = || either!(graph, graph => labels.sweep(graph)).unwrap_or_default();
        let mut swept = sweep();
        let mut left = names.saturating_sub(swept.freed);
        let borne = if is_urgent {
            0
        } else {
            FEWEST_AGAINST_INDEX.max(left / 2)
        };
        if swept.shown > borne && index.drop_if_behind(graph.summary().epoch) {
            swept = sweep();
            left = left.saturating_sub(swept.freed);
        }
        let (state, end) = ((epoch, left), Instant::now());
        *last = Some(LastSweep { state, end, swept });
    }
}
