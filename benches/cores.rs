//! Times core numbers and the degeneracy order on R-MAT 20, from `snapshot()` to the result.
//!
//! `cargo bench --bench cores` prints a table. `benches/cores_networkit.py` runs it with
//! `--export FILE`, which writes the graph there and then times one round for each line of input.

use std::error::Error;
use std::fs::File;
use std::hint::black_box;
use std::io::{self, BufWriter, Write};
use std::time::Instant;

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::{Graph, Snapshot, Update, order};

const ROUNDS: usize = 7;

type Job = fn(&Snapshot) -> usize;

fn main() -> Result<(), Box<dyn Error>> {
    let graph = Graph::new();
    let mut writer = graph.writer();
    for (u, v) in Rmat::new(20, 1).iter() {
        writer.push(Update::insert_edge(u, v))?;
    }
    writer.flush()?;

    match std::env::args().skip_while(|arg| arg != "--export").nth(1) {
        Some(path) => serve_rounds(&graph, &path),
        None => print_table(&graph),
    }
}

fn print_table(graph: &Graph) -> Result<(), Box<dyn Error>> {
    let summary = graph.summary();
    println!(
        "R-MAT 20: {} vertices, {} edges",
        summary.vertices, summary.edges
    );
    println!(
        "{:<18}{:>8}{:>12}{:>12}",
        "", "threads", "median, ms", "speed-up"
    );
    let jobs: [(&str, Job); 3] = [
        ("core_numbers", |snapshot| {
            order::core_numbers(snapshot).len()
        }),
        ("degeneracy_order", |snapshot| {
            order::degeneracy_order(snapshot).len()
        }),
        ("k_core, k = 10", |snapshot| {
            order::k_core(snapshot, 10).len()
        }),
    ];
    for (name, job) in jobs {
        let mut alone = None;
        for threads in [1, rayon::current_num_threads()] {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()?;
            let mut times = [(); ROUNDS].map(|()| pool.install(|| timed(graph, job).0));
            times.sort_by(f64::total_cmp);
            let median = times[ROUNDS / 2];
            let gain = *alone.get_or_insert(median) / median;
            println!("{name:<18}{threads:>8}{:>12.1}{gain:>12.2}", median * 1e3);
        }
    }
    Ok(())
}

/// Writes the edges as little-endian `u64` pairs, with vertices numbered from 0 in the snapshot's
/// own order. Each round then prints its seconds, the degeneracy and the sum of the core numbers.
fn serve_rounds(graph: &Graph, path: &str) -> Result<(), Box<dyn Error>> {
    let snapshot = graph.snapshot();
    let dense = snapshot.dense();
    let mut numbers = vec![0; dense.bound()];
    for (number, index) in (0_u64..).zip(dense.indices()) {
        numbers[index as usize] = number;
    }
    let mut file = BufWriter::new(File::create(path)?);
    for u in dense.indices() {
        for v in dense.neighbors(u).filter(|&v| u < v) {
            file.write_all(
                [u, v]
                    .map(|end| numbers[end as usize].to_le_bytes())
                    .as_flattened(),
            )?;
        }
    }
    file.flush()?;
    println!("{}", dense.vertex_count());

    for line in io::stdin().lines() {
        line?;
        let (seconds, cores) = timed(graph, order::core_numbers);
        let sum: u64 = cores.iter().map(|(_, core)| u64::from(core)).sum();
        println!("{seconds} {} {sum}", cores.degeneracy());
    }
    Ok(())
}

fn timed<T>(graph: &Graph, job: impl FnOnce(&Snapshot) -> T) -> (f64, T) {
    let start = Instant::now();
    let result = black_box(job(&graph.snapshot()));
    (start.elapsed().as_secs_f64(), result)
}
