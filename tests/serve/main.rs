//! `shardgraph serve`, driven as its users drive it: the real binary, on loopback and a free port.
#![cfg(all(feature = "cli", unix))]

#[path = "../common/mod.rs"]
mod common;
mod harness;

mod access;
mod checkpoints;
mod description;
mod limits;
mod queries;
mod schema;
mod updates;
