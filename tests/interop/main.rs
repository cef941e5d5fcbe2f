//! Graphs on their way in and out of other code: checkpoints, petgraph and serde.

#![cfg(feature = "io")]

mod checkpoint;
mod graphs;
