//! Documents and the other shapes of table, in the format and with the values that the first byte picks.
#![no_main]

use shardgraph::io::{Format, ReadOptions};

const FORMATS: [Format; 12] = [
    Format::AdjacencyList,
    Format::AdjacencyMatrix,
    Format::EdgeArray,
    Format::Sif,
    Format::GraphMl,
    Format::Gml,
    Format::Dot,
    Format::Pajek,
    Format::Json,
    Format::Lgl,
    Format::Tgf,
    Format::Gdf,
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_first() else {
        return;
    };
    let options = ReadOptions::new()
        .format(FORMATS.get(usize::from(choice & 15)).copied())
        .own_weights(choice & 16 != 0)
        .weight((choice & 32 != 0).then_some("3"))
        .time((choice & 64 != 0).then_some("1"))
        .directed(choice & 128 != 0);
    if let Err(error) = shardgraph_fuzz::read(bytes, &options) {
        assert!(!error.to_string().contains(|c: char| c.is_control()));
    }
});
