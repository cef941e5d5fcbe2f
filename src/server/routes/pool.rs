//! Threads for one heavy query.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::server::http::{Code, Problem};

/// A query can keep every worker of a pool busy for a long time. On the global pool it would hold
/// up saves, the index and other queries.
pub(super) fn own_pool() -> Result<ThreadPool, Problem> {
    let pool = ThreadPoolBuilder::new()
        .num_threads(rayon::current_num_threads())
        .thread_name(|_| "shardgraph-query".into());
    pool.build().map_err(|error| Code::Internal.because(error))
}
