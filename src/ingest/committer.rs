//! The thread that turns whatever is waiting in the queue into the next epoch.

use std::time::Duration;

use super::queue::{Queue, Request};
use super::store::Store;
use crate::sync::{Pool, Receiver};
use crate::update::Value;

/// After this long without a request, buffers are freed and the thread sleeps for good.
const IDLE: Duration = Duration::from_millis(100);

pub(super) struct Committer<'a, V, E> {
    pub(super) store: &'a Store<V, E>,
    pub(super) queue: &'a Queue<V, E>,
    pub(super) pool: Pool,
    pub(super) batch_size: usize,
}

impl<V: Value, E: Value> Committer<'_, V, E> {
    /// Serves requests until the queue is closed and empty. A failed store answers each with its
    /// error, so that nobody waits for ever.
    pub(super) fn run(self, receiver: &Receiver<Request<V, E>>) {
        while let Some(first) = self.next_request(receiver) {
            let waiting = std::iter::from_fn(|| receiver.try_recv().ok());
            let requests: Vec<_> = [first]
                .into_iter()
                .chain(waiting.take(self.queue.capacity))
                .collect();
            self.queue.room.notify();
            self.serve(requests);
        }
        {
            // A single call that found the store open may still be committing.
            let _order = self.store.order.lock();
            self.store.health.stop();
        }
        self.store.published.notify();
    }

    fn next_request(&self, receiver: &Receiver<Request<V, E>>) -> Option<Request<V, E>> {
        receiver.recv_timeout(IDLE).ok().or_else(|| {
            self.queue.drop_spares();
            self.store.order.lock().resolved = Vec::new();
            receiver.recv().ok()
        })
    }

    fn serve(&self, requests: Vec<Request<V, E>>) {
        let (store, count) = (self.store, requests.len());
        let (mut batches, mut tickets, mut snapshots) = (Vec::new(), Vec::new(), Vec::new());
        for request in requests {
            match request {
                Request::Commit(batch, reply) => {
                    batches.push(batch);
                    tickets.push(reply);
                }
                Request::Snapshot(reply) => snapshots.push(reply),
            }
        }

        let mut order = store.order.lock();
        let mut receipts = Ok(Vec::new());
        if !batches.is_empty() {
            receipts = store
                .health
                .contain(|| store.commit(&mut order, &mut batches, Some(&self.pool)))
                .flatten();
        }
        let snapshot = (!snapshots.is_empty()).then(|| store.freeze(&order));
        drop(order);

        self.queue.finish(count);
        match receipts {
            Ok(receipts) => {
                // A batch far above the usual size would pin its memory.
                let usual = batches
                    .into_iter()
                    .filter(|batch| batch.payloads.capacity() <= 4 * self.batch_size);
                usual.for_each(|batch| self.queue.keep_spare(batch));
                tickets
                    .iter()
                    .zip(receipts)
                    .for_each(|(ticket, receipt)| ticket.answer(Ok(receipt)));
            }
            Err(error) => tickets
                .iter()
                .for_each(|ticket| ticket.answer(Err(error.clone()))),
        }
        if let Some(snapshot) = snapshot {
            // If nobody waits for it any more, dropping the snapshot may drop values.
            let _ = store.health.contain(move || {
                snapshots
                    .iter()
                    .for_each(|reply| reply.answer(snapshot.clone()));
            });
        }
        store.published.notify();
    }
}
