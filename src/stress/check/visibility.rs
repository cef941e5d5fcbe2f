//! Checks that what has been acknowledged shows, and that time does not go back.

use super::violation::{Violation, require};
use crate::stress::settings::Settings;
use crate::{Update, VertexId};

const MAX_THREADS: u64 = Settings::MAX_THREADS;

/// One thread's reads of whole epochs.
#[derive(Default)]
pub(crate) struct Watch {
    latest: u64,
}

impl Watch {
    /// `acknowledged` is an epoch that was in a receipt before the read began.
    pub(crate) fn see(
        &mut self,
        what: &str,
        epoch: u64,
        acknowledged: u64,
    ) -> Result<(), Violation> {
        require!(
            epoch >= acknowledged,
            "{what} showed epoch {epoch} after {acknowledged} was acknowledged"
        );
        require!(
            epoch >= self.latest,
            "{what} went back from epoch {} to {epoch}",
            self.latest
        );
        self.latest = epoch;
        Ok(())
    }
}

/// Vertices that show how far one producer has got. Each of its batches joins a new marker to its
/// anchor, and removes the last marker. That also hands a slot on in every batch, so a live read
/// that translates a reused slot names a vertex that is no marker.
///
/// The ids count down from `u64::MAX`, away from every workload's plain ids. A scrambled id is as
/// unlikely to meet them as any other 64-bit number.
#[derive(Clone, Copy)]
pub(crate) struct Trail {
    producer: u64,
}

impl Trail {
    pub(crate) fn of(producer: usize) -> Self {
        Self {
            producer: producer as u64,
        }
    }

    pub(crate) fn anchor(self) -> VertexId {
        !self.producer
    }

    pub(super) fn marker(self, batch: u64) -> VertexId {
        self.anchor() - (batch + 1) * MAX_THREADS
    }

    /// The first and the last update of a batch, numbered from 1.
    pub(crate) fn step(self, batch: u64) -> [Update; 2] {
        [
            Update::insert_edge(self.anchor(), self.marker(batch)),
            Update::remove_vertex(self.marker(batch - 1)),
        ]
    }

    /// Checks the anchor's live neighbours, read after so many batches were acknowledged.
    pub(crate) fn check(
        self,
        acknowledged: u64,
        neighbors: impl Iterator<Item = VertexId>,
    ) -> Result<(), Violation> {
        /// Far more batches than a year's run commits.
        const MAX_BATCHES: u64 = 1 << 44;

        let (producer, mut found) = (self.producer, acknowledged == 0);
        for v in neighbors {
            let is_marker = !v % MAX_THREADS == producer
                && (self.marker(MAX_BATCHES)..self.anchor()).contains(&v);
            require!(
                is_marker,
                "a live read gave the anchor of producer {producer} the false neighbour {v}"
            );
            require!(
                v <= self.marker(acknowledged),
                "a live read was older than batch {acknowledged} of producer {producer}"
            );
            found = true;
        }
        require!(
            found,
            "a live read missed batch {acknowledged} of producer {producer}"
        );
        Ok(())
    }
}
