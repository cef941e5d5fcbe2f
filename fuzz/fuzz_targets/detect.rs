//! Any file with no options: archives, encodings, and telling the formats apart.
#![no_main]

use shardgraph::io::ReadOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| shardgraph_fuzz::check(bytes, &ReadOptions::new()));
