//! What a process needs to know in order to join.

use std::fmt;
use std::net::TcpListener;
use std::time::Duration;

use super::error::{ClusterError, Result};
use crate::shard::MAX_SHARDS;

/// Timeouts are added to the clock, which must not overflow.
const LONGEST_WAIT: Duration = Duration::from_secs(365 * 24 * 3600);
const SHORTEST_WAIT: Duration = Duration::from_millis(100);

/// The settings of one process of a [`Cluster`](super::Cluster).
#[must_use]
pub struct Settings {
    pub(super) addresses: Vec<String>,
    pub(super) process: usize,
    pub(super) threads: usize,
    pub(super) secret: Vec<u8>,
    pub(super) job: String,
    pub(super) join_timeout: Duration,
    pub(super) silence_timeout: Duration,
    pub(super) vertex_limit: usize,
    pub(super) listener: Option<TcpListener>,
}

impl Settings {
    /// The most threads, and so shards, over all processes.
    pub const MAX_SHARDS: usize = MAX_SHARDS;

    /// The settings of the process that has place `process`, from 0, among these `host:port` pairs.
    pub fn new(addresses: impl IntoIterator<Item = impl ToString>, process: usize) -> Self {
        Self {
            addresses: addresses.into_iter().map(|it| it.to_string()).collect(),
            process,
            threads: 1,
            secret: Vec::new(),
            job: String::new(),
            join_timeout: Duration::from_secs(30),
            silence_timeout: Duration::from_secs(10),
            vertex_limit: usize::MAX,
            listener: None,
        }
    }

    /// The threads of each process, each of which hosts a shard. All must agree. The default is 1.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// What all processes must know, unless every address is loopback. It is never sent, but whoever
    /// can connect can test guesses at leisure, so make it long and random.
    pub fn secret(self, secret: impl Into<Vec<u8>>) -> Self {
        let secret = secret.into();
        Self { secret, ..self }
    }

    /// A few words on what the program is going to do. All must agree.
    pub fn job(self, job: impl Into<String>) -> Self {
        let job = job.into();
        Self { job, ..self }
    }

    /// How long to wait for the others to join. The default is 30 s.
    pub fn join_timeout(mut self, timeout: Duration) -> Self {
        self.join_timeout = timeout.clamp(SHORTEST_WAIT, LONGEST_WAIT);
        self
    }

    /// How long another process may be silent before it counts as failed. The default is 10 s. A
    /// process that is only busy is not silent.
    pub fn silence_timeout(mut self, timeout: Duration) -> Self {
        self.silence_timeout = timeout.clamp(SHORTEST_WAIT, LONGEST_WAIT);
        self
    }

    /// The most vertices in each shard of this process. Inserts past it are refused, as they always
    /// are past (2^32 − 1) / s, where s is the number of shards rounded up to a power of two.
    pub fn vertex_limit(mut self, vertices: usize) -> Self {
        self.vertex_limit = vertices;
        self
    }

    /// Takes the others' connections here, instead of binding this process's own address.
    pub fn listener(self, listener: TcpListener) -> Self {
        let listener = Some(listener);
        Self { listener, ..self }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let (processes, threads, addresses) = (self.addresses.len(), self.threads, &self.addresses);
        let cause = if self.process >= processes {
            let process = self.process;
            format!("there is no process {process} among {processes} addresses, counting from 0")
        } else if !(1..=MAX_SHARDS).contains(&processes.saturating_mul(threads)) {
            format!("a cluster has 1 to {MAX_SHARDS} threads in all, not {processes} × {threads}")
        } else if let Some(at) = (1..processes).find(|&at| addresses[..at].contains(&addresses[at]))
        {
            format!("the address {} is listed twice", addresses[at])
        } else {
            return Ok(());
        };
        Err(ClusterError::Invalid(cause))
    }
}

/// Leaves out the secret.
impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("addresses", &self.addresses)
            .field("process", &self.process)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
