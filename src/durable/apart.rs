//! Runs a checkpoint on threads of its own.
//!
//! On the program's rayon pool it would wait for as long as producers keep that busy, while the log
//! grows, and for ever if they wait for the checkpoint or close the graph.

use std::panic::resume_unwind;
use std::{io, thread};

use rayon::ThreadPoolBuilder;

const NAME: &str = "shardgraph-save";

/// Calls `work` on a new rayon pool of so many threads, and waits for it.
pub(super) fn apart<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> io::Result<T> {
    let pool = ThreadPoolBuilder::new().num_threads(threads);
    let pool = pool.thread_name(|_| NAME.into()).build();
    let pool = pool.map_err(io::Error::other)?;
    // A rayon worker that waited in `install` would run other jobs, under its caller's locks.
    thread::scope(|scope| {
        let waiter = thread::Builder::new().name(NAME.into());
        let waiter = waiter.spawn_scoped(scope, || pool.install(work))?;
        Ok(waiter.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}
