//! The children of `--processes`: however the command ends, none is left behind.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use test_support::command::shardgraph;

/// A command that has committed on three processes and waits for more input, and its children's ids.
fn replaying() -> (Child, Vec<String>) {
    let mut parent = shardgraph()
        .args("replay - --every 1 --json --quiet --processes 3 --silence-timeout 2".split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    writeln!(parent.stdin.as_mut().unwrap(), "+ 1 2").unwrap();
    let mut reports = BufReader::new(parent.stdout.as_mut().unwrap()).lines();
    reports.next().unwrap().unwrap();

    let own = parent.id().to_string();
    let ids = fs::read_dir("/proc").unwrap().flatten();
    let ids = ids.filter_map(|entry| entry.file_name().into_string().ok());
    let is_child = |id: &String| status(id).is_some_and(|(_, parent)| parent == own);
    let children: Vec<_> = ids.filter(is_child).collect();
    assert_eq!(children.len(), 2);
    (parent, children)
}

/// A process's state and its parent's id.
fn status(id: &str) -> Option<(String, String)> {
    let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ').map(String::from);
    fields.next().zip(fields.next())
}

fn have_ended(ids: &[String]) -> bool {
    (ids.iter()).all(|id| status(id).is_none_or(|(state, _)| state == "Z"))
}

#[test]
fn they_end_with_a_parent_that_is_killed() {
    let (mut parent, children) = replaying();
    parent.kill().and_then(|()| parent.wait()).unwrap();
    assert!((0..1000).any(|_| {
        sleep(Duration::from_millis(10));
        have_ended(&children)
    }));
}

#[test]
fn one_that_is_killed_or_frozen_ends_all() {
    for (signal, fault) in [("KILL", "is gone"), ("STOP", "has been silent")] {
        let (mut parent, children) = replaying();
        let kill = format!("kill -{signal} {}", children[0]);
        let sent = Command::new("sh").args(["-c", &kill]).status();
        assert!(sent.unwrap().success());
        let _open = parent.stdin.take();
        let ended = parent.wait_with_output().unwrap();
        let error = String::from_utf8(ended.stderr).unwrap();
        assert!(
            error.contains(fault) && error.lines().count() == 1,
            "{error}"
        );
        assert_eq!(ended.status.code(), Some(1));
        assert!(have_ended(&children));
    }
}
