//! Core numbers and communities: from scratch, and kept by an index.

mod by_definition;
mod community_index;
mod core_index;
mod cores;
mod history;
mod queries;
mod real_stream;
