//! Core numbers and elimination orders of a snapshot.

mod cores;

pub use cores::*;
