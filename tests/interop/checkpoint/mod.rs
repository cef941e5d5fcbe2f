//! Saving and loading checkpoints.

mod damage;
mod freed_names;
mod interrupted;
#[cfg(unix)]
mod replacing;
mod round_trip;
mod values;
mod version1;
mod version2;

use serde::Serialize;
use serde::de::DeserializeOwned;
use shardgraph::io::Labels;
use shardgraph::io::checkpoint::{self, CheckpointError, NameTable};
use shardgraph::{Graph, Value};

fn empty<V: Value + Default, E: Value>() -> Graph<V, E> {
    Graph::builder()
        .shards(3)
        .threads(1)
        .values()
        .build()
        .unwrap()
}

fn bytes_of<V: Value + Serialize, E: Value + Serialize>(
    graph: &Graph<V, E>,
    names: &impl NameTable,
) -> Vec<u8> {
    let mut bytes = Vec::new();
    checkpoint::write(&mut bytes, &graph.snapshot(), names).unwrap();
    bytes
}

/// The error that the bytes get, having checked that they changed nothing.
fn refusal<V: Value + DeserializeOwned, E: Value + DeserializeOwned>(
    bytes: &[u8],
    graph: &Graph<V, E>,
) -> CheckpointError {
    let (labels, before) = (Labels::new(), graph.summary());
    let error = checkpoint::read(bytes, graph, &labels).unwrap_err();
    assert_eq!((graph.summary(), labels.len()), (before, 0));
    error
}

/// A body in the envelope that docs/checkpoints.md describes, with frames of the given size.
fn sealed(body: &[u8], frame_bytes: usize) -> Vec<u8> {
    sealed_as(1, body, frame_bytes)
}

fn sealed_as(version: u32, body: &[u8], frame_bytes: usize) -> Vec<u8> {
    let mut file = [&b"\x89SGR\r\n\x1a\n"[..], &version.to_le_bytes()].concat();
    let mut covered = file.clone();
    for payload in body.chunks(frame_bytes).chain([&[][..]]) {
        let frame = [&(payload.len() as u32).to_le_bytes(), payload].concat();
        covered.extend(&frame);
        file.extend(frame);
        file.extend(crc32fast::hash(&covered).to_le_bytes());
    }
    file
}
