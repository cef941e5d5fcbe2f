//! What the log costs: ingestion with synced receipts against the same in memory, and recovery.
//!
//! `cargo bench --bench durable [-- SCALE]` runs R-MAT 20 unless told otherwise, as inserts and as
//! churn. Two producers push updates that were generated beforehand. The directory is made in
//! `TMPDIR`, which must be on a real disk, and recovery reads it from the page cache. Each figure is
//! the median of alternating rounds.

use std::error::Error;
use std::time::Instant;
use std::{env, thread};

use shardgraph::durable::Directory;
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::io::Labels;
use shardgraph::{Graph, Update, VertexId};

const DEFAULT_SCALE: u32 = 20;
const PRODUCERS: usize = 2;
const ROUNDS: usize = 5;

/// With a `window`, each insert after so many is followed by removing the pair from that long ago.
fn ingest(graph: &Graph, pairs: &[(VertexId, VertexId)], window: Option<usize>) -> f64 {
    let start = Instant::now();
    thread::scope(|scope| {
        for share in pairs.chunks(pairs.len().div_ceil(PRODUCERS)) {
            scope.spawn(move || {
                let mut writer = graph.writer();
                for (at, &(u, v)) in share.iter().enumerate() {
                    writer
                        .push(Update::insert_edge(u, v))
                        .expect("the store is well");
                    if let Some(old) = window.and_then(|window| at.checked_sub(window / PRODUCERS))
                    {
                        let (u, v) = share[old];
                        writer
                            .push(Update::remove_edge(u, v))
                            .expect("the store is well");
                    }
                }
                writer.flush().expect("the store is well");
            });
        }
    });
    start.elapsed().as_secs_f64()
}

/// The seconds in memory, with a log and recovering; the checkpoints, and the megabytes left.
fn round(
    pairs: &[(VertexId, VertexId)],
    window: Option<usize>,
) -> Result<[f64; 5], Box<dyn Error>> {
    let in_memory = ingest(&Graph::new(), pairs, window);

    let (path, graph) = (tempfile::tempdir()?, Graph::new());
    let durable = Directory::lock(&path)?.open(&graph, &Labels::new())?;
    let logged = ingest(&graph, pairs, window);
    let degrees = graph.degree_histogram().entries;
    graph.close()?;
    let status = durable.status();
    drop((graph, durable));

    let (graph, start) = (Graph::new(), Instant::now());
    Directory::lock(&path)?.open(&graph, &Labels::new())?;
    let recovering = start.elapsed().as_secs_f64();
    assert_eq!(graph.degree_histogram().entries, degrees);
    let megabytes = (status.log_bytes + status.checkpoint_bytes) as f64 / 1e6;
    Ok([
        in_memory,
        logged,
        recovering,
        status.checkpoints as f64,
        megabytes,
    ])
}

fn main() -> Result<(), Box<dyn Error>> {
    let scale = env::args().find_map(|argument| argument.parse().ok());
    let scale = scale.unwrap_or(DEFAULT_SCALE);
    let pairs: Vec<_> = Rmat::new(scale, 1).iter().collect();
    println!(
        "| stream | in memory, s | durable, s | rate over in memory | recovery, s | over in memory | checkpoints | directory, MB |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for (name, window) in [("R-MAT", None), ("Churn", Some(pairs.len() / 4))] {
        let rounds = (0..ROUNDS).map(|_| round(&pairs, window));
        let mut rounds = rounds.collect::<Result<Vec<_>, _>>()?;
        let [in_memory, logged, recovering, checkpoints, megabytes] =
            std::array::from_fn(|figure| {
                rounds.sort_by(|a, b| a[figure].total_cmp(&b[figure]));
                rounds[ROUNDS / 2][figure]
            });
        println!(
            "| {name} {scale} | {in_memory:.2} | {logged:.2} | {:.2} | {recovering:.2} | {:.2} | {checkpoints} | {megabytes:.0} |",
            in_memory / logged,
            recovering / in_memory,
        );
    }
    Ok(())
}
