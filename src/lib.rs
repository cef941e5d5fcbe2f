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
//! - A read of the live graph may wait for its shard. A [`Snapshot`] never waits and is cheap to
//!   take, but while it is held the graph copies what it changes.
//! - A graph owns threads, which sleep when it is idle.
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
//! | `cli` (default) | The `shardgraph` command and its server; implies `io` |
//! | `io` | The `io` module: graph files and checkpoints; implies `serde` |
//! | `serde` | `Serialize` and `Deserialize` for updates and results |
//! | `petgraph08` | The `petgraph08` module: petgraph 0.8's traits on snapshots, and conversions |

mod error;
pub mod generate;
mod graph;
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

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
