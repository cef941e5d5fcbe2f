//! The threads that commit epochs, for one graph or for many.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, io};

use super::chores::{Chore, Chores};
use crate::error::BuildError;
use crate::shard::MAX_SHARDS;
use crate::sync::{self, JoinHandle, Sender, ThreadId, Workers};

/// A graph's work. It is in one place at a time: with its queue, in the pool's line, or running.
pub(super) trait Job: Send {
    /// Commits one epoch at most, so that graphs take turns. It must not panic.
    fn run(self: Box<Self>, workers: &Workers);

    /// Joins the back of the line.
    fn schedule(self: Box<Self>);
}

/// The way into a pool's line. The pool's threads end when the last one is dropped.
#[derive(Clone)]
pub(super) struct Jobs(Arc<Sender<Box<dyn Job>>>);

impl Jobs {
    pub(super) fn push(&self, job: Box<dyn Job>) {
        let sent = self.0.try_send(job);
        assert!(
            sent.is_ok(),
            "the line has no bound, and its threads wait for this sender"
        );
    }
}

/// Threads that several graphs can [share](crate::GraphBuilder::pool), as in a service with a graph
/// for each tenant.
///
/// Graphs with queued batches take turns, an epoch at a time, and a large epoch is spread over all
/// threads. They sleep when idle, and are joined when the last handle and the last graph are gone.
///
/// ```
/// use shardgraph::{Graph, ThreadPool};
///
/// let pool = ThreadPool::new(4)?;
/// let tenant = |_| Graph::builder().pool(&pool).shards(1).build();
/// let tenants: Vec<Graph> = (0..1000).map(tenant).collect::<Result<_, _>>()?;
/// assert_eq!(tenants[7].insert_edge(1, 2), Ok(true));
/// # Ok::<(), shardgraph::BuildError>(())
/// ```
#[derive(Clone)]
pub struct ThreadPool(Arc<Threads>);

// Nothing of a pool can be seen half changed.
impl UnwindSafe for ThreadPool {}
impl RefUnwindSafe for ThreadPool {}

struct Threads {
    jobs: Jobs,
    chores: Option<Chores>,
    workers: usize,
    /// Declared after `jobs` and `chores`, since they end only once those are dropped.
    staff: Staff,
}

/// The threads that take jobs from the line, and the one that does chores. They are not rayon's, or one that
/// waited for its pass would start another graph's epoch on top of its own.
struct Staff(Vec<JoinHandle<()>>);

impl Staff {
    fn ids(&self) -> impl Iterator<Item = ThreadId> {
        self.0.iter().map(|thread| thread.thread().id())
    }
}

impl Drop for Staff {
    fn drop(&mut self) {
        // A waker can drop the last handle on one of these threads. They then end by themselves.
        if self.ids().all(|id| id != sync::current_thread()) {
            self.0.drain(..).for_each(|thread| drop(thread.join()));
        }
    }
}

impl ThreadPool {
    /// A pool that commits up to `threads` graphs at once, and spreads a large epoch over as many
    /// more threads. One more makes the [shortcuts](crate::GraphBuilder::shortcuts) of all.
    ///
    /// # Errors
    /// If `threads` is zero or above 1,024, or a thread cannot be started.
    pub fn new(threads: usize) -> Result<Self, BuildError> {
        BuildError::check_range("threads", threads, MAX_SHARDS)?;
        Self::start(threads, threads, true).map_err(BuildError::Threads)
    }

    pub(crate) fn start(committers: usize, workers: usize, does_chores: bool) -> io::Result<Self> {
        let (sender, line) = sync::unbounded::<Box<dyn Job>>();
        let mut threads = Threads {
            jobs: Jobs(Arc::new(sender)),
            chores: None,
            workers,
            staff: Staff(Vec::new()),
        };
        let shared = Arc::new((line, Workers::new(workers, committers > 1)?));
        for _ in 0..committers {
            let shared = Arc::clone(&shared);
            threads
                .staff
                .0
                .push(sync::spawn("shardgraph-commit".to_owned(), move || {
                    while let Ok(job) = shared.0.recv() {
                        job.run(&shared.1);
                    }
                })?);
        }
        if does_chores {
            let (chores, thread) = Chores::start()?;
            threads.chores = Some(chores);
            threads.staff.0.push(thread);
        }
        Ok(Self(Arc::new(threads)))
    }

    /// The threads that a large epoch is spread over.
    #[must_use]
    pub fn threads(&self) -> usize {
        self.0.workers
    }

    pub(super) fn jobs(&self) -> Jobs {
        self.0.jobs.clone()
    }

    pub(super) fn add_chore(&self) -> Option<Chore> {
        self.0.chores.as_ref().map(Chores::add)
    }

    /// The threads that must not wait for a job.
    pub(super) fn staff(&self) -> Arc<[ThreadId]> {
        self.0.staff.ids().collect()
    }
}

impl fmt::Debug for ThreadPool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ThreadPool")
            .field("threads", &self.threads())
            .finish()
    }
}
