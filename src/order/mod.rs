//! Core numbers and elimination orders of a snapshot.
