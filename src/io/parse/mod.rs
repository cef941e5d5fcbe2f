//! Parses a file in chunks, in parallel, and hands out the results in file order.

pub(super) mod chunks;
pub(super) mod grammar;
pub(super) mod in_order;
pub(super) mod parsed;
pub(super) mod pipeline;
pub(super) mod supply;
