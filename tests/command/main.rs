//! The `shardgraph` command, run as its users run it. The library's tests are in the other folders.

mod analytics;
mod files;
mod index;
mod order;
mod real_graphs;
mod replay;
#[cfg(unix)]
mod serve;
mod stress;
