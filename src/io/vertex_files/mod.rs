//! Files that say something about the vertices of a graph: their order, or their weights.

mod open;
mod order;
mod weight_columns;
mod weights;

pub use order::read_order;
pub use weights::{Weights, read_weights, read_weights_with};
