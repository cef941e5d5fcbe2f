//! Core numbers and communities: from scratch, kept by an index, and through the command.

#[cfg(feature = "cli")]
#[path = "../common/mod.rs"]
mod common;

mod by_definition;
#[cfg(feature = "cli")]
mod commands;
mod community_index;
mod core_index;
mod cores;
mod history;
mod queries;
