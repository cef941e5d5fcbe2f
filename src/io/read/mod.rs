//! Opens a graph file, settles its format, and hands out or loads its records.

mod detect;
mod load;
mod lookalike;
mod open;
mod reader;
mod report;
mod restore;

pub use reader::Reader;
pub use report::{LoadError, LoadReport};
