//! The limits, and what enforces each of them.

mod answers;
mod bodies;
mod capacity;
mod limits;
mod turns;

pub(super) use answers::AnswerBudget;
pub(super) use bodies::BodyBudget;
pub(super) use capacity::{Admission, Capacity};
pub use limits::Limits;
pub(super) use turns::{Cancel, Turns};
