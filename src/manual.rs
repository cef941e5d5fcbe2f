//! The pages whose Rust snippets are tests. `tests/api.rs` checks that none is missing.

#[doc = include_str!("../README.md")]
struct Readme;

#[doc = include_str!("../docs/analytics.md")]
struct Analytics;

#[doc = include_str!("../docs/checkpoints.md")]
struct Checkpoints;

#[doc = include_str!("../docs/cores.md")]
struct Cores;

#[doc = include_str!("../docs/durability.md")]
struct Durability;

#[doc = include_str!("../docs/guide.md")]
struct Guide;

#[doc = include_str!("../docs/orders.md")]
struct Orders;

#[doc = include_str!("../docs/server.md")]
struct Server;

#[doc = include_str!("../docs/streams.md")]
struct Streams;
