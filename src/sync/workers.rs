//! The threads of large epochs.

use std::io;
use std::thread::JoinHandle;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::threads::spawn;

/// The rayon threads that share the passes of large epochs. They run nothing else: a worker that
/// waits steals other jobs, and a stolen job that wanted a lock of the store would deadlock.
#[derive(Default)]
pub(crate) struct Workers {
    /// `None` if the committer works alone.
    rayon: Option<rayon::ThreadPool>,
    /// Whether several epochs may use them at once.
    is_shared: bool,
    /// Declared last, because the threads end only once `rayon` is dropped.
    _threads: Joined,
}

#[derive(Default)]
struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        for thread in self.0.drain(..) {
            // rayon hands the panic of a job to whoever waits for it, so none can end a worker.
            let _ = thread.join();
        }
    }
}

impl Workers {
    pub(crate) fn new(threads: usize, is_shared: bool) -> io::Result<Self> {
        let mut joined = Joined::default();
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let builder = builder.spawn_handler(|worker| {
            let name = format!("shardgraph-{}", worker.index());
            joined.0.push(spawn(name, || worker.run())?);
            Ok(())
        });
        let rayon = (threads > 1).then(|| builder.build()).transpose();
        Ok(Self {
            rayon: rayon.map_err(io::Error::other)?,
            is_shared,
            _threads: joined,
        })
    }

    /// Moves `work` to one of the threads, so that its passes need not each be handed over. Not if they are
    /// shared: a thread that waits for a pass would steal another graph's whole epoch.
    pub(crate) fn enter<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.rayon {
            Some(rayon) if !self.is_shared => rayon.install(work),
            _ => work(),
        }
    }

    /// Runs one task per item, and returns when all have ended. Each thread starts with the same share
    /// of the items every time, so that a shard stays in one core's cache, and then helps the others.
    pub(crate) fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        let Some(rayon) = self.rayon.as_ref().filter(|_| items.len() > 1) else {
            return (items.iter_mut().enumerate()).for_each(|(at, item)| task(at, item));
        };
        let len = items.len().div_ceil(rayon.current_num_threads());
        let shares = items.chunks_mut(len).enumerate();
        let shares: Vec<_> = shares
            .map(|(at, share)| Mutex::new((at * len..at * len + share.len()).zip(share)))
            .collect();
        let work = |_| {
            let home = rayon::current_thread_index().unwrap_or(0);
            for offset in 0..shares.len() {
                let share = &shares[(home + offset) % shares.len()];
                let next = || {
                    if offset == 0 {
                        share.lock().next()
                    } else {
                        share.lock().next_back()
                    }
                };
                std::iter::from_fn(next).for_each(|(at, item)| task(at, item));
            }
        };
        rayon.install(|| {
            (0..shares.len())
                .into_par_iter()
                .with_max_len(1)
                .for_each(work)
        });
    }
}
