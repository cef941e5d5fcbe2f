//! Cores and influential communities that follow a changing graph.
//!
//! An index describes one [`Snapshot`](crate::Snapshot), and `advance` moves it to another at the
//! cost of what differs between them. It is never on the commit path: a slow index falls behind and
//! catches up in one larger step, but cannot slow ingestion.
//!
//! | question | once | kept current |
//! |---|---|---|
//! | core numbers, degeneracy order | [`order`](crate::order) | [`CoreIndex`] |
//! | influential communities | [`communities()`] | [`CommunityIndex`] |
//!
//! All of them work on the neighbour graph: directions are ignored and opposite arcs count once.
//!
//! # Sharing an index
//!
//! Queries take `&self` and `advance` takes `&mut self`, so a read-write lock lets one thread
//! advance an index and any number query it; `examples/follow.rs` does so. Building and advancing
//! use the caller's rayon pool, so do not take that lock from the pool's own jobs.

mod advance;
mod budget;
mod chain;
mod communities;
mod cores;
mod repeel;
mod warm;

pub use advance::{Advance, CoreChange, IndexError};
pub use communities::{
    Block, Cancellable, Cancelled, Communities, Community, CommunityIndex, Nested, Nesting,
    VertexInfo, communities,
};
pub use cores::CoreIndex;
