//! Graphs that outlive a crash: a write-ahead log and its checkpoints, in a directory.
//!
//! Once a [`Graph`](crate::Graph) is opened on a [`Directory`], every update to it is logged,
//! through whichever handle, writer or single call. A receipt then means that its batch is synced,
//! and one sync serves all who wait. After a crash the graph comes back as a prefix of the total
//! order that holds every acknowledged batch, and no batch in part.
//!
//! Reads do not wait for the log, so they can see an update that a crash then takes back. If the log
//! cannot be written, the store fails. `docs/durability.md` has the details and the format.
//!
//! ```
//! use shardgraph::durable::Directory;
//! use shardgraph::{Graph, io::Labels};
//!
//! # let path = tempfile::tempdir()?;
//! let (graph, labels) = (Graph::new(), Labels::new());
//! Directory::lock(&path)?.open(&graph, &labels)?;
//! graph.insert_edge(labels.intern("ada"), 7)?;
//! drop(graph);
//!
//! let (graph, labels) = (Graph::new(), Labels::new());
//! let durable = Directory::lock(&path)?.open(&graph, &labels)?;
//! assert_eq!(durable.recovery().batches, 1);
//! assert!(graph.has_edge(labels.intern("ada"), 7));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod apart;
mod base;
mod cutter;
mod directory;
mod disk;
mod entry;
mod error;
mod generation;
mod handle;
mod journal;
pub(crate) mod keys;
mod log;
mod manifest;
mod recovery;
mod replay;
mod report;
pub(crate) mod shared;
#[cfg(test)]
mod tests;

pub use directory::Directory;
pub use error::DurableError;
pub use handle::Durable;
pub use report::{Dropped, Recovery, Status};
