//! What requests and answers look like, whichever route they belong to.

mod access;
mod answer;
mod batch;
mod extract;
mod problem;

pub use access::Access;
pub(super) use answer::Answer;
pub(super) use batch::{Batch, Dialect, Syntax, parse_vertices};
pub(super) use extract::{Params, Spelling, bounded, parse_params};
pub(super) use problem::{Code, Outcome, Problem};
