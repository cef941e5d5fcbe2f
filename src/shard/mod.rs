//! One shard: its vertices, their halves of the edges, and their degree buckets.
//!
//! A [`Shard`] is a state machine that one thread at a time takes through the passes of an epoch:
//!
//! 1. **Resolve**: [`Shard::resolve`] gives each of its new ids a slot;
//! 2. **Notify**, if a vertex is removed: [`Shard::notices`] lists who must hear of it;
//! 3. **Apply**: [`Shard::apply_all`] applies its steps in order, or [`Shard::sweep`] vertex by vertex,
//!    and decides there whether a vertex exists. [`Shard::settle`] then frees the dead slots and
//!    sums the shard up.
//!
//! Between epochs, a slot is in the id map if and only if it is alive. Other threads read the shard's
//! [`View`] all the while, through a [`Lookup`].

mod adjacency;
mod apply;
mod buckets;
mod degrees;
mod direction;
mod filling;
mod gate;
mod grouping;
mod ids;
mod in_place;
mod lookup;
mod numbers;
mod overlap;
mod page;
mod partition;
mod removal;
mod resolving;
mod rules;
mod shortcuts;
mod state;
mod step;
mod sweep;
mod tag;
mod vertex;
mod view;
mod windows;

pub(crate) use adjacency::Set;
pub(crate) use buckets::Buckets;
pub(crate) use direction::Direction;
pub(crate) use grouping::{Entry, Grouping};
pub(crate) use lookup::{Abandoned, Located, Lookup};
pub(crate) use numbers::{DenseIndex, NONE, ShardId, Slot};
pub(crate) use partition::{Hashed, MAX_SHARDS, Partition};
pub(crate) use resolving::RESOLVED_AT_ONCE;
pub(crate) use shortcuts::{Blank, Demand, Making, Policy, SLOTS_AT_ONCE, Shortcuts};
pub(crate) use state::{Digest, Shard, ShardSettings};
pub(crate) use step::{Outcome, Sources, Step};
pub(crate) use tag::Tag;
pub(crate) use vertex::{Neighbors, Vertex};
pub(crate) use view::{LiveViews, View};
