//! A cluster's checkpoints: under other sizes, on one machine, and damaged.

use std::fs;
use std::path::{Path, PathBuf};

use shardgraph::cluster::{self, ClusterError};
use shardgraph::io::Labels;
use shardgraph::{Graph, Update};
use test_support::command::run;

use crate::members::{assert_same, at_once, close, join};

fn parts(directory: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(directory)
        .unwrap()
        .map(|it| it.unwrap().path());
    paths
        .filter(|it| it.extension().is_some_and(|it| it == "part"))
        .collect()
}

fn load_alone(directory: &Path) -> Result<(Graph, Labels), ClusterError> {
    let (graph, labels) = (Graph::new(), Labels::new());
    cluster::load_checkpoint(directory, &graph, &labels).map(|()| (graph, labels))
}

#[test]
fn it_loads_under_another_size_and_on_one_machine() {
    let (directory, savers) = (tempfile::tempdir().unwrap(), join(3, 2));
    let (directory, graph) = (directory.path(), Graph::new());
    savers[0].save(directory).unwrap();
    let names = savers[1].intern(&["Ada", "Grace"]).unwrap();
    let edges = (0..3000).map(|at| match (at % 61, at * at % 59) {
        (u, v) if at % 3 == 0 => Update::insert_edge(u, v),
        (u, v) => Update::insert_directed_edge(u, v),
    });
    let lone = [
        Update::insert_edge(names[1], 3),
        Update::insert_vertex(names[0]),
    ];
    let updates = edges.chain(lone).chain([Update::remove_vertex(5)]);
    let receipt = savers[2].submit(updates.clone()).unwrap().wait().unwrap();
    graph.submit(updates).unwrap().wait().unwrap();
    assert_eq!(savers[1].save(directory), Ok(receipt.epoch));
    assert_eq!(parts(directory).len(), 3);
    close(&savers);

    let (alone, labels) = load_alone(directory).unwrap();
    assert_eq!(labels.to_vec(), ["Ada", "Grace"]);
    let loaders = join(2, 1);
    at_once(&loaders, |member| member.load(directory).unwrap());
    assert_same(&loaders[1], &graph, 12);
    assert_same(&loaders[0], &alone, 12);
    assert_eq!(
        loaders[0].intern(&["Grace", "Alan"]).unwrap(),
        [names[1], names[1] + 1]
    );
    at_once(&loaders, |member| member.load(directory).unwrap_err());
    close(&loaders);
}

fn sample() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cluster/version1")
}

#[test]
fn version_1_opens() {
    let sample = sample();
    for flags in [&[][..], &["--processes", "3"]] {
        let outcome = run(&[&["cores", sample.to_str().unwrap()], flags].concat());
        assert_eq!(outcome.success(), "7\t2\n9\t0\nAda\t2\nGrace\t2\nAlan\t1\n");
    }
}

#[test]
fn damage_anywhere_is_refused() {
    let copy = tempfile::tempdir().unwrap();
    let mut files = parts(&sample());
    files.push(sample().join("cluster.manifest"));
    let copy_of = |file: &PathBuf| copy.path().join(file.file_name().unwrap());
    for file in &files {
        fs::copy(file, copy_of(file)).unwrap();
    }
    for file in files.iter().map(copy_of) {
        let whole = fs::read(&file).unwrap();
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 0x40;
            for bytes in [&whole[..at], &flipped] {
                fs::write(&file, bytes).unwrap();
                assert!(load_alone(copy.path()).is_err(), "{file:?} at {at}");
            }
        }
        fs::write(&file, whole).unwrap();
    }
    assert_eq!(load_alone(copy.path()).unwrap().0.edge_count(), 5);

    fs::remove_file(copy_of(&files[0])).unwrap();
    let members = join(2, 1);
    for error in at_once(&members, |member| member.load(copy.path()).unwrap_err()) {
        assert!(error.to_string().contains(".part"), "{error}");
    }
    close(&members);
}
