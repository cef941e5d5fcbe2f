//! A concurrent, sharded, in-memory graph store.

mod error;
pub mod generate;
mod graph;
pub mod index;
mod ingest;
#[cfg(feature = "io")]
pub mod io;
mod memory;
mod merge;
pub mod names;
pub mod order;
#[cfg(feature = "petgraph08")]
pub mod petgraph08;
#[cfg(feature = "serde")]
mod serde_forms;
mod shard;
mod sync;
mod update;

pub use error::{BuildError, ForeignSnapshot, Refusal, StoreError, UpdateError};
pub use graph::{Graph, GraphBuilder};
pub use ingest::{Counters, Receipt, RefusedUpdate, ShardSize, Ticket, TrySubmitError, Writer};
pub use merge::{
    Changes, DegreeClass, DegreeCount, DegreeHistogram, Dense, Edge, Snapshot, Summary, TopDegree,
    VertexDegree,
};
pub use names::Names;
pub use update::{Update, Value, VertexId};
