//! The write-ahead log: its format, its reader, and the thread that writes it.

mod format;
mod queue;
mod reader;
mod segment;
mod thread;

pub(super) use format::{HEADER_BYTES, take_epoch};
pub(super) use queue::Log;
pub(super) use reader::{End, SegmentReader};
pub(super) use segment::Segment;
pub(super) use thread::LogThread;
