//! Graphs on their way in and out of other code: checkpoints, an application's router, petgraph and
//! serde.

#[cfg(feature = "io")]
mod checkpoint;
#[cfg(any(feature = "io", feature = "petgraph08"))]
mod graphs;
#[cfg(feature = "server")]
mod mounted;
#[cfg(feature = "petgraph08")]
mod petgraph08;
#[cfg(feature = "serde")]
mod serde_forms;
