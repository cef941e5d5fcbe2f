//! Nested dissection and `best` beside METIS, whose `ndmetis` must be on the path.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use shardgraph::order::Method;
use shardgraph::{Snapshot, VertexId};
use test_support::data;

use crate::measure::{factor, geometric_mean, highest, median, order, pool};
use crate::meshes::{LARGE, MODERATE, Mesh};

/// Times count towards the summary from this many vertices on.
const TIMED_FROM: usize = 50_000;
/// Graphs of fewer vertices than this are timed in three alternating rounds, and the others in one.
const ONE_ROUND_FROM: usize = 200_000;

/// A graph in a file that `ndmetis` reads.
struct Metis {
    directory: tempfile::TempDir,
    ids: Vec<VertexId>,
}

impl Metis {
    fn new(snapshot: &Snapshot) -> Self {
        let mut ids: Vec<VertexId> = snapshot.vertices().collect();
        ids.sort_unstable();
        let mut text = format!("{} {}\n", ids.len(), snapshot.edge_count());
        for &id in &ids {
            let number = |v| ids.partition_point(|&other| other <= v);
            let mut row: Vec<usize> = snapshot.neighbors(id).map(number).collect();
            row.sort_unstable();
            row.iter()
                .for_each(|v| write!(text, "{v} ").expect("a string"));
            text.push('\n');
        }
        let directory = tempfile::tempdir().expect("a directory");
        fs::write(directory.path().join("graph"), text).expect("room for the graph");
        Self { directory, ids }
    }

    /// Its order with the default options, and the seconds that it reports for ordering alone.
    fn order(&self) -> (Vec<VertexId>, f64) {
        let output = Command::new("ndmetis")
            .arg("graph")
            .current_dir(&self.directory)
            .output();
        let report = String::from_utf8(output.expect("ndmetis on the path").stdout).expect("text");
        let mut words = report
            .split_whitespace()
            .skip_while(|&word| word != "Ordering:");
        let seconds = words.nth(1).and_then(|word| word.parse().ok());
        let iperm = fs::read_to_string(self.directory.path().join("graph.iperm")).expect(&report);
        let mut order = vec![0; self.ids.len()];
        for (line, &id) in iperm.lines().zip(&self.ids) {
            order[line.parse::<usize>().expect("a position")] = id;
        }
        (order, seconds.expect(&report))
    }
}

/// The `files` and the `meshes`, with their names.
fn graphs(files: Vec<PathBuf>, meshes: &[Mesh]) -> impl Iterator<Item = (String, Snapshot)> {
    let files = files.into_iter().map(|path| {
        let name = path.file_name().expect("a file").display().to_string();
        (name, data::read_graph(path))
    });
    files.chain(
        meshes
            .iter()
            .map(|(name, make)| (name.to_string(), make().snapshot())),
    )
}

/// The files that `MESHES` lists, separated as in `PATH`.
fn own_meshes() -> Vec<PathBuf> {
    let list = std::env::var_os("MESHES");
    list.iter().flat_map(std::env::split_paths).collect()
}

pub(crate) fn dissection() {
    println!("Nested dissection on 2 threads, from the snapshot; METIS is handed its arrays");
    println!(
        "{:26}{:>10}{:>10}{:>10}{:>10}{:>10}",
        "", "vertices", "factor", "seconds", "METIS's", "time"
    );
    let shared = ["metis/4elt.graph", "metis/test.mgraph"].map(data::data);
    let (pool, mut factors, mut times) = (pool(2), Vec::new(), Vec::new());
    for (name, snapshot) in graphs(
        [&shared[..], &own_meshes()].concat(),
        &[&MODERATE[..], &LARGE].concat(),
    ) {
        let (metis, len) = (Metis::new(&snapshot), snapshot.vertex_count());
        let round = |_| {
            [
                pool.install(|| order(&snapshot, Method::NestedDissection)),
                metis.order(),
            ]
        };
        let rounds: Vec<_> = (0..if len < ONE_ROUND_FROM { 3 } else { 1 })
            .map(round)
            .collect();
        let ratio = factor(&snapshot, &rounds[0][0].0) / factor(&snapshot, &rounds[0][1].0);
        let [ours, theirs] =
            [0, 1].map(|k| median(rounds.iter().map(|round| round[k].1).collect()));
        println!(
            "{name:26}{len:10}{ratio:10.3}{ours:10.3}{theirs:10.3}{:10.2}",
            ours / theirs
        );
        factors.push(ratio);
        times.extend((len >= TIMED_FROM).then_some(ours / theirs));
    }
    println!(
        "{:36}{:10.3}{:30.2}",
        "geometric mean",
        geometric_mean(&factors),
        geometric_mean(&times)
    );
    println!(
        "{:36}{:10.3}{:30.2}",
        "highest",
        highest(&factors),
        highest(&times)
    );
    println!("The times are summed up from {TIMED_FROM} vertices on");
}

pub(crate) fn best() {
    println!("The factor by best, over that by each of AMD and METIS");
    println!("{:26}{:>10}{:>10}{:>10}", "", "AMD", "METIS", "seconds");
    let shared = data::expected()
        .into_iter()
        .filter(|row| row.get("amd_fill").is_some());
    let files = shared.map(|row| row.path()).chain(own_meshes()).collect();
    let mut ratios = Vec::new();
    for (name, snapshot) in graphs(files, &MODERATE) {
        let (ours, seconds) = order(&snapshot, Method::Best);
        let ours = factor(&snapshot, &ours);
        let others = [order(&snapshot, Method::Amd), Metis::new(&snapshot).order()];
        let [amd, metis] = others.map(|(order, _)| ours / factor(&snapshot, &order));
        println!("{name:26}{amd:10.3}{metis:10.3}{seconds:10.2}");
        ratios.push(amd.max(metis));
    }
    println!(
        "{:36}{:10.3}",
        "highest over the better of the two",
        highest(&ratios)
    );
}
