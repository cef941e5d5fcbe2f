//! Any names, written as arcs in each format that holds names, come back as they were.
#![no_main]

use shardgraph::io::{self, Format, Labels, ReadOptions};
use shardgraph::{Graph, Update};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let names: Vec<_> = text.split('\0').filter(|name| !name.is_empty()).collect();
    let labels = Labels::new();
    let graph = Graph::builder().shards(1).threads(1).build().unwrap();
    let mut arcs: Vec<[&str; 2]> = names.as_chunks().0.to_vec();
    arcs.retain(|[u, v]| u != v);
    for [u, v] in &arcs {
        let arc = Update::insert_directed_edge(labels.intern(u), labels.intern(v));
        graph.update(arc).unwrap();
    }
    arcs.sort_unstable();
    arcs.dedup();
    for format in [
        Format::EdgeList,
        Format::Csv,
        Format::Tsv,
        Format::UpdateLog,
    ] {
        let mut bytes = Vec::new();
        io::write(&mut bytes, &graph.snapshot(), &labels, format).unwrap();
        let (edges, _) = shardgraph_fuzz::read(&bytes, &ReadOptions::new()).unwrap();
        let mut found: Vec<_> = edges
            .into_iter()
            .map(|ends| ends.map(|end| end.to_string()))
            .collect();
        found.sort_unstable();
        assert_eq!(found, arcs, "{format}");
    }
});
