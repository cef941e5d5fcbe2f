//! The threads that host the shards: one timely worker for each shard.

mod degrees;
mod epoch;
mod names;
mod peel;
mod save;
mod speaker;
mod start;
mod worker;

pub(super) use start::{Hosts, start};
