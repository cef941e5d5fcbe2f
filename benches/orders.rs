//! The quality and speed of the elimination orders.
//!
//! ```text
//! cargo bench --bench orders [-- fill | width | speed | star]
//! ```
//!
//! All parts but `star` read the graphs in `../shared/data`.

#[path = "../tests/common/mod.rs"]
mod common;
#[allow(dead_code)]
#[path = "../tests/order/graphs.rs"]
mod graphs;

use std::hint::black_box;
use std::time::Instant;

use graphs::Sample;
use shardgraph::order::{Elimination, Method, Objective, Options, elimination_order};
use shardgraph::{Snapshot, VertexId};

/// A comparison of speed goes on for this many rounds and this many seconds, whichever is longer.
const LEAST_ROUNDS: usize = 5;
const LEAST_SECONDS: f64 = 0.3;

fn main() {
    let parts: [(&str, fn()); 4] = [
        ("fill", fill),
        ("width", width),
        ("speed", speed),
        ("star", star),
    ];
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|arg| !arg.starts_with('-'))
        .collect();
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|arg| arg == name) {
            part();
            println!();
        }
    }
}

/// The result of `work`, and the seconds it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (black_box(work()), started.elapsed().as_secs_f64())
}

fn order(snapshot: &Snapshot, method: Method, objective: Objective) -> (Vec<VertexId>, f64) {
    let options = Options::new().objective(objective);
    timed(|| elimination_order(snapshot, method, &options).expect("within the memory limit"))
}

fn analyse(snapshot: &Snapshot, order: &[VertexId]) -> Elimination {
    Elimination::new(snapshot, order).expect("a valid order")
}

/// The files that have a figure in `column`, with that figure.
fn files_with(column: &str) -> impl Iterator<Item = (common::Expected, u64, Snapshot)> {
    common::expected().into_iter().filter_map(move |row| {
        let figure = row.get(column)?;
        let snapshot = common::load(row.path());
        Some((row, figure, snapshot))
    })
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn highest(ratios: &[f64]) -> f64 {
    ratios.iter().copied().fold(0.0, f64::max)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn fill() {
    let methods = [
        Method::MinDegree,
        Method::Amd,
        Method::MinFill,
        Method::Best,
    ];
    println!("Factor entries over SuiteSparse AMD's, and milliseconds");
    println!(
        "{:26}{}",
        "",
        methods
            .map(|method| format!("{method:>11}{:8}", ""))
            .concat()
    );
    let mut columns = methods.map(|_| Vec::new());
    for (row, amd_fill, snapshot) in files_with("amd_fill") {
        let theirs = (snapshot.vertex_count() + snapshot.edge_count()) as u64 + amd_fill;
        print!("{:26}", row.file);
        for (&method, column) in methods.iter().zip(&mut columns) {
            let (order, seconds) = order(&snapshot, method, Objective::Fill);
            let ratio = analyse(&snapshot, &order).factor_entries() as f64 / theirs as f64;
            print!("{ratio:11.3}{:8.1}", seconds * 1e3);
            column.push(ratio);
        }
        println!();
    }
    type Summary = fn(&[f64]) -> f64;
    let summaries: [(&str, Summary); 2] =
        [("geometric mean", geometric_mean), ("highest", highest)];
    for (name, summary) in summaries {
        let cells = columns
            .each_ref()
            .map(|column| format!("{:11.3}{:8}", summary(column), ""));
        println!("{name:26}{}", cells.concat());
    }
    println!("Targets: mean of amd at most 1.01; mean of best at most 0.97, highest at most 1.01");
}

fn width() {
    println!("Width by best --objective width");
    println!(
        "{:26}{:>9}{:>9}{:>9}{:>9}",
        "", "best", "NetworkX", "optimum", "ms"
    );
    let mut sums = [0; 3];
    let cells = |widths: [u64; 3]| widths.map(|width| format!("{width:9}")).concat();
    for (row, optimum, snapshot) in files_with("treewidth") {
        let (order, seconds) = order(&snapshot, Method::Best, Objective::Width);
        let networkx = row
            .get("nx_min_degree_width")
            .min(row.get("nx_min_fill_width"));
        let ours = analyse(&snapshot, &order).width() as u64;
        let widths = [ours, networkx.expect("NetworkX's widths"), optimum];
        println!("{:26}{}{:9.0}", row.file, cells(widths), seconds * 1e3);
        sums = std::array::from_fn(|k| sums[k] + widths[k]);
    }
    println!("{:26}{}", "sum", cells(sums));
    println!("Targets: none above NetworkX's better heuristic; sum at most 91");
}

/// The sorted compressed columns that the `amd` crate takes, with vertices by rising id.
fn compressed_columns(snapshot: &Snapshot) -> (Vec<u32>, Vec<u32>) {
    let mut ids: Vec<VertexId> = snapshot.vertices().collect();
    ids.sort_unstable();
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for &id in &ids {
        let start = rows.len();
        rows.extend(
            snapshot
                .neighbors(id)
                .map(|v| ids.partition_point(|&id| id < v) as u32),
        );
        rows[start..].sort_unstable();
        starts.push(rows.len() as u32);
    }
    (starts, rows)
}

fn speed() {
    println!("Milliseconds for amd, median of alternating rounds, both on one thread");
    println!("Ours starts from the snapshot; the crate is handed its compressed columns");
    println!("{:26}{:>10}{:>10}{:>10}", "", "ours", "amd crate", "ratio");
    let one_thread = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .expect("a thread");
    let files = files_with("amd_fill").map(|(row, _, snapshot)| (row.file, snapshot));
    let grid = std::iter::once_with(|| ("1000 x 1000 grid".into(), Sample::grid(1000).snapshot()));
    let mut ratios = Vec::new();
    for (name, snapshot) in files.chain(grid) {
        let (starts, rows) = compressed_columns(&snapshot);
        let (len, control) = (snapshot.vertex_count() as u32, amd::Control::default());
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        let started = Instant::now();
        one_thread.install(|| {
            while ours.len() < LEAST_ROUNDS || started.elapsed().as_secs_f64() < LEAST_SECONDS {
                ours.push(order(&snapshot, Method::Amd, Objective::Fill).1);
                theirs.push(timed(|| amd::order(len, &starts, &rows, &control).expect("valid")).1);
            }
        });
        let (ours, theirs) = (median(ours) * 1e3, median(theirs) * 1e3);
        println!("{name:26}{ours:10.3}{theirs:10.3}{:10.2}", ours / theirs);
        ratios.push(ours / theirs);
    }
    println!("{:46}{:10.2}", "geometric mean", geometric_mean(&ratios));
    println!("{:46}{:10.2}", "highest", highest(&ratios));
    println!("Target: at most 1.2");
}

fn star() {
    println!("Milliseconds on a star, by leaves; linear time is a ratio of 4, quadratic of 16");
    println!(
        "{:26}{:>10}{:>10}{:>10}",
        "", "250,000", "1,000,000", "ratio"
    );
    let stars = [250_000, 1_000_000].map(|leaves| Sample::star(leaves).snapshot());
    let methods = [
        Method::SmallestLast,
        Method::MinDegree,
        Method::Amd,
        Method::MinFill,
        Method::Best,
    ];
    for method in methods {
        let [small, large] = stars.each_ref().map(|star| {
            1e3 * median(
                (0..3)
                    .map(|_| order(star, method, Objective::Fill).1)
                    .collect(),
            )
        });
        println!("{method:26}{small:10.1}{large:10.1}{:10.1}", large / small);
    }
    println!("Target: near-linear for every method but min-fill");
}
