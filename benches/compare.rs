//! The compare benchmark.

fn main() {}
