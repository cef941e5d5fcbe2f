//! Answers about the whole graph, put together from its shards.

mod changes;
mod degrees;
mod dense;
mod dense_changes;
mod edge;
#[cfg(any(feature = "io", feature = "petgraph08"))]
mod ranking;
mod snapshot;
mod summary;

pub use changes::Changes;
pub use degrees::{DegreeClass, DegreeCount, DegreeHistogram, TopDegree};
pub use dense::Dense;
pub(crate) use dense_changes::DenseChanges;
pub use edge::Edge;
#[cfg(any(feature = "io", feature = "petgraph08"))]
pub(crate) use ranking::Ranking;
pub use snapshot::Snapshot;
pub(crate) use summary::{Digest, SummaryCell};
pub use summary::{Summary, VertexDegree};
