//! Checkpoints: a snapshot saved whole, in a binary format.
