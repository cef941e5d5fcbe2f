//! A save keeps what belongs to the file that it replaces.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

use shardgraph::Graph;
use shardgraph::io::Labels;
use shardgraph::io::checkpoint::{self, CheckpointError};
use tempfile::TempDir;

/// Tells a test that it is the child process, and where to save.
const CHILD_PATH: &str = "SHARDGRAPH_TEST_REPLACED";
const NOBODY: u32 = 65534;

fn save(path: &Path) -> Result<(), CheckpointError> {
    checkpoint::save(path, &Graph::new().snapshot(), &Labels::new())
}

fn set_mode(path: impl AsRef<Path>, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

fn previous(mode: u32) -> (TempDir, PathBuf) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("graph.sg");
    fs::write(&path, "old").unwrap();
    set_mode(&path, mode);
    (directory, path)
}

fn is_superuser(directory: &TempDir) -> bool {
    fs::metadata(directory).unwrap().uid() == 0
}

/// What saving to `path` prints in a child process whom permissions bind.
fn save_as_ordinary_user(directory: &TempDir, path: &Path) -> String {
    // The build's directory may be closed to other users.
    let program = directory.path().join("test");
    let this = env::current_exe().unwrap();
    if fs::hard_link(&this, &program).is_err() {
        assert!(
            Command::new("cp")
                .args([&this, &program])
                .status()
                .unwrap()
                .success()
        );
    }
    let mut child = Command::new(program);
    let test = "checkpoint::replacing::a_directory_that_cannot_be_listed_takes_a_save";
    child.args(["--exact", test, "--nocapture"]);
    if is_superuser(directory) {
        child.uid(NOBODY).gid(NOBODY);
    }
    String::from_utf8(child.env(CHILD_PATH, path).output().unwrap().stdout).unwrap()
}

#[test]
fn a_directory_that_cannot_be_listed_takes_a_save() {
    if let Some(path) = env::var_os(CHILD_PATH) {
        return println!("{:?}", save(path.as_ref()));
    }
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("graph.sg");
    set_mode(&directory, 0o333);
    let printed = save_as_ordinary_user(&directory, &path);
    set_mode(&directory, 0o700);
    assert!(printed.contains("Ok(())"), "{printed}");
    checkpoint::load(&path, &Graph::new(), &Labels::new()).unwrap();
}

#[test]
fn a_read_only_file_is_left_alone() {
    let (_directory, path) = previous(0o444);
    let Err(CheckpointError::Io(error)) = save(&path) else {
        panic!("the file was replaced");
    };
    assert_eq!(error.kind(), io::ErrorKind::PermissionDenied);
    assert_eq!(fs::read(&path).unwrap(), b"old");
}

#[test]
fn owner_group_and_permissions_stay() {
    let (directory, path) = previous(0o640);
    if is_superuser(&directory) {
        chown(&path, Some(1234), Some(5678)).unwrap();
    }
    let attributes = || fs::metadata(&path).map(|file| (file.uid(), file.gid(), file.mode()));
    let before = attributes().unwrap();
    save(&path).unwrap();
    assert_eq!(attributes().unwrap(), before);
    assert_ne!(fs::read(&path).unwrap(), b"old");
}

#[test]
fn another_users_file_is_not_taken_over() {
    for (mode, cause) in [(0o644, "read-only"), (0o666, "lose its owner")] {
        let (directory, path) = previous(mode);
        // Nobody else can make a file of another user.
        if is_superuser(&directory) {
            set_mode(&directory, 0o777);
            let printed = save_as_ordinary_user(&directory, &path);
            assert!(printed.contains(cause), "{printed}");
            assert_eq!(fs::read(&path).unwrap(), b"old");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn extended_attributes_stay() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    let (_directory, path) = previous(0o644);
    let set = setxattr(&path, "user.origin", b"survey", XattrFlags::empty());
    save(&path).unwrap();
    // Some file systems have none.
    let kept = getxattr(&path, "user.origin", &mut [0; 16]);
    assert_eq!(kept.ok(), set.ok().map(|()| 6));
}
