//! Update logs, from a file and from memory.
#![no_main]

use shardgraph::io::{Format, Labels, ReadOptions, parse_updates};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    shardgraph_fuzz::check(bytes, &ReadOptions::new().format(Format::UpdateLog));
    let labels = Labels::new();
    assert!(parse_updates(bytes, &labels).is_ok() || labels.is_empty());
});
