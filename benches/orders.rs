//! The orders benchmark.

fn main() {}
