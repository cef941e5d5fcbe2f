//! The checkpoint benchmark.

fn main() {}
