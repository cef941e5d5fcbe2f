//! Parquet and Arrow IPC: tables with typed columns, decoded and encoded in parallel.

mod cells;
mod ipc;
mod nesting;
mod open;
mod parquet;
mod pieces;
mod selection;
mod write;

pub(super) use open::open;
pub(super) use write::{write_arrow, write_parquet};
