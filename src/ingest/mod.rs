//! The commit protocol: from an update in a producer's hands to a published epoch.
//!
//! ```text
//! writer ─► batch ─► queue ─► committer ─► epoch ─► store
//!                     └─ single call, if the queue is idle ─┘
//! ```
//!
//! Locks are taken in this order: the commit lock, shards by rising number, then any other, of
//! which none is held while another is taken. Wakers run with no lock held.

mod batch;
mod committer;
mod counters;
mod engine;
mod epoch;
mod health;
mod live;
#[cfg(feature = "io")]
mod load;
mod queue;
mod receipt;
mod removal;
mod signal;
mod single;
mod steps;
mod store;
mod ticket;
mod writer;

pub use counters::{Counters, ShardSize};
pub use engine::TrySubmitError;
pub(crate) use engine::{Engine, Settings};
#[cfg(feature = "io")]
pub(crate) use load::{Image, Unloaded};
pub use receipt::{Receipt, RefusedUpdate};
pub use ticket::Ticket;
pub use writer::Writer;
