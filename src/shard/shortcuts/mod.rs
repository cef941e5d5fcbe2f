//! A second way to the vertices, for a graph or a snapshot that is read far more than it is written.
//!
//! The usual way leads through a shard, the pages of its id map and those of its records, so that
//! snapshots can share them. A vertex's *shortcut* has its dense index, its degree and the address of its
//! table, at a place that follows from its id alone. That saves a read a round of cache misses and a third
//! of its instructions.
//!
//! Shortcuts only repeat what the records say. A vertex need not have one, and whatever they do not settle
//! goes the usual way.

mod demand;
mod making;
mod reads;
mod slices;
mod table;

pub(crate) use demand::{Demand, Policy};
pub(crate) use making::{Making, SLOTS_AT_ONCE};
pub(crate) use table::{Blank, Shortcuts};
