//! Loads a store from many threads, and checks what it answers: the engine of `shardgraph stress`.
//!
//! ```text
//! producers ─ batches ──────┐
//! callers ─── single calls ─┼─► store
//! readers ─── reads ────────┘
//!     └─ what each sent and saw ─► checker, which replays it all in commit order
//! ```
//!
//! ```
//! use shardgraph::{Graph, stress};
//!
//! let mut settings = stress::Settings::default();
//! (settings.length, settings.scale) = (std::time::Duration::from_millis(50), 8);
//! let report = stress::run(Graph::builder().shards(5), &settings, |_| {})?;
//! assert_eq!(report.violations, 0);
//! # Ok::<(), stress::StressError>(())
//! ```

mod board;
mod check;
mod follow;
mod mix;
mod report;
mod settings;
#[cfg(feature = "cluster")]
mod spread;
mod threads;
mod trial;
mod workload;

pub use mix::{Mix, ParseMixError};
pub use report::{Latency, Memory, MemoryPoint, Quantiles, Report};
pub use settings::{Settings, StressError, Workload};
#[cfg(feature = "cluster")]
pub use spread::{ClusterReport, run_on_cluster};
pub use trial::run;
