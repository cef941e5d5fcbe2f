//! Applies records in their own order, and reports on the graph along the way.
//!
//! ```
//! use std::num::NonZero;
//!
//! use shardgraph::io::Record;
//! use shardgraph::replay::{Plan, Replay, Span};
//!
//! let mut plan = Plan::default();
//! plan.window = NonZero::new(2).map(Span::Records);
//! let mut replay = Replay::new(shardgraph::Graph::builder(), plan)?;
//! for (u, v) in [(1, 2), (2, 3), (3, 1)] {
//!     let entry = Record::InsertEdge(u, v).into();
//!     while let Some(report) = replay.report_before(&entry)? {
//!         println!("{report:?}");
//!     }
//!     replay.push(entry)?;
//! }
//! let report = replay.report()?;
//! assert_eq!((report.records, report.edges, report.degeneracy), (3, 2, 1));
//! # Ok::<(), shardgraph::replay::ReplayError>(())
//! ```

mod plan;
mod player;
#[cfg(feature = "cluster")]
mod spread;
mod stage;
mod window;

pub use plan::{Plan, ReplayError, Report, Span};
pub use player::Replay;
