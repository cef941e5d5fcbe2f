//! The graph as it stood after one epoch, and the difference between two such.

mod changes;
mod degrees;
mod dense;
mod dense_changes;
mod edge;
mod frozen;
mod neighbor_ids;
#[cfg(any(feature = "io", feature = "petgraph08"))]
mod ranking;
mod shortcuts;

pub use changes::Changes;
pub use dense::Dense;
pub(crate) use dense_changes::DenseChanges;
pub use edge::Edge;
pub use frozen::Snapshot;
pub(crate) use frozen::{Frozen, WeakSnapshot};
#[cfg(any(feature = "io", feature = "petgraph08"))]
pub(crate) use ranking::Ranking;
pub(crate) use shortcuts::LazyShortcuts;
