//! One graph over several processes, for graphs that outgrow a machine.
//!
//! Each thread of each process hosts one shard, and [timely dataflow] carries the halves of updates
//! between them. Every process [joins](Cluster::join) with the same list of addresses, and may then
//! submit updates and ask questions whenever it likes. Its threads serve the others meanwhile.
//!
//! # Consistency
//!
//! - Batches have one total order: by epoch, then by process, then as each process submitted them.
//!   A batch is committed whole, in one epoch.
//! - An answer shows one whole epoch. That holds every batch that this process submitted before it
//!   asked, and every batch for which any process had a receipt by then.
//! - Ties go to the lowest id, so no answer depends on the number of processes or threads.
//! - There are no replicas. Once a process fails, every call in every process gives an error that
//!   names it, and what remains is the last [checkpoint](Cluster::save).
//!
//! Values, snapshots, indexes and the other algorithms are not offered. **Traffic is not encrypted**,
//! and only its start is authenticated.
//!
//! ```
//! use shardgraph::Update;
//! use shardgraph::cluster::{Cluster, Settings};
//!
//! // Each process passes the same addresses, and its own place among them.
//! let cluster = Cluster::join(Settings::new(["127.0.0.1:2101"], 0).threads(2))?;
//! let triangle = [(1, 2), (2, 3), (3, 1)].map(|(u, v)| Update::insert_edge(u, v));
//! assert_eq!(cluster.submit(triangle)?.wait()?.applied, 3);
//! assert_eq!(cluster.peel()?.degeneracy(), 2);
//! cluster.close()?;
//! # Ok::<(), shardgraph::cluster::ClusterError>(())
//! ```
//!
//! [timely dataflow]: https://docs.rs/timely

mod alarm;
mod batch;
mod checkpoint;
mod error;
mod handle;
mod host;
mod input;
mod mesh;
mod names;
mod net;
mod peeling;
mod protocol;
mod reads;
mod settings;
mod writer;

pub use checkpoint::{is_checkpoint, load_checkpoint};
pub use error::{ClusterError, Fault};
pub use handle::{Cluster, ClusterTicket, Traffic};
pub use peeling::{Peeled, PeeledVertices, Peeling};
pub use reads::Neighborhood;
pub use settings::Settings;
pub use writer::ClusterWriter;
