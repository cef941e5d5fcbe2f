//! METIS.
#![no_main]

use shardgraph::io::{Format, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    shardgraph_fuzz::check(bytes, &ReadOptions::new().format(Format::Metis));
});
