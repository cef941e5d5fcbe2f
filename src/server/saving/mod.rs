//! The server's checkpoint: claimed and restored at the start, saved periodically and at the end.

mod file;
mod saver;

pub use file::CheckpointFile;
pub(super) use saver::Saver;
