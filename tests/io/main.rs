//! Names, readers, writers, and the commands `stats`, `cores`, `convert` and `completions`.
#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;

mod command;
mod declared;
mod encodings;
mod large;
mod logs;
mod mutations;
mod names;
mod real_graphs;
mod round_trips;
mod support;
mod tables;
