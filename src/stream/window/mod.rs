//! Windows by time: the values that they keep in the graph, and the schedule of what expires when.

mod schedule;
mod sliding;
mod values;

pub use sliding::{Window, WindowReceipt};
pub(super) use values::timed;
pub use values::{Held, Seen};
