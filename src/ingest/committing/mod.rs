//! How updates become an epoch: one after the other if they are few, and in passes over the shards
//! if they are many.

mod answers;
mod bulletin;
mod committer;
mod counters;
mod extract;
mod handover;
mod keeper;
mod lock;
mod notes;
mod pace;
mod parts;
#[cfg(feature = "io")]
mod restoring;
mod rounds;
mod routing;
#[cfg(feature = "io")]
mod rows;
mod runs;
mod serial;
mod shared;
mod shrinking;
mod single;
mod tending;
mod turns;
mod warming;

pub(super) use committer::Committer;
pub use counters::{Counters, ShardSize};
#[cfg(feature = "io")]
pub(crate) use restoring::{Arrays, NotRestored};
pub(crate) use shared::Shared;
pub(crate) use warming::Warmed;
