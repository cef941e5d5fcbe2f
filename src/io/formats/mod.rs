//! One module per text format: how it is recognised, read and written.

pub(super) mod dimacs;
pub(super) mod dot;
pub(super) mod graphml;
mod indexed;
pub(super) mod konect;
pub(super) mod matrix_market;
pub(super) mod metis;
pub(super) mod table;
pub(super) mod update_log;
