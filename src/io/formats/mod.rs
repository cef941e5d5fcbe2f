//! The formats with a header and then an entry on each row: how each is recognised, read and written.

pub(super) mod dimacs;
mod indexed;
pub(super) mod konect;
pub(super) mod matrix_market;
pub(super) mod metis;
pub(super) mod update_log;
