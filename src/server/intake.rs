//! The way into the server's graph, for batches, for a followed input and for the passing of time.
//!
//! With values, all three take turns at one feed, which keeps its lock until the batch is queued. So
//! no expiry overtakes the insert that it is meant for.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;

use super::http::{Batch, Dialect};
use super::served::{EdgeFacts, Either, Served};
use crate::io::Entry;
use crate::stream::{Seen, Time, WeightedFeed, WeightedGraph};
use crate::{Graph, StoreError, Ticket, Update};

/// What a server does with the values of a [`WeightedGraph`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Values {
    /// Whether it takes weights and gives them back.
    pub weighted: bool,
    /// How long after it was last seen an edge expires.
    pub window: Option<Duration>,
    /// Whether time is that of the [followed](crate::server::Follower) records, and not the clock's.
    /// A posted batch then happens at the latest of their times, or at the first that is to come.
    pub time_from_records: bool,
}

pub(super) struct Intake {
    way: Either<Graph, (WeightedGraph, Mutex<WeightedFeed>)>,
    pub(super) values: Values,
    /// The followed records that came a whole window late.
    pub(super) late: AtomicUsize,
}

impl Intake {
    pub(super) fn new(graph: Served, values: Values) -> Result<Self, StoreError> {
        let way = match graph {
            Either::Plain(graph) => Either::Plain(graph),
            Either::Valued(graph) => {
                let feed = WeightedFeed::new(&graph, values.window)?;
                Either::Valued((graph, Mutex::new(feed)))
            }
        };
        let late = AtomicUsize::new(0);
        let intake = Self { way, values, late };
        intake.advance(None)?;
        Ok(intake)
    }

    pub(super) fn has_window(&self) -> bool {
        self.values.window.is_some()
    }

    pub(super) fn dialect(&self) -> Dialect {
        Dialect {
            has_weights: self.values.weighted,
            has_window: self.has_window(),
        }
    }

    /// Leaves out what this server does not keep for its clients.
    pub(super) fn shown(&self, facts: EdgeFacts) -> EdgeFacts {
        EdgeFacts {
            weight: facts.weight.filter(|_| self.values.weighted),
            ..facts
        }
    }

    /// Lets time reach the clock's, or else `recorded`, and waits for the expiries.
    pub(super) fn advance(&self, recorded: Option<Time>) -> Result<(), StoreError> {
        if let Either::Valued((graph, feed)) = &self.way {
            let mut feed = feed.lock();
            self.catch_up(graph, &mut feed, recorded)?;
            feed.flush()?;
        }
        Ok(())
    }

    fn catch_up(
        &self,
        graph: &WeightedGraph,
        feed: &mut WeightedFeed,
        recorded: Option<Time>,
    ) -> Result<(), StoreError> {
        if !self.values.time_from_records {
            return feed.advance(Time::now());
        }
        if let (Some(first), Some(Time::UNKNOWN)) = (recorded, feed.time())
            && self.has_window()
        {
            feed.flush()?;
            date_edges(graph, first)?;
            *feed = WeightedFeed::new(graph, self.values.window)?;
        }
        feed.advance(recorded.unwrap_or(Time::UNKNOWN))
    }

    /// Queues a client's batch, with a note for the log if there is one. It blocks meanwhile.
    pub(super) fn submit(&self, batch: Batch, note: Vec<u8>) -> Result<Ticket, StoreError> {
        match &self.way {
            Either::Plain(graph) => graph.engine.submit_noted(batch.updates, note),
            Either::Valued((graph, feed)) => {
                let weights = batch.weights.into_iter().chain(std::iter::repeat(None));
                let updates = (batch.updates.iter().zip(weights))
                    .map(|(update, weight)| WeightedFeed::weigh(update, weight))
                    .collect();
                let mut feed = feed.lock();
                self.catch_up(graph, &mut feed, None)?;
                feed.submit_with(updates, |updates| graph.engine.submit_noted(updates, note))
            }
        }
    }

    /// Commits entries of a followed input, and counts those that the graph refuses.
    pub(super) fn commit(&self, entries: &[Entry], directed: bool) -> Result<usize, StoreError> {
        match &self.way {
            Either::Plain(graph) => {
                let records = entries.iter().map(|entry| entry.record);
                let records = records.filter(|record| !record.is_void(false));
                let ticket = graph.submit(records.map(|record| record.to_update(directed)))?;
                Ok(ticket.wait()?.refused)
            }
            Either::Valued((graph, feed)) => {
                let first = entries.iter().find_map(|entry| entry.time);
                let mut feed = feed.lock();
                self.catch_up(graph, &mut feed, first.map(Time::from_micros))?;
                for &(mut entry) in entries {
                    entry.time = entry.time.filter(|_| self.values.time_from_records);
                    feed.push_entry(entry, directed)?;
                }
                let receipt = feed.flush()?;
                self.late.fetch_add(receipt.late, Relaxed);
                Ok(receipt.refused)
            }
        }
    }
}

/// Gives the edges that were posted before any record the time of the first, which would else expire
/// them all. It takes one batch, so that a crash leaves none behind.
fn date_edges(graph: &WeightedGraph, last: Time) -> Result<(), StoreError> {
    graph.engine.drain()?;
    let snapshot = graph.background_snapshot()?;
    if snapshot.edge_count() > 0 {
        let dated = snapshot.edges().map(|edge| {
            let value = edge.value.value;
            Update::set_edge_value(edge.source, edge.target, Seen { value, last })
        });
        graph.submit(dated)?.wait()?;
    }
    Ok(())
}
