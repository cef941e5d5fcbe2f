//! Checkpoints: a snapshot saved whole, with its arcs, values and names.
//!
//! A checkpoint is saved from a [`Snapshot`](crate::Snapshot), so ingestion goes on meanwhile, and it loads under
//! any shard count. Its bytes depend only on the graph and its names. Values go through `serde`, with
//! any of its attributes. The format is described in `docs/checkpoints.md`.
//!
//! ```
//! use shardgraph::io::checkpoint;
//! use shardgraph::{Graph, Names};
//!
//! let roads = Graph::builder().values::<(), f32>().build()?;
//! let towns = Names::<String>::new();
//! roads.insert_edge_with(towns.intern("Oslo"), towns.intern("Bergen"), 463.0)?;
//! # let directory = tempfile::tempdir()?;
//! # let path = directory.path().join("roads.sg");
//! checkpoint::save(&path, &roads.snapshot(), &towns)?;
//!
//! let roads = Graph::builder().shards(3).values::<(), f32>().build()?;
//! let towns = Names::<String>::new();
//! checkpoint::load(&path, &roads, &towns)?;
//! let road = roads.get_edge(towns.intern("Oslo"), towns.intern("Bergen"));
//! assert_eq!(road.map(|road| road.value), Some(463.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod encode;
mod error;
mod file;
mod frames;
mod layout;
mod signature;
mod skipped;
mod table;

pub use error::CheckpointError;
#[cfg(feature = "durable")]
pub(crate) use file::write_for_log;
pub use file::{load, read, save, save_checked, write};
pub(super) use signature::MAGIC;
pub use skipped::Skipped;
pub use table::NameTable;
