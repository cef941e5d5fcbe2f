//! The quality and speed of the elimination orders.
//!
//! ```text
//! cargo bench --bench orders [-- fill | width | speed | star | dissection | best]
//! ```
//!
//! All parts but `star` read the graphs in `../shared/data`. The last two need METIS's `ndmetis`,
//! and also take the graph files that `MESHES` lists.

mod measure;
mod meshes;
mod metis;

use std::time::Instant;

use shardgraph::order::{Method, Options, treewidth};
use shardgraph::{Snapshot, VertexId};
use test_support::data;
use test_support::graphs::Sample;
use test_support::orders::METHODS;

use measure::{factor, geometric_mean, highest, median, order, pool, timed};

/// A comparison of speed goes on for this many rounds and this many seconds, whichever is longer.
const LEAST_ROUNDS: usize = 5;
const LEAST_SECONDS: f64 = 0.3;

fn main() {
    let parts: [(&str, fn()); 6] = [
        ("fill", fill),
        ("width", width),
        ("speed", speed),
        ("star", star),
        ("dissection", metis::dissection),
        ("best", metis::best),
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

/// The files that have a figure in `column`, with that figure.
fn files_with(column: &str) -> impl Iterator<Item = (data::Expected, u64, Snapshot)> {
    data::expected().into_iter().filter_map(move |row| {
        let figure = row.get(column)?;
        let snapshot = data::read_graph(row.path());
        Some((row, figure, snapshot))
    })
}

fn fill() {
    let methods = [
        Method::MinDegree,
        Method::Amd,
        Method::MinFill,
        Method::NestedDissection,
        Method::Best,
    ];
    println!("Factor entries over SuiteSparse AMD's, and milliseconds");
    println!(
        "{:26}{}",
        "",
        methods.map(|method| format!("{method:>19}")).concat()
    );
    let mut columns = methods.map(|_| Vec::new());
    for (row, amd_fill, snapshot) in files_with("amd_fill") {
        let theirs = snapshot.edge_count() as u64 + amd_fill;
        let diagonal = snapshot.vertex_count() as f64;
        print!("{:26}", row.file);
        for (&method, column) in methods.iter().zip(&mut columns) {
            let (order, seconds) = order(&snapshot, method);
            let ratio = (diagonal + factor(&snapshot, &order)) / (diagonal + theirs as f64);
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
}

fn width() {
    println!("Bounds on the treewidth at the default effort, and with up to a minute");
    println!(
        "{:26}{:>9}{:>9}{:>9}{:>9}{:>9}{:>9}{:>9}",
        "", "optimum", "lower", "width", "seconds", "lower", "width", "seconds"
    );
    let (mut sums, mut proved) = ([0; 2], [0; 2]);
    for (row, optimum, snapshot) in files_with("treewidth") {
        print!("{:26}{optimum:9}", row.file);
        for (k, effort) in [Options::DEFAULT_EFFORT, u32::MAX].into_iter().enumerate() {
            let started = Instant::now();
            let is_late = || started.elapsed().as_secs() >= 60;
            let options = Options::new().effort(effort).until(&is_late);
            let (found, seconds) = timed(|| treewidth(&snapshot, &options).expect("an order"));
            assert!((found.lower_bound..=found.width).contains(&(optimum as usize)));
            print!("{:9}{:9}{seconds:9.2}", found.lower_bound, found.width);
            sums[k] += found.width;
            proved[k] += usize::from(found.is_optimal());
        }
        println!();
    }
    println!("{:35}{:18}{:27}", "sum", sums[0], sums[1]);
    println!("{:35}{:18}{:27}", "proved optimal", proved[0], proved[1]);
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
    let one_thread = pool(1);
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
                ours.push(order(&snapshot, Method::Amd).1);
                theirs.push(timed(|| amd::order(len, &starts, &rows, &control).expect("valid")).1);
            }
        });
        let (ours, theirs) = (median(ours) * 1e3, median(theirs) * 1e3);
        println!("{name:26}{ours:10.3}{theirs:10.3}{:10.2}", ours / theirs);
        ratios.push(ours / theirs);
    }
    println!("{:46}{:10.2}", "geometric mean", geometric_mean(&ratios));
    println!("{:46}{:10.2}", "highest", highest(&ratios));
}

fn star() {
    println!("Milliseconds on a star, by leaves; linear time is a ratio of 4, quadratic of 16");
    println!(
        "{:26}{:>10}{:>10}{:>10}",
        "", "250,000", "1,000,000", "ratio"
    );
    let stars = [250_000, 1_000_000].map(|leaves| Sample::star(leaves).snapshot());
    for method in METHODS {
        let [small, large] = stars
            .each_ref()
            .map(|star| 1e3 * median((0..3).map(|_| order(star, method).1).collect()));
        println!("{method:26}{small:10.1}{large:10.1}{:10.1}", large / small);
    }
}
