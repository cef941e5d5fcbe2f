//! Core numbers and communities: from scratch, kept by an index, and through the command.

mod by_definition;
mod community_index;
mod core_index;
mod cores;
mod history;
mod queries;
