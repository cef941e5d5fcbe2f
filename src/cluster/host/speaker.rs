//! The further duty of a process's first worker: it opens rounds for its callers, and replies to them.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender};

use super::epoch::ShardReceipt;
use crate::cluster::mesh::{Letter, Mesh};
use crate::cluster::protocol::{Opening, Reply, Request};
use crate::{Receipt, Refusal, RefusedUpdate};

/// A process adds no further batch to a round that has this many of its updates: enough to dwarf the
/// cost of three exchanges, and few enough to keep the buffers small.
const ROUND_UPDATES: u32 = 1 << 16;
/// So that a stream of questions cannot keep a round from starting.
const ROUND_REQUESTS: usize = 256;

struct Unanswered {
    len: u32,
    self_loops: Vec<u32>,
    reply: Sender<Receipt>,
}

/// A reply that fails has lost its caller, which is no fault.
pub(super) struct Speaker {
    queue: Receiver<Request>,
    batches: Vec<Unanswered>,
    questions: VecDeque<Sender<Reply>>,
    gatherers: VecDeque<Sender<Vec<Vec<u8>>>>,
    /// By process, the values that wait for those of the others.
    gathered: Vec<VecDeque<Vec<u8>>>,
}

impl Speaker {
    pub(super) fn new(queue: Receiver<Request>, processes: usize) -> Self {
        Self {
            queue,
            batches: Vec::new(),
            questions: VecDeque::new(),
            gatherers: VecDeque::new(),
            gathered: vec![VecDeque::new(); processes],
        }
    }

    /// Posts the requests that wait, and tells whether there were any.
    pub(super) fn open(&mut self, mesh: &mut Mesh) -> bool {
        let (mut updates, mut requests) = (0, 0);
        while updates < ROUND_UPDATES
            && requests < ROUND_REQUESTS
            && let Ok(request) = self.queue.try_recv()
        {
            requests += 1;
            match request {
                Request::Commit(batch, reply) => {
                    let (len, self_loops) = (batch.len, batch.self_loops);
                    let removes_vertices = batch.removes_vertices;
                    for (to, halves) in batch.halves.into_iter().enumerate() {
                        mesh.send_with(
                            to,
                            &Opening::Commit {
                                len,
                                removes_vertices,
                            },
                            halves,
                        );
                    }
                    updates += len;
                    self.batches.push(Unanswered {
                        len,
                        self_loops,
                        reply,
                    });
                }
                Request::Ask(questions, reply) => {
                    for (to, question) in questions.into_iter().enumerate() {
                        mesh.send(to, &Opening::Ask(question));
                    }
                    self.questions.push_back(reply);
                }
                Request::Gather(value, reply) => {
                    let threads = mesh.workers / self.gathered.len();
                    for to in 0..mesh.workers {
                        let body = if to % threads == 0 { &value[..] } else { &[] };
                        mesh.send_with(to, &Opening::Gather, body.into());
                    }
                    self.gatherers.push_back(reply);
                }
                Request::Leave => mesh.send_to_all(&Opening::Leave),
            }
        }
        requests > 0
    }

    /// Sums the shards' receipts for this process's batches, the first of which has `sequence`.
    pub(super) fn give_receipts(&mut self, letters: &[Letter], epoch: u64, sequence: u64) {
        let receipts: Vec<Vec<ShardReceipt>> = letters.iter().map(Letter::head).collect();
        for (at, batch) in self.batches.drain(..).enumerate() {
            let mut receipt = Receipt {
                epoch,
                sequence: sequence + at as u64,
                refused: batch.self_loops.len(),
                ..Receipt::default()
            };
            let loops = batch.self_loops.iter().map(|&at| (at, Refusal::SelfLoop));
            let mut refusals: Vec<_> = loops.collect();
            for of_shard in receipts.iter().map(|receipts| &receipts[at]) {
                receipt.applied += of_shard.applied;
                receipt.refused += of_shard.refused;
                refusals.extend(&of_shard.refusals);
            }
            receipt.unchanged = batch.len as usize - receipt.applied - receipt.refused;
            refusals.sort_unstable_by_key(|refusal| refusal.0);
            refusals.truncate(Receipt::MAX_REFUSALS);
            let listed = |(position, reason)| RefusedUpdate {
                position: position as usize,
                reason,
            };
            receipt.refusals = refusals.into_iter().map(listed).collect();
            let _ = batch.reply.send(receipt);
        }
    }

    pub(super) fn answer(&mut self, reply: Reply) {
        let caller = self.questions.pop_front();
        let _ = caller.expect("this process asked").send(reply);
    }

    pub(super) fn gather(&mut self, process: usize, value: Vec<u8>) {
        self.gathered[process].push_back(value);
        if self.gathered.iter().all(|values| !values.is_empty()) {
            let values = self.gathered.iter_mut().filter_map(VecDeque::pop_front);
            let caller = self.gatherers.pop_front();
            let _ = caller
                .expect("this process gave a value")
                .send(values.collect());
        }
    }

    /// Whether a caller waits for a value from this process.
    pub(super) fn waits_for(&self, process: usize) -> bool {
        self.gatherers.len() > self.gathered[process].len()
    }
}
