//! How updates join the total order.

mod engine;
mod writer;

pub(crate) use engine::Engine;
pub use engine::TrySubmitError;
pub use writer::Writer;
