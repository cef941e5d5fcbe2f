//! The checks. They use the public API alone, and share no logic with the store.

mod audit;
mod history;
mod model;
mod point_reads;
mod rivals;
#[cfg(test)]
mod tests;
mod violation;
mod visibility;

pub(super) use audit::audit;
pub(super) use history::{Batch, History, Sighting, Single};
pub(super) use model::Model;
pub(super) use point_reads::{Question, Reading};
pub(super) use rivals::{CONTESTED, OWN_VERTICES, SHARED, own_vertex};
pub(super) use violation::{Violation, require};
pub(super) use visibility::{Trail, Watch};
