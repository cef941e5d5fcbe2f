//! Copy-on-write storage laid out by cache line. All of the crate's `unsafe` is in here.

mod block;
mod heap;
mod line;
mod paged;
mod runs;

pub(crate) use block::Block;
pub(crate) use heap::Heap;
pub(crate) use line::{EMPTY, LANES, Line, prefetch, prefetch_bulk};
pub(crate) use paged::Paged;
