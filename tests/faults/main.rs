//! What the store does when values, callers or settings misbehave, and how its async calls wait.

mod asynchronous;
mod callers;
mod counters;
mod limits;
mod readers;
mod support;
mod threads;
mod values;
