//! Edge lists, CSV and TSV, under the options that the first byte picks.
#![no_main]

use shardgraph::io::{Format, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choices, bytes)) = bytes.split_first() else {
        return;
    };
    let choice = |number: u8| usize::from(choices >> (2 * number) & 3);
    let options = ReadOptions::new()
        .format([Format::EdgeList, Format::Csv, Format::Tsv, Format::Csv][choice(0)])
        .header([None, None, Some(true), Some(false)][choice(1)])
        .comments([None, None, None, Some(true)][choice(2)])
        .source([None, None, Some("3"), Some("a")][choice(3)]);
    shardgraph_fuzz::check(bytes, &options);
});
