//! `--hosts` and `--processes`: runs a command on a graph that is spread over several processes.
//!
//! All of them load; process 0 then asks and prints, while the others serve it.

mod flags;
mod launch;
mod listing;
mod load;
mod membership;

pub(crate) use flags::Spread;
pub(crate) use listing::{Listing, Spool};
