//! The commit protocol: from an update in a producer's hands to a published epoch.
//!
//! ```text
//! submitting ─► queue ─► a pool's committer ─► committing ─► waiting
//!      └─ a small write, if the queue is idle ─────┘
//! ```
//!
//! A chore's lock comes first, then the commit lock, then the latches of shards by rising number, then the turn to
//! publish. Last come the short locks of a list of waiters, a heap of blocks and the readers' phases, under which none
//! of the others is taken. Wakers run with no lock held. Point reads, in `live`, take none.

mod chores;
mod committing;
mod journal;
mod live;
mod pool;
mod queue;
mod settings;
mod submitting;
mod waiting;

#[cfg(feature = "io")]
pub(crate) use committing::{Arrays, NotRestored};
pub use committing::{Counters, ShardSize};
#[cfg(feature = "durable")]
pub(crate) use journal::{Acknowledge, Journal};
pub use pool::ThreadPool;
pub(crate) use settings::Settings;
pub(crate) use submitting::Engine;
pub use submitting::{TrySubmitError, Writer};
pub use waiting::{Receipt, RefusedUpdate, Ticket};
