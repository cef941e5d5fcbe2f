//! A directory whose log or manifest is the input: as it is, or inside checksums that are right.
//!
//! Each input syncs several files, so point `TMPDIR` at a file system in memory.
#![no_main]

use std::fs;
use std::path::Path;

use shardgraph::Graph;
use shardgraph::durable::{Directory, DurableError};
use shardgraph::io::{Labels, checkpoint};
use shardgraph::values::Count;

const MARKER: &[u8] = b"12345678";

/// The graph as a checkpoint.
fn open(path: &Path, salvage: bool) -> Result<Vec<u8>, DurableError> {
    let graph = Graph::builder()
        .shards(2)
        .threads(1)
        .values::<Count, Count>();
    let (graph, labels, mut content) = (graph.build().unwrap(), Labels::new(), Vec::new());
    let directory = Directory::lock(path)?.merging_edges().merging_vertices();
    directory.salvage(salvage).open(&graph, &labels)?;
    checkpoint::write(&mut content, &graph.snapshot(), &labels).unwrap();
    Ok(content)
}

fn put_header(file: &mut Vec<u8>, fields: &[&[u8]]) {
    let covered = [&(file.len() as u64).to_le_bytes(), &fields.concat()[..]].concat();
    file.extend(&covered[8..]);
    file.extend(crc32fast::hash(&covered).to_le_bytes());
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((way, input)) = input.split_first() else {
        return;
    };
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path();
    open(path, false).unwrap();

    let (mut name, mut file) = ("0000000001.log", Vec::new());
    put_header(
        &mut file,
        &[b"\x89SGL\r\n\x1a\n\x01\0\0\0", &[0; 8], MARKER],
    );
    match way % 4 {
        0 => file.extend(input),
        1 => {
            name = "0000000001.manifest";
            file = [b"\x89SGM\r\n\x1a\n\x01\0\0\0", input].concat();
            file.extend(crc32fast::hash(&file).to_le_bytes());
        }
        way => {
            // One entry, or whole epochs.
            let start = [1, 1, input.len() as u8 | 0x80, (input.len() >> 7) as u8];
            let epochs = [if way == 2 { &start[..] } else { &[] }, input].concat();
            let [len, synced] = [epochs.len(), file.len()].map(|n| (n as u64).to_le_bytes());
            put_header(
                &mut file,
                &[
                    MARKER,
                    &len,
                    &synced,
                    &crc32fast::hash(&epochs).to_le_bytes(),
                ],
            );
            file.extend(epochs);
        }
    }
    fs::write(path.join(name), file).unwrap();

    let first = match open(path, false) {
        Err(DurableError::DamagedLog { .. }) => open(path, true).unwrap(),
        Err(_) => return,
        Ok(content) => content,
    };
    assert_eq!(open(path, false).unwrap(), first);
});
