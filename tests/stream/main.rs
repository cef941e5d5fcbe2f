//! Accumulating values, windows, subscriptions and freed names.

mod merges;
mod names;
mod subscriptions;
mod windows;
