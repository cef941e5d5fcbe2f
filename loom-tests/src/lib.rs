//! shardgraph's store, compiled from its own source files against loom's primitives.
//!
//! Only `sync` differs from the real crate. The scenarios in `tests/protocol` call the same
//! [`Graph`] that users do.

// The store has parts that only the algorithms use, and those are not included.
#![allow(dead_code, unused_imports)]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/graph/mod.rs"]
mod graph;
#[path = "../../src/ingest/mod.rs"]
mod ingest;
#[path = "../../src/memory/mod.rs"]
mod memory;
#[path = "../../src/merge/mod.rs"]
mod merge;
#[path = "../../src/shard/mod.rs"]
mod shard;
#[path = "../../src/update.rs"]
mod update;

mod model;
mod sync;

pub use error::{Refusal, StoreError, UpdateError};
pub use graph::Graph;
pub use ingest::{Receipt, Ticket, TrySubmitError};
pub use merge::{Snapshot, Summary};
pub use model::{Model, vertex};
pub use sync::{block_on, thread};
pub use update::{Update, Value, VertexId};

impl<V: Value> Graph<V> {
    /// The read behind `contains_vertex`, with the error that it would panic with.
    pub fn try_contains_vertex(&self, v: VertexId) -> Result<bool, StoreError> {
        Ok(self.engine.store.read_vertex(v, |_| ())?.is_some())
    }
}
