//! Clusters on loopback: the library with a thread for each member, the command with real processes.

mod checkpoints;
mod commands;
#[cfg(unix)]
mod faults;
#[cfg(target_os = "linux")]
mod launched;
mod members;
mod model;
