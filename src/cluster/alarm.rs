//! The first fault that a process hears of, which all its threads then report.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::error::{ClusterError, Fault, Result};

/// A process, and what is wrong with it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Blame(pub(super) usize, pub(super) Fault);

impl Blame {
    pub(super) fn to_error(&self, addresses: &[String]) -> ClusterError {
        ClusterError::Process {
            process: self.0,
            address: addresses.get(self.0).cloned().unwrap_or_default(),
            fault: self.1.clone(),
        }
    }
}

#[derive(Debug)]
pub(super) struct Alarm {
    addresses: Vec<String>,
    blame: OnceLock<Blame>,
}

impl Alarm {
    pub(super) fn new(addresses: Vec<String>) -> Self {
        let blame = OnceLock::new();
        Self { addresses, blame }
    }

    /// Returns the error for the first fault, which may be an earlier one.
    pub(super) fn raise(&self, process: usize, fault: Fault) -> ClusterError {
        let blame = self.blame.get_or_init(|| Blame(process, fault));
        blame.to_error(&self.addresses)
    }

    pub(super) fn blame(&self) -> Option<&Blame> {
        self.blame.get()
    }

    pub(super) fn check(&self) -> Result<()> {
        let error = self.blame().map(|blame| blame.to_error(&self.addresses));
        error.map_or(Ok(()), Err)
    }

    /// Why the threads that host the shards have ended.
    pub(super) fn cause(&self) -> ClusterError {
        self.check().err().unwrap_or(ClusterError::Closed)
    }
}
