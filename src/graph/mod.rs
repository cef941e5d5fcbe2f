//! The handle on a store.

mod builder;
mod handle;
mod reads;
#[cfg(test)]
mod shortcut_tests;
mod updates;

pub use builder::GraphBuilder;
pub use handle::Graph;
