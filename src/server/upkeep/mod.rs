//! What a server does by itself: it expires edges, frees names and gives memory back.

mod chores;

pub(super) use chores::start;
