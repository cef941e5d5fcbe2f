//! The thread that writes and syncs the log, and answers those who wait for it.
//!
//! The first failure is final. A sync that fails may have dropped its data, so trying again could
//! succeed and acknowledge what is gone.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::format::HEADER_BYTES;
use super::queue::{Log, Progress, Turn};
use super::segment::Segment;
use crate::durable::disk::Disk;

/// A log that has been idle for this long is sealed. A busy one vouches for itself.
const SEAL_AFTER: Duration = Duration::from_millis(100);

pub(crate) struct LogThread {
    disk: Arc<dyn Disk>,
    segment: Segment,
    /// How long a written epoch may stay unsynced. With `None` it is synced before it is answered.
    interval: Option<Duration>,
    /// When the oldest unsynced epoch was written.
    unsynced_since: Option<Instant>,
    /// The last epoch and the last batch that are written.
    epoch: u64,
    sequence: u64,
    progress: Progress,
}

impl LogThread {
    pub(crate) fn new(
        disk: Arc<dyn Disk>,
        segment: Segment,
        interval: Option<Duration>,
        sequence: u64,
        log: &Log,
    ) -> Self {
        let progress = log.progress();
        Self {
            disk,
            segment,
            interval,
            unsynced_since: None,
            epoch: progress.synced_epoch,
            sequence,
            progress,
        }
    }

    /// Works until the log is closed. It calls `grown` after each write, and `failed` before it
    /// tells anybody else of a failure.
    pub(crate) fn run(
        mut self,
        log: &Log,
        grown: impl Fn(),
        failed: impl Fn(&str),
    ) -> Result<(), String> {
        let mut outcome = Ok(());
        loop {
            let turn = log.next_turn(self.deadline().filter(|_| outcome.is_ok()));
            if outcome.is_ok() {
                outcome = self.take(&turn).map_err(|error| {
                    let path = self.disk.path(&self.segment.generation.segment());
                    format!("cannot write the log {}: {error}", path.display())
                });
                if let Err(cause) = &outcome {
                    failed(cause);
                }
            }
            log.report(self.progress.clone(), &outcome);
            turn.waiting
                .into_iter()
                .for_each(|done| done(outcome.clone()));
            if turn.close {
                return outcome;
            }
            if !turn.epochs.is_empty() {
                grown();
            }
        }
    }

    fn sync_deadline(&self) -> Option<Instant> {
        self.unsynced_since?.checked_add(self.interval?)
    }

    fn deadline(&self) -> Option<Instant> {
        let seal = || {
            self.segment
                .wants_seal()
                .then(|| Instant::now() + SEAL_AFTER)
        };
        self.sync_deadline().or_else(seal)
    }

    fn take(&mut self, turn: &Turn) -> io::Result<()> {
        let has_idled = turn.waiting.is_empty() && self.unsynced_since.is_none();
        if let Some(epoch) = turn.last_epoch {
            self.progress.bytes += self.segment.write(&turn.epochs)?;
            (self.epoch, self.sequence) = (epoch, self.sequence + turn.batches);
            self.unsynced_since.get_or_insert_with(Instant::now);
        }
        let is_due = match self.interval {
            None => self.unsynced_since.is_some(),
            Some(_) => self
                .sync_deadline()
                .is_some_and(|due| due <= Instant::now()),
        };
        // Only the last segment may have a torn tail, so one is synced before the next begins.
        if is_due || turn.sync || turn.rotate || turn.close {
            self.segment.sync()?;
            self.progress.syncs += u64::from(self.unsynced_since.take().is_some());
            self.progress.synced_epoch = self.epoch;
        }
        if turn.rotate {
            self.rotate()?;
        }
        if (has_idled || turn.close) && self.segment.wants_seal() {
            self.progress.bytes += self.segment.write(&[])?;
        }
        if turn.close {
            self.segment.trim()?;
        }
        Ok(())
    }

    fn rotate(&mut self) -> io::Result<()> {
        let next = self.segment.generation.next();
        self.progress.not_rotated = None;
        match Segment::create(&*self.disk, next, self.sequence) {
            Ok(segment) => self.segment = segment,
            Err(error) => {
                // If the new segment never had its name, as when the process is out of
                // descriptors, the old one can go on.
                let removed = self.disk.remove(&next.segment());
                if !removed.is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
                    return Err(error);
                }
                self.progress.not_rotated = Some(Arc::new(error));
                return Ok(());
            }
        }
        self.progress.generation = next;
        self.progress.bytes_before_segment = self.progress.bytes;
        self.progress.bytes += HEADER_BYTES as u64;
        Ok(())
    }
}
