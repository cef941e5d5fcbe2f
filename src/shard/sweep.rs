//! The apply pass for steps that are grouped by vertex.
//!
//! An epoch that reaches most of a shard is swept in the order of the records. Each is then loaded,
//! opened for writing and counted once, and a table's lines are visited together.

use std::ops::Range;
use std::ptr;

use super::adjacency::{HeadStart, Set, WINDOW};
use super::grouping::{Entry, Group, Grouping};
use super::in_place::{change_in_place, change_inline, change_table};
use super::numbers::Slot;
use super::state::Shard;
use super::step::{Outcome, Sources, Step};
use crate::memory::{Edit, Line, prefetch, prefetch_bulk};
use crate::update::Value;

/// Sorting reads a counter for every slot, which pays if there is a step for each so many.
const SLOTS_PER_STEP: usize = 3;

/// How many steps ahead a line is moved to the first-level cache.
const LINES_AHEAD: usize = 24;

/// How many groups ahead a record is fetched.
const RECORDS_AHEAD: usize = 32;

/// The home lines of a window's steps, and of the first of the next. They are only ever prefetched.
type Homes = [*const Line; WINDOW + LINES_AHEAD];

impl<V: Value, E: Value> Shard<V, E> {
    /// Whether so many steps are better grouped and swept than applied in their order.
    pub(crate) fn is_worth_sweeping(&self, steps: usize) -> bool {
        self.is_plain() && steps * SLOTS_PER_STEP > self.view.slots() as usize
    }

    /// Applies all steps, each vertex's in order, and reports the outcome of each.
    #[inline(never)]
    pub(crate) fn sweep(
        &mut self,
        grouping: &Grouping,
        sources: &impl Sources<V, E>,
        mut report: impl FnMut(&Step, Outcome),
    ) {
        if size_of::<E>() > 0 {
            // Where a value lies shows only in its line, so values need a window's stages.
            grouping.for_each_window(|window| self.apply_all(window, sources, &mut report));
            return;
        }
        let (mut groups, mut homes) = (&grouping.groups[..], [ptr::null(); _]);
        for start in (0..grouping.entries.len()).step_by(WINDOW) {
            // From here on, places count from the start of the window.
            let entries = &grouping.entries[start..];
            self.request_homes(groups, (start, entries), &mut homes);
            self.view.pass_gate();
            let (mut at, len) = (0, entries.len().min(WINDOW));
            while at < len {
                let (slot, end) = (groups[0].slot, groups[0].end as usize - start);
                let run = at..end.min(len);
                at = self.try_run(slot, run, (entries, &homes), sources, &mut report);
                if at < end.min(len) {
                    let step = entries[at].step(slot);
                    report(&step, self.apply(&step, sources));
                    at += 1;
                }
                groups = &groups[usize::from(at == end)..];
            }
            self.end_window();
        }
    }

    /// Finds and requests the lines of the `entries` from `start` on, which begin in the first group.
    #[inline(never)]
    fn request_homes(
        &self,
        groups: &[Group],
        (start, entries): (usize, &[Entry]),
        homes: &mut Homes,
    ) {
        let (mut at, len) = (0, entries.len().min(homes.len()));
        for (done, group) in groups.iter().enumerate() {
            if let Some(far) = groups.get(done + RECORDS_AHEAD) {
                self.view.record(far.slot).inspect(|it| it.prefetch());
            }
            let end = len.min(group.end as usize - start);
            if let Some(record) = self.view.record(group.slot) {
                let keys = entries[at..end].iter().map(|entry| entry.other);
                record.undirected().homes(keys, &mut homes[at..end]);
            }
            at = end;
            if at == len {
                break;
            }
        }
        homes.iter().for_each(|&home| prefetch_bulk(home));
    }

    /// Applies a run of one vertex's entries in one write, for as long as they change its set in place.
    /// Returns where it stopped.
    #[inline(always)]
    fn try_run(
        &mut self,
        slot: Slot,
        run: Range<usize>,
        (entries, homes): (&[Entry], &Homes),
        sources: &impl Sources<V, E>,
        report: &mut impl FnMut(&Step, Outcome),
    ) -> usize {
        // A reader who waits for a lease would have to catch the moment between two runs.
        if !self.view.is_past_gate() {
            return run.start;
        }
        let (entries, homes) = (&entries[run.clone()], &homes[run.start + LINES_AHEAD..]);
        let done = self.try_change_set(
            slot,
            #[inline(always)]
            |set| {
                Some(if set.is_inline() {
                    let change = |entry: Entry| change_inline(set, &entry.step(slot), sources);
                    while_in_place(slot, (entries, homes), report, change)
                } else if set.is_hub() {
                    run_in_hub(set, slot, entries, homes, sources, report)
                } else {
                    run_in_table(set, slot, entries, homes, sources, report)
                })
            },
        );
        run.start + done.unwrap_or(0)
    }
}

/// Applies entries until `change` gives up, and returns how many it took.
#[inline(always)]
fn while_in_place(
    slot: Slot,
    (entries, homes): (&[Entry], &[*const Line]),
    report: &mut impl FnMut(&Step, Outcome),
    mut change: impl FnMut(Entry) -> Option<bool>,
) -> usize {
    for (done, (&entry, &home)) in entries.iter().zip(&homes[..entries.len()]).enumerate() {
        // With the next line, where a search goes on if the home is full.
        prefetch(home);
        prefetch(home.wrapping_add(1));
        match change(entry) {
            Some(changed) => report(&entry.step(slot), Ok(changed)),
            None => return done,
        }
    }
    entries.len()
}

/// Out of line, so that its loop has the registers to itself.
#[inline(never)]
fn run_in_table<V: Value, E: Value>(
    set: &mut Edit<'_, Set<E>>,
    slot: Slot,
    entries: &[Entry],
    homes: &[*const Line],
    sources: &impl Sources<V, E>,
    report: &mut impl FnMut(&Step, Outcome),
) -> usize {
    let value = |entry: Entry| sources.edge_value(entry.step(slot).position).clone();
    set.edit_table(
        #[inline(always)]
        |table| {
            while_in_place(
                slot,
                (entries, homes),
                report,
                #[inline(always)]
                |entry| change_table(table, entry, || value(entry)),
            )
        },
    )
    .unwrap_or(0)
}

/// Likewise.
#[inline(never)]
fn run_in_hub<V: Value, E: Value>(
    set: &mut Edit<'_, Set<E>>,
    slot: Slot,
    entries: &[Entry],
    homes: &[*const Line],
    sources: &impl Sources<V, E>,
    report: &mut impl FnMut(&Step, Outcome),
) -> usize {
    while_in_place(
        slot,
        (entries, homes),
        report,
        #[inline(always)]
        |entry| change_in_place(set, &entry.step(slot), HeadStart::NONE, sources),
    )
}
