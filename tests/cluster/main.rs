//! Clusters on loopback: the library with a thread for each member, the command with real processes.

mod checkpoints;
mod commands;
#[cfg(unix)]
mod faults;
mod members;
mod model;
