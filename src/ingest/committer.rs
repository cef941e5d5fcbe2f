//! The thread that turns whatever is waiting in the queue into the next epoch.

use std::time::Duration;

use super::queue::{Queue, Request};
use super::store::{Order, Store};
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

impl<'a, V: Value, E: Value> Committer<'a, V, E> {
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
        // A single call that found the store open may still be committing.
        let order = self.store.order.lock();
        self.store.health.stop();
        let answer_snapshots = self.prepare_snapshots(&order, true);
        drop(order);
        answer_snapshots();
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
        let (mut batches, mut tickets) = (Vec::new(), Vec::new());
        for request in requests {
            if let Request::Commit(batch, reply) = request {
                batches.push(batch);
                tickets.push(reply);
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
        let answer_snapshots = self.prepare_snapshots(&order, false);
        drop(order);

        self.queue.finish(count);
        match receipts {
            Ok(receipts) => {
                let usual = batches
                    .into_iter()
                    .filter(|batch| batch.is_worth_keeping(self.batch_size));
                usual.for_each(|batch| self.queue.keep_spare(batch));
                tickets
                    .iter()
                    .zip(receipts)
                    .for_each(|(ticket, receipt)| ticket.answer(Ok(receipt)));
            }
            Err(error) => {
                // A commit that unwound has left its values, whose `Drop` must not end this thread.
                for batch in &mut batches {
                    store.health.drop_all(&mut batch.payloads);
                }
                for ticket in &tickets {
                    ticket.answer(Err(error.clone()));
                }
            }
        }
        answer_snapshots();
        store.published.notify();
    }

    /// Takes a snapshot if anybody wants one. The closure hands it out, and is for after the commit
    /// lock is released, as it runs wakers.
    fn prepare_snapshots(&self, order: &Order, last: bool) -> impl FnOnce() + use<'a, V, E> {
        let (store, replies) = (self.store, self.queue.take_snapshot_requests(last));
        let snapshot = (!replies.is_empty()).then(|| store.freeze(order));
        move || {
            let Some(snapshot) = snapshot else { return };
            // If nobody waits for it any more, dropping the snapshot may drop values.
            let _ = store.health.contain(move || {
                for reply in replies {
                    reply.answer(snapshot.clone());
                }
            });
        }
    }
}
