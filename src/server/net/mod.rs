//! Connections, for a server that listens by itself.

mod connections;
mod socket;
mod uploads;

pub(super) use connections::serve;
