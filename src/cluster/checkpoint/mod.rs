//! Checkpoints of a cluster: a directory with a part from each process, and a manifest that names them.
//!
//! A save writes parts under new names, then replaces the manifest, and only then deletes the old
//! parts. So at every moment the manifest names a whole checkpoint.

pub(super) mod format;
mod load;
mod save;

pub use load::{is_checkpoint, load_checkpoint};
