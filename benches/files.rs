//! The files benchmark.

fn main() {}
