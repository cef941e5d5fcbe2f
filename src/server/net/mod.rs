//! Connections, for a server that listens by itself.

mod connections;
mod socket;

pub(super) use connections::serve;
