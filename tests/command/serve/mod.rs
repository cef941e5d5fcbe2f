//! `shardgraph serve`, driven as its users drive it: the real binary, on loopback and a free port.

mod access;
mod analytics;
mod checkpoints;
mod description;
mod durable;
mod events;
mod killed;
mod limits;
mod lookups;
mod queries;
mod small_posts;
mod streams;
mod transport;
mod updates;
