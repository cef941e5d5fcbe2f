//! The apply pass for steps in their order, a window at a time.

use std::hint::select_unpredictable;
use std::mem;

use super::adjacency::{HeadStart, Searches, WINDOW};
use super::direction::Direction::{Incoming, Outgoing};
use super::in_place::change_in_place;
use super::state::Shard;
use super::step::{Outcome, Sources, Step};
use crate::memory::{prefetch, prefetch_bulk};
use crate::update::{UpdateKind, Value};

/// The flags by which a window tells the slots that it has disturbed. Slots share them.
const FLAGS: usize = 1024;

/// A window's lines wait in the second-level cache, and are moved to the first so many steps ahead.
const AHEAD: usize = 8;

impl<V: Value, E: Value> Shard<V, E> {
    /// Applies steps in order, and reports the outcome of each.
    #[inline(never)]
    pub(crate) fn apply_all(
        &mut self,
        steps: &[Step],
        sources: &impl Sources<V, E>,
        mut report: impl FnMut(&Step, Outcome),
    ) {
        self.unsettle();
        for window in steps.chunks(WINDOW) {
            let starts = self.prefetch_window(window, sources);
            // A removal or a rebuild moves keys, after which a head start in that set is wrong.
            let mut disturbed = [false; FLAGS];
            // Values that own something may take any time to clone or drop.
            if !mem::needs_drop::<(V, E)>() {
                self.view.pass_gate();
            }
            for (at, (step, &start)) in window.iter().zip(&starts).enumerate() {
                if let Some(next) = window.get(at + AHEAD) {
                    let ahead = &starts[(at + AHEAD) % WINDOW];
                    prefetch(ahead.line);
                    if size_of::<E>() > 0 {
                        prefetch(ahead.value);
                        prefetch(sources.edge_value_address(next.position));
                    }
                    self.view
                        .record(next.slot)
                        .inspect(|record| record.prefetch());
                }
                let disturbed = &mut disturbed[step.slot.0 as usize % FLAGS];
                let start = select_unpredictable(*disturbed, HeadStart::NONE, start);
                let in_place = self.try_change_set(
                    step.slot,
                    #[inline(always)]
                    |set| change_in_place(set, step, start, sources),
                );
                match in_place {
                    Some(changed) => {
                        *disturbed |= step.kind != UpdateKind::InsertEdge;
                        report(step, Ok(changed));
                    }
                    None => {
                        *disturbed = true;
                        report(step, self.apply(step, sources));
                    }
                }
            }
            self.end_window();
        }
    }

    /// Requests all that the steps will read, in stages that each need the one before: the records,
    /// the home lines in their sets, and the lines after any that are full. Returns each step's head
    /// start in its undirected set.
    #[inline(never)]
    fn prefetch_window(
        &self,
        window: &[Step],
        sources: &impl Sources<V, E>,
    ) -> [HeadStart; WINDOW] {
        for step in window {
            self.view
                .record(step.slot)
                .inspect(|record| record.prefetch_bulk());
            if size_of::<E>() > 0 {
                prefetch_bulk(sources.edge_value_address(step.position));
            }
        }
        let records = (window.iter().enumerate())
            .filter_map(|(at, step)| Some((self.view.record(step.slot)?, step.other, at as u8)));
        let (mut searches, mut starts) = (Searches::new(), [HeadStart::NONE; WINDOW]);
        if self.arc_pages > 0 {
            records
                .clone()
                .for_each(|(record, ..)| record.prefetch_arcs());
            for direction in [Outgoing, Incoming] {
                for (record, other, at) in records.clone() {
                    record
                        .set(direction)
                        .inspect(|set| searches.start(set, other, at));
                }
                searches.follow(&mut [HeadStart::NONE; WINDOW]);
            }
        }
        for (record, other, at) in records {
            searches.start(record.undirected(), other, at);
        }
        searches.follow(&mut starts);
        starts
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::memory::Readers;
    use crate::shard::{DenseIndex, Partition, ShardSettings};
    use crate::update::Update;

    #[test]
    fn copies_left_to_readers_go_before_the_epoch_ends() {
        let settings = ShardSettings {
            partition: Partition::new(1, 0),
            seed: 0,
            vertex_limit: 1,
            default_value: || (),
            readers: Arc::new(Readers::new(1)),
        };
        let (views, mut shards) = Shard::<(), ()>::all(&settings);
        let (view, shard) = (&views.0[0], &mut shards[0]);
        let hub = shard.resolve(settings.partition.hash(0), true);
        let insert = Update::insert_edge(0, 1);
        let step = |other| Step::of(&insert, 0, true, (hub, DenseIndex(other)));
        let removal = Step {
            kind: UpdateKind::RemoveEdge,
            ..step(0)
        };
        shard.apply_all(&Vec::from_iter((0..1000).map(step)), &insert, |_, _| ());
        let table = shard.settle().bytes;

        // One edge goes and comes back, and after each step a reader leases the page anew.
        let (_on_shard, mut reader) = (view.gate.lease(|_| Err(())), None);
        shard.apply_all(&[removal, step(0)].repeat(5 * WINDOW), &insert, |_, _| {
            reader = None;
            let pin = settings.readers.pin();
            reader = Some((view.record(hub).unwrap().page.version.lease(), pin));
        });
        drop(reader);
        // Two windows' worth may wait for the reader. Without collecting, ten would.
        let before = shard.builder.bytes();
        shard.collect_garbage();
        shard.collect_garbage();
        let one_copy = 1000 * 64 / 24;
        assert!(shard.builder.bytes() <= table, "all copies go in the end");
        assert!(
            (one_copy..5 * WINDOW * one_copy).contains(&before),
            "{before} bytes"
        );
    }
}
