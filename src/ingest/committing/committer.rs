//! The job that turns what is waiting in a graph's queue into its next epoch.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::answers::Answers;
use super::pace::Pace;
use super::rounds::Rounds;
use super::shared::{CommitState, Shared};
use crate::ingest::pool::{Job, Jobs};
use crate::ingest::queue::{Batch, Next, Queue};
use crate::sync::{Ordering, Workers, unlock_fairly};
use crate::update::Value;

/// How long a sender that was woken has, before others are woken in its place. Its future may never
/// be polled again.
const PATIENCE: Duration = Duration::from_millis(1);

pub(crate) struct Committer<V, E> {
    shared: Arc<Shared<V, E>>,
    queue: Arc<Queue<V, E>>,
    jobs: Jobs,
    pace: Pace,
    /// How many waiting senders to wake if the queue stays empty. It doubles each time, so that
    /// wake-ups stay linear in the senders and any number of idle ones are soon passed.
    reinforcements: usize,
}

impl<V: Value, E: Value> Job for Committer<V, E> {
    /// A failed store answers each batch with its error, so that nobody waits for ever.
    fn run(mut self: Box<Self>, workers: &Workers) {
        let batches = self.take_batches();
        self.serve(batches, workers);
        match Arc::clone(&self.queue).rest(self) {
            Next::Rest => {}
            Next::GoOn(committer) => committer.schedule(),
            Next::Stop(committer) => committer.stop(),
        }
    }

    fn schedule(self: Box<Self>) {
        self.jobs.clone().push(self);
    }
}

impl<V: Value, E: Value> Committer<V, E> {
    /// Leaves a new committer to rest with its empty queue.
    pub(in crate::ingest) fn install(
        shared: Arc<Shared<V, E>>,
        queue: &Arc<Queue<V, E>>,
        jobs: Jobs,
    ) {
        queue.rest(Box::new(Self {
            shared,
            queue: Arc::clone(queue),
            jobs,
            pace: Pace::default(),
            reinforcements: 1,
        }));
    }

    /// The batches of the next epoch. As many waiting senders are woken as there is room for.
    fn take_batches(&mut self) -> Vec<Batch<V, E>> {
        let (queue, mut batches, mut updates) = (&*self.queue, Vec::new(), 0);
        let now = Instant::now();
        if self.shared.was_asked.swap(false, Ordering::Relaxed) {
            self.pace.note_question(now);
        }
        let budget = self.pace.budget(now);
        let mut next = queue.receiver.try_recv().ok();
        if next.is_none() && queue.room.has_waiters() {
            next = queue.receiver.recv_timeout(PATIENCE).ok();
            self.reinforcements = self.reinforcements.saturating_mul(2);
        }
        while let Some(batch) = next.take() {
            let len = batch.updates.len();
            updates += len;
            batches.push(batch);
            self.reinforcements = batches.len();
            // The next batch is likely to be like this one.
            if updates + len <= budget && batches.len() <= queue.capacity {
                next = queue.receiver.try_recv().ok();
            }
        }
        queue.room.notify_some(self.reinforcements);
        batches
    }

    fn serve(&mut self, mut batches: Vec<Batch<V, E>>, workers: &Workers) {
        let (shared, queue) = (&self.shared, &*self.queue);
        let updates: usize = batches.iter().map(|batch| batch.updates.len()).sum();
        let replies: Vec<_> = batches.iter().map(|batch| batch.reply.clone()).collect();
        let mut state = shared.state.lock();
        let start = Instant::now();
        let mut answers = None;
        if !batches.is_empty() {
            let receipts = shared.commit(&mut state, &mut batches, workers);
            answers = Answers { replies, receipts }.unless_logged(shared, &state);
        }
        let took = start.elapsed();
        let is_stream = batches.iter().any(|batch| batch.streamed);
        if !is_stream && queue.receiver.is_empty() {
            state.rounds = Rounds::default();
        }
        let answer_snapshots = self.prepare_snapshots(&mut state, false);
        shared.unlock(state, |state| {
            unlock_fairly(state);
            let count = batches.len();
            let spares = batches.into_iter().filter(|batch| batch.streamed);
            spares.for_each(|batch| queue.keep_spare(batch.updates));
            queue.finish(count);
        });
        if let Some(answers) = answers {
            answers.give();
        }
        answer_snapshots();
        self.pace.note_epoch(updates, took);
    }

    /// Takes a snapshot if anybody wants one. The closure hands it out, and is for after the commit
    /// lock is released, as it runs wakers.
    fn prepare_snapshots(
        &self,
        state: &mut CommitState<V, E>,
        last: bool,
    ) -> impl FnOnce() + use<'_, V, E> {
        let replies = self.queue.take_snapshot_requests(last);
        let snapshot = (!replies.is_empty()).then(|| self.shared.freeze(state));
        move || {
            let Some(snapshot) = snapshot else { return };
            // If nobody waits for it any more, dropping the snapshot may drop values.
            let handed_out = self.shared.live.health.contain(move || {
                replies
                    .into_iter()
                    .for_each(|reply| reply.answer(snapshot.clone()));
            });
            if handed_out.is_err() {
                self.shared.bulletin.published.notify();
            }
        }
    }

    /// Ends a store whose queue is closed and empty.
    fn stop(self) {
        // A small write that found the store open may still be committing.
        let mut state = self.shared.state.lock();
        self.shared.live.health.stop();
        let answer_snapshots = self.prepare_snapshots(&mut state, true);
        drop(state);
        if let Some(Err(cause)) = self.shared.journal().map(|journal| journal.close()) {
            self.shared.fail(cause);
        }
        answer_snapshots();
        self.shared.bulletin.published.notify();

        // Let go first, so that whoever closes the store is the one who drops its values.
        self.shared.stop_tending();
        let Self {
            shared,
            queue,
            jobs,
            ..
        } = self;
        drop(jobs);
        crate::health::ignore_panic(|| drop(shared));
        *queue.finished.0.lock() = true;
        queue.finished.1.notify();
    }
}
