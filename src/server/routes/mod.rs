//! The routes: a file for each, or for a family of them. `table.rs` lists them.

mod analytics;
mod body;
mod communities;
mod cores;
mod events;
mod health;
mod idempotency;
mod lookups;
mod metrics;
mod neighbors;
mod order;
mod page;
mod pool;
mod reads;
mod router;
mod shortcut;
mod spelled;
mod table;
mod updates;
mod vertex;
mod wrapping;

pub(super) use body::Sent;
pub(super) use router::router;
pub(super) use shortcut::Shortcut;
pub(super) use updates::SMALL_BODY;
