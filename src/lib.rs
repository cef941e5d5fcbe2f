//! A concurrent, sharded, in-memory graph store.

pub mod generate;
pub mod index;
#[cfg(feature = "io")]
pub mod io;
pub mod names;
pub mod order;
