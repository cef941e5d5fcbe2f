//! Graph files and checkpoints.

pub mod checkpoint;
mod labels;
mod replace;

pub use labels::{Label, Labels};
