//! The neighbours of one vertex: a set of dense indices, each with its edge's value.
//!
//! A set takes one of three forms by size, and changes form in both directions:
//!
//! | keys | form | lines touched by a lookup |
//! |---|---|---|
//! | up to 6 | inline, in the vertex record | none |
//! | up to about 5,000 | a hash table of cache lines | one, seldom more |
//! | more | a hub of such tables, shared with snapshots one by one | the same, and its list |

mod builder;
mod changes;
mod difference;
mod handle;
mod hub;
mod keys;
mod listed;
mod reads;
mod searches;
mod set;
mod table;

pub(crate) use builder::Builder;
pub(crate) use handle::Handle;
pub(crate) use keys::{Keys, Run, fold_run, fold_runs};
pub(crate) use searches::{HeadStart, Searches, WINDOW};
pub(crate) use set::Set;

#[cfg(test)]
mod tests;
