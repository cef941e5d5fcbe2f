//! A save that does not end leaves the previous checkpoint whole.

use std::path::{Path, PathBuf};
use std::process::{self, Command, Output};
use std::{env, fs};

use serde::{Serialize, Serializer, ser};
use shardgraph::io::Labels;
use shardgraph::io::checkpoint::{self, CheckpointError};
use shardgraph::{Graph, Update};
use tempfile::TempDir;

use super::version1::FILE;

/// Tells a test that it is the child process, and where to save.
const CHILD_PATH: &str = "SHARDGRAPH_TEST_CHECKPOINT";

/// What saving an edge's value does.
#[derive(Clone, Copy)]
enum Fuse {
    Holds,
    Fails,
    /// Ends the process on the spot, with no destructor run.
    Exits,
}

impl Serialize for Fuse {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Holds => serializer.serialize_u8(0),
            Self::Fails => Err(ser::Error::custom("blown")),
            Self::Exits => process::exit(9),
        }
    }
}

/// Saves a path whose last edge, which comes several frames into the file, carries `last`.
fn save(path: &Path, last: Fuse) -> Result<(), CheckpointError> {
    const EDGES: u64 = 60_000;
    let fuse = |v| if v == EDGES { last } else { Fuse::Holds };
    let graph: Graph<(), Fuse> = (1..=EDGES)
        .map(|v| Update::insert_edge_with(v - 1, v, fuse(v)))
        .collect();
    checkpoint::save(path, &graph.snapshot(), &Labels::new())
}

fn previous() -> (TempDir, PathBuf) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("graph.sg");
    fs::write(&path, FILE).unwrap();
    (directory, path)
}

fn assert_whole(path: &Path, leftovers: usize) {
    assert_eq!(fs::read(path).unwrap(), FILE);
    assert_eq!(
        fs::read_dir(path.parent().unwrap()).unwrap().count(),
        1 + leftovers
    );
}

/// Runs one test of this module again, as the child.
fn run_child(mut command: Command, test: &str, path: &Path) -> Output {
    command.args(["--exact", &format!("checkpoint::interrupted::{test}")]);
    command.env(CHILD_PATH, path).output().unwrap()
}

#[test]
fn a_value_that_cannot_be_saved() {
    let (_directory, path) = previous();
    assert!(matches!(
        save(&path, Fuse::Fails),
        Err(CheckpointError::Value { .. })
    ));
    assert_whole(&path, 0);
}

#[test]
fn a_process_that_dies() {
    if let Some(path) = env::var_os(CHILD_PATH) {
        return save(path.as_ref(), Fuse::Exits).unwrap();
    }
    let (_directory, path) = previous();
    let child = run_child(
        Command::new(env::current_exe().unwrap()),
        "a_process_that_dies",
        &path,
    );
    assert_eq!(child.status.code(), Some(9));
    assert_whole(&path, 1);

    save(&path, Fuse::Holds).unwrap();
    checkpoint::load(&path, &Graph::new(), &Labels::new()).unwrap();
}

/// A limit on the size of files fails a write midway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_disk_that_fills() {
    if let Some(path) = env::var_os(CHILD_PATH) {
        let saved = save(path.as_ref(), Fuse::Holds);
        process::exit(if matches!(saved, Err(CheckpointError::Io(_))) {
            7
        } else {
            1
        });
    }
    let (_directory, path) = previous();
    let mut shell = Command::new("sh");
    shell
        .args(["-c", r#"trap '' XFSZ; ulimit -f 200; exec "$0" "$@""#])
        .arg(env::current_exe().unwrap());
    assert_eq!(
        run_child(shell, "a_disk_that_fills", &path).status.code(),
        Some(7)
    );
    assert_whole(&path, 0);
}

#[test]
fn a_stream_that_fails_at_any_byte_fails_the_write() {
    let (graph, labels) = (super::empty::<String, f32>(), Labels::new());
    checkpoint::read(FILE, &graph, &labels).unwrap();
    for room in 0..FILE.len() {
        let written = checkpoint::write(&mut vec![0; room][..], &graph.snapshot(), &labels);
        assert!(matches!(written, Err(CheckpointError::Io(_))), "{room}");
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_even_before_their_target_exists() {
    let directory = tempfile::tempdir().unwrap();
    let at = |name: &str| directory.path().join(name);
    for (link, target) in [("first", "second"), ("second", "file"), ("ring", "ring")] {
        std::os::unix::fs::symlink(target, at(link)).unwrap();
    }
    for _ in 0..2 {
        save(&at("first"), Fuse::Holds).unwrap();
        assert!(at("first").is_symlink() && at("second").is_symlink() && at("file").is_file());
    }
    assert!(save(&at("ring"), Fuse::Holds).is_err() && at("ring").is_symlink());
}
