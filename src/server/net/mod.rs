//! Connections, for a server that listens by itself.

mod connections;
mod express;
mod framing;
mod loans;
mod socket;
mod uploads;

pub(super) use connections::serve;
