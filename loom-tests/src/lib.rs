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
#[path = "../../src/health.rs"]
mod health;
#[path = "../../src/ingest/mod.rs"]
mod ingest;
#[path = "../../src/server/net/loans.rs"]
mod loans;
#[path = "../../src/memory/mod.rs"]
mod memory;
#[path = "../../src/merge/mod.rs"]
mod merge;
#[path = "../../src/shard/mod.rs"]
mod shard;
#[path = "../../src/snapshot/mod.rs"]
mod snapshot;
#[path = "../../src/update.rs"]
mod update;
#[path = "../../src/values.rs"]
mod values;

mod lender;
mod model;
mod sync;

pub use error::{Refusal, StoreError, UpdateError};
pub use graph::Graph;
pub use ingest::{Receipt, Ticket, TrySubmitError};
pub use lender::{host, join_borrowers, lend};
pub use merge::Summary;
pub use model::{Model, vertex};
pub use snapshot::Snapshot;
pub use sync::{block_on, stall, thread};
pub use update::{Update, Value, VertexId};

impl<V: Value> Graph<V> {
    /// Whether a vertex can be leased, or the error that `vertex_value` would panic with.
    pub fn try_lease(&self, v: VertexId) -> Result<bool, StoreError> {
        let live = &self.engine.shared.live;
        Ok(live.read(|lookup| lookup.lease(v, |_| ()))?.is_some())
    }

    /// Makes shortcuts on this thread, in a model without [`chores`](Model::chores).
    pub fn make_shortcuts(&self) {
        self.ask_for_shortcuts();
        self.engine.shared.tend();
    }

    /// Asks for shortcuts, as a reader does after many reads.
    pub fn ask_for_shortcuts(&self) {
        self.engine.count_reads(sync::MANY_READS);
    }

    /// Whether readers have shortcuts that lead to the table of `hub`.
    pub fn has_shortcut(&self, hub: VertexId, leaf: VertexId) -> bool {
        let live = &self.engine.shared.live;
        live.has_edge_at_once(hub, leaf).is_some()
    }

    /// Whether shortcuts have been begun, and not freed.
    pub fn spends_on_shortcuts(&self) -> bool {
        self.engine.shared.shortcut_bytes() > 0
    }

    /// Whether a thread other than those of the handles still holds the store.
    pub fn is_held_elsewhere(&self) -> bool {
        std::sync::Arc::strong_count(&self.engine.shared) > 1
    }
}

impl values::Keep for () {
    fn is_kept(&self) -> bool {
        false
    }
}

impl values::Expire for () {
    fn has_expired(&self, (): &()) -> bool {
        true
    }
}

/// What a window sends for an edge that is too old, and whose ends are not kept.
pub fn expiry(u: VertexId, v: VertexId) -> Update {
    Update::expire_edge(u, v, ())
}
