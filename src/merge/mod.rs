//! Answers about the whole graph, merged from its shards' degrees.

mod degrees;
mod standings;
mod summary;

pub use degrees::{DegreeClass, DegreeCount, DegreeHistogram, TopDegree};
pub(crate) use standings::Standings;
pub(crate) use summary::SummaryCell;
pub use summary::{Summary, VertexDegree};
