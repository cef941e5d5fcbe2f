//! The indexes benchmark.

fn main() {}
