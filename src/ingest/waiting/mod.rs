//! Waiting for a commit, on a thread or in a task, and what it answers.

mod receipt;
mod signal;
mod ticket;

pub use receipt::{Receipt, RefusedUpdate};
pub(super) use signal::Signal;
pub(super) use ticket::Reply;
pub use ticket::Ticket;
