//! The `shardgraph` command.

fn main() {}
