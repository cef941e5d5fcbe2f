//! Storage laid out by cache line, which one thread writes while snapshots share it and other
//! threads read it.
//!
//! Three rules make that sound, and every `unsafe` block here and in `shard` rests on them:
//!
//! 1. **One writer.** Shared storage changes only through an [`Edit`], which its shard hands out.
//! 2. **Copy on write.** What a snapshot shares, or a reader has leased, is replaced and not changed.
//!    So both may read anything, values included.
//! 3. **Glimpses.** Any other reader loads atomics only, asks the [`Version`] before it follows a
//!    pointer, and holds a [`Pin`], during which nothing that was replaced is freed. A shortcut holds a
//!    table's address without owning it, so whatever changes the table lies within a write of its version too.

mod block;
mod edit;
mod garbage;
mod heap;
mod hints;
mod line;
mod link;
mod paged;
mod readers;
mod runs;
mod table;
mod vector;
mod version;
mod wide;

pub(crate) use block::{Block, Draft, Editor, Words};
pub(crate) use edit::Edit;
pub(crate) use garbage::Garbage;
pub(crate) use heap::Heap;
pub(crate) use hints::{
    prefetch, prefetch_bulk, prefetch_write, trim_allocator, trim_allocator_after,
};
pub(crate) use line::{Added, Line, MAX_LANES, Width};
pub(crate) use link::Link;
pub(crate) use paged::{Paged, Pages};
pub(crate) use readers::{Deferred, Pin, Readers};
pub(crate) use table::{Place, Table};
pub(crate) use vector::{first_candidate, first_equal};
pub(crate) use version::{Lease, Stamp, Version, Writing};
pub(crate) use wide::Wide;
