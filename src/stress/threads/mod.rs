//! The threads that load the store: a file for each kind.

mod caller;
mod producer;
mod reader;

pub(super) use caller::{call_alone, call_as_rival};
pub(super) use producer::{MAX_OVERSHOOT, commit_batches};
pub(super) use reader::Reader;
