//! Times the CSR copy, core numbers and the analytics on R-MAT 20, from `snapshot()` to the result.
//!
//! `cargo bench --bench analytics` prints a table; with `--verify` it times the verifiers
//! instead. `benches/analytics_networkit.py` runs it with `--export FILE`, which writes the
//! graph there and then times the job that each line of input names. `python/benches/compare.py`
//! runs it with `--pairs FILE` to get the two columns, and with `--ingest` to get the seconds that
//! two producers take over them.

use std::error::Error;
use std::fs::File;
use std::hint::black_box;
use std::io::{self, BufWriter, Write};
use std::time::Instant;

use shardgraph::algo::{self, PageRank, Traversal};
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::{Csr, Graph, Snapshot, VertexId, order};

const ROUNDS: usize = 5;

/// Each returns a figure of its result, which another library can be asked for too.
type Job = fn(&Snapshot) -> f64;

const JOBS: [(&str, Job); 7] = [
    ("csr", |snapshot| snapshot.csr().edge_count() as f64),
    ("cores", |snapshot| {
        let cores = order::core_numbers(snapshot);
        cores.iter().map(|(_, core)| f64::from(core)).sum()
    }),
    ("degeneracy_order", |snapshot| {
        order::degeneracy_order(snapshot).len() as f64
    }),
    ("page_rank", |snapshot| {
        algo::page_rank(snapshot).ranks[hub(snapshot)]
    }),
    ("components", |snapshot| {
        algo::components(snapshot).count() as f64
    }),
    ("distances", |snapshot| {
        let found = algo::distances(snapshot, hub(snapshot), Traversal::Forward).unwrap();
        found
            .distances
            .values()
            .iter()
            .copied()
            .map(f64::from)
            .sum()
    }),
    ("triangles", |snapshot| {
        algo::triangles(snapshot).average_clustering
    }),
];

fn hub(snapshot: &Snapshot) -> VertexId {
    snapshot.summary().max_degree.unwrap().vertex
}

fn main() -> Result<(), Box<dyn Error>> {
    let value_of = |flag| std::env::args().skip_while(|arg| arg != flag).nth(1);
    let has = |flag| std::env::args().any(|arg| arg == flag);
    let pairs: Vec<_> = Rmat::new(20, 1).iter().collect();
    if let Some(path) = value_of("--pairs") {
        let ids = (pairs.iter().map(|pair| pair.0)).chain(pairs.iter().map(|pair| pair.1));
        let bytes: Vec<_> = ids.flat_map(u64::to_le_bytes).collect();
        return Ok(std::fs::write(path, bytes)?);
    }
    let graph = Graph::new();
    let (seconds, ()) = timed(|| {
        std::thread::scope(|scope| {
            for half in pairs.chunks(pairs.len().div_ceil(2)) {
                scope.spawn(|| graph.clone().extend(half.iter().copied()));
            }
        });
    });
    drop(pairs);

    match value_of("--export") {
        Some(path) => serve_rounds(&graph, &path),
        None if has("--ingest") => Ok(writeln!(io::stdout(), "{seconds}")?),
        None if has("--verify") => verify(&graph.snapshot()),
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
    // Any arguments that are no flags choose among the jobs.
    let chosen: Vec<_> = std::env::args()
        .skip(1)
        .filter(|arg| !arg.starts_with('-'))
        .collect();
    let is_chosen = |name: &str| chosen.is_empty() || chosen.iter().any(|arg| arg == name);
    for (name, job) in JOBS.into_iter().filter(|job| is_chosen(job.0)) {
        let mut alone = None;
        for threads in [1, rayon::current_num_threads()] {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()?;
            let median = median(|| pool.install(|| timed(|| job(&graph.snapshot())).0));
            let gain = *alone.get_or_insert(median) / median;
            println!("{name:<18}{threads:>8}{:>12.1}{gain:>12.2}", median * 1e3);
        }
    }
    if is_chosen("csr") {
        print_copy_in_passes(graph);
    }
    Ok(())
}

fn print_copy_in_passes(graph: &Graph) {
    let (snapshot, csr) = (graph.snapshot(), graph.snapshot().csr());
    let copy = median(|| timed(|| graph.snapshot().csr()).0);
    let shares = vec![1.0; csr.vertex_count()];
    let plain = median(|| timed(|| plain_pass(&csr, &shares)).0);
    let [few, many] = [1e-1, 1e-6].map(|tolerance| {
        let run = || PageRank::new().tolerance(tolerance).run(&snapshot).unwrap();
        (median(|| timed(run).0), run().iterations as f64)
    });
    let ours = (many.0 - few.0) / (many.1 - few.1);
    for (pass, seconds) in [
        ("a plain pass on one thread", plain),
        ("a pass of page_rank", ours),
    ] {
        let [copy, seconds] = [copy * 1e3, seconds * 1e3];
        println!(
            "csr over {pass}: {:.2} ({copy:.1} against {seconds:.1} ms)",
            copy / seconds
        );
    }
}

/// One PageRank iteration as anyone would write it.
#[inline(never)]
fn plain_pass(csr: &Csr, shares: &[f32]) -> Vec<f32> {
    let next = |index| {
        let row = csr.undirected().row(index);
        let incoming: f32 = row.iter().map(|&other| shares[other as usize]).sum();
        (0.15 + 0.85 * incoming) / row.len() as f32
    };
    (0..shares.len() as u32).map(next).collect()
}

fn verify(snapshot: &Snapshot) -> Result<(), Box<dyn Error>> {
    let (ranks, components) = (algo::page_rank(snapshot), algo::components(snapshot));
    let distances = algo::distances(snapshot, hub(snapshot), Traversal::Forward)?;
    let triangles = algo::triangles(snapshot);
    for (name, (seconds, verdict)) in [
        ("page_rank", timed(|| ranks.verify(snapshot))),
        ("components", timed(|| components.verify(snapshot))),
        ("distances", timed(|| distances.verify(snapshot))),
        ("triangles", timed(|| triangles.verify(snapshot))),
    ] {
        verdict?;
        println!("{name:<18}verified in {seconds:.1} s");
    }
    Ok(())
}

/// Writes the edges as little-endian `u64` pairs, with vertices numbered from 0 in the snapshot's
/// own order, and prints the number of vertices and that of the hub. Each round then prints its
/// seconds and its figure.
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
    let hub = dense.index_of(hub(&snapshot)).ok_or("no hub")?;
    println!("{} {}", dense.vertex_count(), numbers[hub as usize]);

    for line in io::stdin().lines() {
        let line = line?;
        let (_, job) = JOBS.iter().find(|job| job.0 == line).ok_or("no such job")?;
        let (seconds, figure) = timed(|| job(&graph.snapshot()));
        println!("{seconds} {figure}");
    }
    Ok(())
}

fn median(mut round: impl FnMut() -> f64) -> f64 {
    let mut times = [(); ROUNDS].map(|()| round());
    times.sort_by(f64::total_cmp);
    times[ROUNDS / 2]
}

fn timed<T>(job: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = black_box(job());
    (start.elapsed().as_secs_f64(), result)
}
