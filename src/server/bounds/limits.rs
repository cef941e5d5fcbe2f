//! The bounds on what clients can make the server hold or do.

use std::time::Duration;

use crate::durable::keys::DEFAULT_KEY_MEMORY;
use crate::server::error::ServerError;

/// What clients can make a server hold or do. Each field is a flag of `shardgraph serve`.
///
/// ```
/// let mut limits = shardgraph::server::Limits::default();
/// limits.max_edges = 1_000_000;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The largest request body, in bytes, up to [`Self::LARGEST_BODY`]; beyond it, 413.
    pub max_body: usize,
    /// The most connections that [`Server::serve`](crate::server::Server::serve) keeps open;
    /// beyond it, 503.
    pub max_connections: usize,
    /// The most vertices; a batch that would exceed it gets 507.
    pub max_vertices: usize,
    /// The most edges; a batch that would exceed it gets 507.
    pub max_edges: usize,
    /// The bytes for names; while those in use fill them, a batch with a new name gets 507.
    pub max_name_memory: usize,
    /// The bytes for answers that list vertices, until they are read; beyond it, 422 or 503.
    pub max_answer_memory: usize,
    /// The bytes for idempotency keys; beyond it, the oldest are forgotten. A durable graph's
    /// [directory](crate::durable::Directory::key_memory) has its own.
    pub max_key_memory: usize,
    /// How many heavy queries run at a time; the others wait.
    pub max_queries: usize,
    /// How long a query may wait and run; beyond it, 503.
    pub query_timeout: Duration,
    /// How long a client may stay silent, or leave an answer unread, before it is cut off.
    pub idle_timeout: Duration,
}

impl Limits {
    /// The shortest update takes 4 bytes, so such a body stays well within the 2^32 of a batch.
    pub const LARGEST_BODY: usize = 1 << 30;
    /// The highest value of `max_connections` and `max_queries`.
    pub const LARGEST_COUNT: usize = 1_000_000;

    /// Subscribers stay for long, and must leave connections for the other clients.
    pub(crate) fn max_subscribers(&self) -> usize {
        self.max_connections.div_ceil(2)
    }

    pub(crate) fn check(&self) -> Result<(), ServerError> {
        // Deadlines are added to the clock, which must not overflow.
        const YEAR_MS: u128 = 365 * 24 * 3600 * 1000;
        let (body, count) = (Self::LARGEST_BODY as u128, Self::LARGEST_COUNT as u128);
        let ranges = [
            ("max_body", self.max_body as u128, body),
            ("max_connections", self.max_connections as u128, count),
            ("max_queries", self.max_queries as u128, count),
            ("query_timeout", self.query_timeout.as_millis(), YEAR_MS),
            ("idle_timeout", self.idle_timeout.as_millis(), YEAR_MS),
        ];
        let broken = ranges
            .into_iter()
            .find(|&(_, value, max)| !(1..=max).contains(&value));
        broken.map_or(Ok(()), |(name, ..)| Err(ServerError::OutOfRange(name)))
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_body: 64 << 20,
            max_connections: 256,
            max_vertices: 50_000_000,
            max_edges: 250_000_000,
            max_name_memory: 2 << 30,
            max_answer_memory: 2 << 30,
            max_key_memory: DEFAULT_KEY_MEMORY,
            max_queries: 2,
            query_timeout: Duration::from_secs(30),
            idle_timeout: Duration::from_secs(30),
        }
    }
}
