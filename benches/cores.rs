//! The cores benchmark.

fn main() {}
