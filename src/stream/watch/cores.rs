//! The watcher's core index, which works on a rayon pool of its own.
//!
//! On the program's pool it would wait for as long as producers keep that busy, and for ever if they
//! wait for an event or drop the watcher.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::index::{CoreChange, CoreIndex};
use crate::{Snapshot, Value};

pub(super) struct Cores<V: Value, E: Value> {
    index: CoreIndex<V, E>,
    /// `None` if no thread could be started, which leaves the program's pool.
    pool: Option<ThreadPool>,
}

fn run<T: Send>(pool: Option<&ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

impl<V: Value, E: Value> Cores<V, E> {
    pub(super) fn new(snapshot: &Snapshot<V, E>) -> Self {
        let pool = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
        let pool = pool.thread_name(|_| "shardgraph-cores".into()).build().ok();
        let index = run(pool.as_ref(), || CoreIndex::new(snapshot));
        Self { index, pool }
    }

    pub(super) fn snapshot(&self) -> &Snapshot<V, E> {
        self.index.snapshot()
    }

    pub(super) fn advance(&mut self, snapshot: &Snapshot<V, E>) -> Vec<CoreChange> {
        let advance = run(self.pool.as_ref(), || self.index.advance(snapshot));
        advance.expect("a snapshot of its graph").changes
    }
}
