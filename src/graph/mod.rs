//! The handle on a store.

mod builder;
mod handle;
mod reads;
mod updates;

pub use builder::GraphBuilder;
pub use handle::Graph;
