//! Loading a checkpoint against ingesting the pairs that it was made from.
//!
//! `cargo bench --bench checkpoint [-- SCALE...]` runs R-MAT 17 and 20 unless told otherwise. Two
//! producers push pairs that were generated beforehand; the file is read from the page cache. Each
//! time is the median of alternating rounds.

use std::error::Error;
use std::time::Instant;
use std::{env, fs, thread};

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::io::{Labels, checkpoint};
use shardgraph::{Graph, Update, VertexId};

const DEFAULT_SCALES: [u32; 2] = [17, 20];
const PRODUCERS: usize = 2;
const ROUNDS: usize = 5;

fn ingest(graph: &Graph, pairs: &[(VertexId, VertexId)]) {
    thread::scope(|scope| {
        for share in pairs.chunks(pairs.len().div_ceil(PRODUCERS)) {
            scope.spawn(move || {
                let mut writer = graph.writer();
                writer.extend(share.iter().map(|&(u, v)| Update::insert_edge(u, v)));
                writer.flush().expect("the store is well");
            });
        }
    });
}

fn timed<T>(seconds: &mut Vec<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    seconds.push(start.elapsed().as_secs_f64());
    result
}

fn measure(scale: u32) -> Result<(), Box<dyn Error>> {
    let pairs: Vec<_> = Rmat::new(scale, 1).iter().collect();
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("graph.sg");
    let [mut ingesting, mut saving, mut loading] = [const { Vec::new() }; 3];
    let mut edges = 0;
    for _ in 0..ROUNDS {
        let graph = Graph::new();
        timed(&mut ingesting, || ingest(&graph, &pairs));
        timed(&mut saving, || {
            checkpoint::save(&path, &graph.snapshot(), &Labels::new())
        })?;
        let degrees = graph.degree_histogram().entries;
        drop(graph);

        let graph = Graph::new();
        timed(&mut loading, || {
            checkpoint::load(&path, &graph, &Labels::new())
        })?;
        assert_eq!(graph.degree_histogram().entries, degrees);
        edges = graph.edge_count();
    }

    let [ingest, save, load] = [ingesting, saving, loading].map(|mut seconds| {
        seconds.sort_by(f64::total_cmp);
        seconds[ROUNDS / 2]
    });
    println!(
        "| R-MAT {scale} | {edges} | {ingest:.3} | {save:.3} | {load:.3} | {:.2} | {:.1} | {:.2} |",
        ingest / load,
        load * 1e9 / edges as f64,
        fs::metadata(&path)?.len() as f64 / edges as f64,
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = env::args().skip(1).filter(|argument| argument != "--bench");
    let mut scales = arguments
        .map(|scale| scale.parse())
        .collect::<Result<Vec<_>, _>>()?;
    if scales.is_empty() {
        scales.extend(DEFAULT_SCALES);
    }
    println!(
        "| graph | edges | ingest, s | save, s | load, s | ingest / load | load, ns per edge | file, bytes per edge |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    scales.into_iter().try_for_each(measure)
}
