//! What the tests and the benchmarks share.

pub mod archive;
pub mod command;
pub mod data;
pub mod graphs;
pub mod naive;
pub mod orders;
pub mod server;
pub mod waiting;
