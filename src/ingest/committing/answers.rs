//! The answers to an epoch's tickets, which a durable store gives only once the epoch is logged.

use std::sync::Arc;

use super::shared::{CommitState, Locked, Shared};
use crate::error::StoreError;
use crate::ingest::queue::Batch;
use crate::ingest::waiting::{Receipt, Reply};
use crate::sync::Workers;
use crate::update::Value;

pub(super) struct Answers {
    pub(super) replies: Vec<Reply<Receipt>>,
    pub(super) receipts: Result<Vec<Receipt>, StoreError>,
}

impl Answers {
    /// It runs wakers, so the commit lock must be free.
    pub(super) fn give(self) {
        match self.receipts {
            Ok(receipts) => (self.replies.iter().zip(receipts))
                .for_each(|(reply, receipt)| reply.answer(Ok(receipt))),
            Err(error) => (self.replies.iter()).for_each(|reply| reply.answer(Err(error.clone()))),
        }
    }

    /// Leaves the receipts of the epoch just published to the journal, if there is one.
    pub(super) fn unless_logged<V: Value, E: Value>(
        mut self,
        shared: &Arc<Shared<V, E>>,
        _locked: &CommitState<V, E>,
    ) -> Option<Self> {
        let Some(journal) = shared.journal().filter(|_| self.receipts.is_ok()) else {
            return Some(self);
        };
        let (epoch, shared) = (shared.bulletin.epoch(), Arc::downgrade(shared));
        let done = move |logged: Result<(), String>| {
            if let Err(cause) = logged {
                self.receipts = Err(match shared.upgrade() {
                    Some(shared) => shared.fail(cause),
                    None => StoreError::Failed { cause },
                });
            }
            self.give();
        };
        journal.when_durable(epoch, Box::new(done));
        None
    }
}

impl<V: Value, E: Value> Shared<V, E> {
    /// Commits a small batch of a durable store on this thread, as an epoch of its own.
    pub(in crate::ingest) fn commit_logged(
        self: &Arc<Self>,
        mut state: Locked<'_, V, E>,
        batch: Batch<V, E>,
    ) {
        let replies = vec![batch.reply.clone()];
        let receipts = self.commit(&mut state, &mut [batch], &Workers::default());
        let answers = Answers { replies, receipts }.unless_logged(self, &state);
        self.unlock(state, drop);
        if let Some(answers) = answers {
            answers.give();
        }
    }
}
