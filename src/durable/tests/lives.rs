//! A client that writes to one directory through the lives of many processes, and holds each
//! recovery to what it was promised.
//!
//! The graph shows how many batches it holds, and that it holds each wholly and once: batch n counts
//! itself on one edge, gives a named vertex its edges, and removes that of an earlier batch.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use fastrand::Rng;

use super::simulated::{Fault, SimulatedDisk};
use crate::durable::{Directory, Dropped, Durable, DurableError};
use crate::io::Labels;
use crate::values::Count;
use crate::{Graph, Receipt, Update};

const LIVES: usize = 12;

/// The batches whose vertices are in the graph.
const KEPT: u64 = 3;

fn leaves(batch: u64) -> u64 {
    // Some frames are too large for one write.
    if batch.is_multiple_of(41) {
        2500
    } else {
        1 + batch % 5
    }
}

fn updates(batch: u64, labels: &Labels) -> Vec<Update<(), Count>> {
    let hub = |batch: u64| labels.intern(&format!("hub {batch}"));
    let leaves = 2..2 + leaves(batch);
    let arcs = leaves.map(|leaf| Update::insert_directed_edge_with(hub(batch), leaf, Count(batch)));
    let removal = (batch > KEPT).then(|| Update::remove_vertex(hub(batch - KEPT)));
    let count = Update::merge_edge(0, 1, Count(1));
    arcs.chain(removal).chain([count]).collect()
}

/// The number of batches in the graph, if it is exactly what so many make.
fn count_batches(graph: &Graph<(), Count>, labels: &Labels) -> Result<u64, String> {
    let batches = graph.get_edge(0, 1).map_or(0, |edge| edge.value.0);
    let mut edges = u64::from(batches > 0);
    for batch in batches.saturating_sub(KEPT) + 1..=batches {
        let hub = labels.id(&format!("hub {batch}")).ok_or("a name is lost")?;
        let value = |leaf| graph.get_edge(hub, leaf).map(|edge| edge.value);
        if !(2..2 + leaves(batch)).all(|leaf| value(leaf) == Some(Count(batch))) {
            return Err(format!("batch {batch} of {batches} is there in part"));
        }
        edges += leaves(batch);
    }
    let is_exact = graph.edge_count() as u64 == edges;
    is_exact
        .then_some(batches)
        .ok_or(format!("{batches} batches make other edges"))
}

#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) kills: usize,
    pub(super) power_cuts: usize,
    pub(super) failed_opens: usize,
    pub(super) torn_tails: usize,
    pub(super) checkpoints: u64,
    pub(super) repeats: usize,
}

struct Client<'a> {
    rng: Rng,
    tally: &'a mut Tally,
    /// The last batch that was sent, that must outlive a kill, and that must outlive a power cut.
    sent: u64,
    acknowledged: u64,
    synced: u64,
    /// The last batch with a key, and its receipt if that came.
    keyed: Option<(u64, Option<Receipt>)>,
}

/// Lets one seed run its course on `disk`, and tells the first promise that is broken.
pub(super) fn live(seed: u64, disk: &SimulatedDisk, tally: &mut Tally) -> Result<(), String> {
    let mut client = Client {
        rng: Rng::with_seed(seed),
        tally,
        sent: 0,
        acknowledged: 0,
        synced: 0,
        keyed: None,
    };
    for _ in 0..LIVES {
        let fault = match client.rng.u8(..5) {
            0 => Fault::Fails(client.rng.usize(..50)),
            1 | 2 => Fault::Dies(client.rng.usize(..50)),
            _ => Fault::DiesAtSync(client.rng.usize(..10)),
        };
        client.life(disk, fault)?;
        if client.rng.bool() {
            client.tally.kills += 1;
        } else {
            disk.state().cut_power(&mut client.rng);
            client.acknowledged = client.synced;
            client.tally.power_cuts += 1;
        }
    }
    client.life(disk, Fault::None)
}

impl Client<'_> {
    fn life(&mut self, disk: &SimulatedDisk, fault: Fault) -> Result<(), String> {
        disk.state().restart(fault);
        let graph = Graph::builder().shards(self.rng.usize(1..4)).threads(1);
        let (graph, labels) = (graph.values().build().unwrap(), Labels::new());
        let directory = Directory::on(Arc::new(disk.clone())).map_err(|error| format!("{error:?}"));
        let mut directory = directory?.merging_edges();
        let interval = [
            None,
            None,
            Some(Duration::from_micros(50)),
            Some(Duration::MAX),
        ];
        let interval = interval[self.rng.usize(..4)];
        if let Some(interval) = interval {
            directory = directory.sync_every(interval);
        }
        if self.rng.u8(..4) == 0 {
            directory = directory.log_slack(0);
        }
        let durable = match directory.open(&graph, &labels) {
            Ok(durable) => durable,
            Err(error) => {
                self.tally.failed_opens += 1;
                let cause = format!("{error:?}");
                let is_planted = cause.contains("is gone") || cause.contains("StorageFull");
                return is_planted.then_some(()).ok_or(cause);
            }
        };
        self.check(&durable, &labels)?;
        let worked = self.work(&durable, &labels, interval);
        if graph.close().is_ok() && worked.is_ok() {
            self.synced = self.acknowledged;
        }
        self.tally.checkpoints += durable.status().checkpoints;
        Ok(())
    }

    fn check(&mut self, durable: &Durable<(), Count>, labels: &Labels) -> Result<(), String> {
        let batches = count_batches(durable.graph(), labels)?;
        if !(self.acknowledged..=self.sent).contains(&batches) {
            return Err(format!(
                "{batches} batches of {} acknowledged",
                self.acknowledged
            ));
        }
        (self.sent, self.acknowledged, self.synced) = (batches, batches, batches);
        let dropped = &durable.recovery().dropped;
        self.tally.torn_tails += usize::from(matches!(dropped, Some(Dropped::TornTail { .. })));

        // A key is known if and only if its batch is there. The next batch tests the second half.
        self.keyed.take_if(|(batch, _)| *batch > batches);
        if let Some((batch, first)) = &self.keyed {
            let again = durable.submit_once(&batch.to_string(), updates(*batch, labels));
            let again = again.map_err(|_| "a batch was sent twice")?;
            if again.sequence != *batch || first.as_ref().is_some_and(|first| *first != again) {
                return Err(format!("{again:?} after {first:?}"));
            }
            self.tally.repeats += 1;
        }
        Ok(())
    }

    /// Works for a while, or until the fault shows.
    fn work(
        &mut self,
        durable: &Durable<(), Count>,
        labels: &Labels,
        interval: Option<Duration>,
    ) -> Result<(), DurableError> {
        let graph = durable.graph();
        for _ in 0..self.rng.usize(..12) {
            match self.rng.u8(..8) {
                // The log goes on after a checkpoint that fails.
                0 | 1 => _ = durable.checkpoint(),
                2 => {
                    durable.sync()?;
                    self.synced = self.acknowledged;
                }
                3 | 4 => {
                    self.sent += 1;
                    self.keyed = Some((self.sent, None));
                    let batch = updates(self.sent, labels);
                    let receipt = durable.submit_once(&self.sent.to_string(), batch)?;
                    self.keyed = Some((self.sent, Some(receipt)));
                    self.acknowledged = self.sent;
                }
                _ => self.send_several(graph, labels, interval.is_none())?,
            }
            if interval.is_some_and(|interval| interval < Duration::MAX) && self.rng.bool() {
                while durable.status().synced_epoch < graph.summary().epoch {
                    graph.health()?;
                    thread::sleep(Duration::from_micros(50));
                }
            }
            if interval.is_none() || durable.status().synced_epoch == graph.summary().epoch {
                self.synced = self.acknowledged;
            }
        }
        Ok(())
    }

    fn send_several(
        &mut self,
        graph: &Graph<(), Count>,
        labels: &Labels,
        are_synced: bool,
    ) -> Result<(), DurableError> {
        let mut tickets = Vec::new();
        for _ in 0..self.rng.usize(1..4) {
            self.sent += 1;
            tickets.push((self.sent, graph.submit(updates(self.sent, labels))));
        }
        let mut outcome = Ok(());
        for (batch, ticket) in tickets {
            match ticket.and_then(|ticket| ticket.wait()) {
                Ok(receipt) => {
                    assert!(outcome.is_ok(), "a batch was acknowledged after a failure");
                    assert_eq!(receipt.sequence, batch);
                    self.acknowledged = batch;
                    self.synced = if are_synced { batch } else { self.synced };
                }
                Err(error) => outcome = Err(error.into()),
            }
        }
        outcome
    }
}
