//! Graph files and checkpoints.
