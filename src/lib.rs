//! A concurrent, sharded, in-memory graph store.
//!
//! Many threads stream updates into a [`Graph`] while others ask which vertex has the highest
//! degree, in what [`order`] to eliminate the vertices, and where the dense, influential groups are
//! ([`index`]). Every answer is exact, for one point in one total order of the updates.
//!
//! # Trade-offs
//!
//! - Speed comes from batches, which are applied shard by shard with their cache misses overlapped.
//!   Stream through a [`Writer`]; single calls are simpler, and several times slower.
//! - Point reads take no lock, and may see part of an epoch. A [`Snapshot`] shows a whole one and is
//!   cheap to take, but while it is held the graph copies what it changes.
//! - A graph owns threads, which sleep when it is idle, or shares a [`ThreadPool`] with others.
//! - The graph is simple: it has no self loops and no parallel edges.
//! - The `par_` methods return rayon 1's iterators, and the target needs 64-bit atomics.
//!
//! # Example
//!
//! ```
//! use shardgraph::{Graph, Update, index::CoreIndex};
//!
//! let graph = Graph::new();
//! let mut cores = CoreIndex::new(&graph.snapshot());
//!
//! std::thread::scope(|scope| {
//!     for hub in [1000, 2000] {
//!         let mut writer = graph.writer();
//!         scope.spawn(move || writer.extend((0..100).map(|leaf| Update::insert_edge(hub, leaf))));
//!     }
//! });
//!
//! assert_eq!(graph.summary().edges, 200);
//! assert_eq!(graph.top_degree(1).entries[0].degree, 100);
//! cores.advance(&graph.snapshot())?;
//! assert_eq!(cores.degeneracy(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `cli` (default) | The `shardgraph` command; implies `cluster`, `server`, `stress` and the features for files |
//! | `server` | The `server` module: our HTTP routes for an axum router; implies `durable` |
//! | `cluster` | The `cluster` module: one graph over several machines; implies `io` |
//! | `durable` | The `durable` module: a write-ahead log, for graphs that outlive a crash; implies `io` |
//! | `io` | The `io` and `replay` modules: graph files, checkpoints and logs; implies `serde` |
//! | `archives`, `arrow`, `json`, `xml` | Files in zip, tar, bzip2 and xz; Parquet and Arrow; reading JSON; reading GraphML and GEXF. Each implies `io` |
//! | `stress` | The `stress` module: a load that checks the store's answers; implies `serde` |
//! | `serde` | `Serialize` and `Deserialize` for updates and results |
//! | `petgraph08` | The `petgraph08` module: petgraph 0.8's traits on snapshots, and conversions |

pub mod algo;
#[cfg(feature = "cluster")]
pub mod cluster;
mod csr;
#[cfg(feature = "durable")]
pub mod durable;
mod error;
pub mod generate;
mod graph;
mod health;
pub mod index;
mod ingest;
#[cfg(feature = "io")]
pub mod io;
mod memory;
mod merge;
mod names;
pub mod order;
#[cfg(feature = "petgraph08")]
pub mod petgraph08;
#[cfg(feature = "server")]
pub mod printable;
#[cfg(feature = "io")]
pub mod replay;
#[cfg(feature = "serde")]
mod serde_forms;
#[cfg(feature = "server")]
pub mod server;
mod shard;
mod snapshot;
pub mod stream;
#[cfg(feature = "stress")]
pub mod stress;
mod sync;
mod update;
pub mod values;

pub use csr::{Csr, CsrRows};
pub use error::{BuildError, ForeignSnapshot, Refusal, StoreError, UpdateError};
pub use graph::{Graph, GraphBuilder};
pub use ingest::{
    Counters, Receipt, RefusedUpdate, ShardSize, ThreadPool, Ticket, TrySubmitError, Writer,
};
pub use merge::{DegreeClass, DegreeCount, DegreeHistogram, Summary, TopDegree, VertexDegree};
pub use names::{NameHold, Names};
pub use snapshot::{Changes, Dense, Edge, Snapshot};
pub use update::{Update, UpdateKind, Value, VertexId};

#[cfg(all(doctest, feature = "cli"))]
mod manual;
