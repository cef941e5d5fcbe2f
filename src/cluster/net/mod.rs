//! The sockets under timely, which has no handshake, waits for ever and panics on a broken stream.
//!
//! Each pair of processes has two connections: a [`Link`] that timely gets, and one for the
//! [`Pulse`], which no amount of data can hold up.

mod handshake;
mod join;
mod link;
mod pulse;

pub(super) use join::join;
pub(super) use link::Link;
pub(super) use pulse::Pulse;
