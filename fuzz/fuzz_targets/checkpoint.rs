//! The body of a checkpoint, inside an envelope whose checksums are right.
#![no_main]

use std::sync::LazyLock;

use shardgraph::Graph;
use shardgraph::io::{Labels, checkpoint};

/// The magic number and the version.
static HEADER: LazyLock<Vec<u8>> = LazyLock::new(|| save(&empty(), &Labels::new())[..12].to_vec());

fn empty() -> Graph {
    Graph::builder().shards(2).threads(1).build().unwrap()
}

fn save(graph: &Graph, labels: &Labels) -> Vec<u8> {
    let mut file = Vec::new();
    checkpoint::write(&mut file, &graph.snapshot(), labels).unwrap();
    file
}

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let (mut file, mut sum) = (HEADER.clone(), crc32fast::Hasher::new());
    sum.update(&file);
    for payload in body.chunks(1 << 16).chain([&[][..]]) {
        let start = file.len();
        file.extend((payload.len() as u32).to_le_bytes());
        file.extend(payload);
        sum.update(&file[start..]);
        file.extend(sum.clone().finalize().to_le_bytes());
    }

    let (graph, labels) = (empty(), Labels::new());
    if checkpoint::read(&file[..], &graph, &labels).is_err() {
        assert_eq!((graph.vertex_count(), labels.len()), (0, 0));
        return;
    }
    let (saved, again, names) = (save(&graph, &labels), empty(), Labels::new());
    checkpoint::read(&saved[..], &again, &names).unwrap();
    assert_eq!(save(&again, &names), saved);
    assert_eq!(graph.snapshot().edges().count(), graph.edge_count());
});
