//! Real processes of which one is absent, different, killed or frozen.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use tempfile::TempDir;
use test_support::command::{run, shardgraph};

struct Hosts {
    directory: TempDir,
    addresses: Vec<SocketAddr>,
}

/// It is killed when dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Hosts {
    fn new(processes: usize) -> Self {
        let bind = |_| TcpListener::bind("127.0.0.1:0").unwrap();
        let listeners: Vec<_> = (0..processes).map(bind).collect();
        let addresses: Vec<_> = listeners
            .iter()
            .map(|it| it.local_addr().unwrap())
            .collect();
        let directory = tempfile::tempdir().unwrap();
        let lines: Vec<_> = addresses.iter().map(ToString::to_string).collect();
        fs::write(directory.path().join("hosts"), lines.join("\n")).unwrap();
        Self {
            directory,
            addresses,
        }
    }

    fn start(&self, process: usize, secret: &str, args: &str) -> Process {
        let mut command = shardgraph();
        command
            .current_dir(&self.directory)
            .env("SHARDGRAPH_SECRET", secret);
        command.args(args.split(' '));
        command.args([
            "--quiet",
            "--hosts",
            "hosts",
            "--process",
            &process.to_string(),
        ]);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        Process(command.spawn().unwrap())
    }

    /// Three processes that have joined and committed, and wait for more input.
    fn replaying(&self) -> [Process; 3] {
        let args = "replay - --every 1 --json --threads 1 --silence-timeout 2";
        let mut all = [0, 1, 2].map(|process| self.start(process, "", args));
        let first = &mut all[0].0;
        first.stdin.as_mut().unwrap().write_all(b"+ 1 2\n").unwrap();
        let mut report = String::new();
        BufReader::new(first.stdout.as_mut().unwrap())
            .read_line(&mut report)
            .unwrap();
        assert!(report.contains("\"edges\":1"), "{report}");
        all
    }

    #[track_caller]
    fn assert_blames(&self, process: &mut Process, culprit: usize, fault: &str) {
        let (code, out, error) = process.outcome();
        let start = format!(
            "error: process {culprit} ({}) {fault}",
            self.addresses[culprit]
        );
        assert!(
            error.starts_with(&start) && error.lines().count() == 1,
            "{error}"
        );
        assert_eq!((code, &*out), (Some(1), ""));
    }
}

impl Process {
    /// Leaves standard input open until the process has ended.
    fn outcome(&mut self) -> (Option<i32>, String, String) {
        let (mut out, mut error) = (String::new(), String::new());
        self.0
            .stdout
            .take()
            .unwrap()
            .read_to_string(&mut out)
            .unwrap();
        self.0
            .stderr
            .take()
            .unwrap()
            .read_to_string(&mut error)
            .unwrap();
        (self.0.wait().unwrap().code(), out, error)
    }
}

#[test]
fn an_absent_process_is_named() {
    let hosts = Hosts::new(3);
    for mut process in [0, 2].map(|it| hosts.start(it, "", "stats rmat:4 --join-timeout 3")) {
        hosts.assert_blames(&mut process, 1, "did not join within 3s");
    }
}

#[test]
fn a_process_that_differs_is_named() {
    let usual = "stats rmat:4 --threads 1 --join-timeout 3";
    for (secret, args, fault) in [
        ("other", usual, "has another secret"),
        (
            "ours",
            "stats rmat:4 --threads 2",
            "has another thread count: 2, not 1",
        ),
        ("ours", "stats rmat:5 --threads 1", "has another job"),
    ] {
        let hosts = Hosts::new(3);
        let _odd = hosts.start(1, secret, args);
        for mut process in [0, 2].map(|it| hosts.start(it, "ours", usual)) {
            hosts.assert_blames(&mut process, 1, fault);
        }
    }
}

#[test]
fn a_killed_process_is_named() {
    let hosts = Hosts::new(3);
    let [mut first, mut second, third] = hosts.replaying();
    drop(third);
    hosts.assert_blames(&mut first, 2, "is gone");
    hosts.assert_blames(&mut second, 2, "is gone");
}

#[test]
fn a_frozen_process_is_named() {
    let hosts = Hosts::new(3);
    let [mut first, second, mut third] = hosts.replaying();
    let stop = format!("kill -STOP {}", second.0.id());
    assert!(
        Command::new("sh")
            .args(["-c", &stop])
            .status()
            .unwrap()
            .success()
    );
    first
        .0
        .stdin
        .as_mut()
        .unwrap()
        .write_all(b"+ 2 3\n")
        .unwrap();
    hosts.assert_blames(&mut first, 1, "has been silent for 2s");
    hosts.assert_blames(&mut third, 1, "has been silent for 2s");
}

#[cfg(target_os = "linux")]
#[test]
fn a_process_that_waits_for_the_others_sleeps() {
    let [_first, second, _third] = Hosts::new(3).replaying();
    let sleepers = || {
        let tasks = fs::read_dir(format!("/proc/{}/task", second.0.id())).unwrap();
        let stats =
            tasks.filter_map(|task| fs::read_to_string(task.ok()?.path().join("stat")).ok());
        stats
            .filter(|stat| stat.contains("(shardgraph-host) S"))
            .count()
    };
    let sleeps = |_| {
        sleep(Duration::from_millis(10));
        sleepers() == 1
    };
    assert!((0..1000).any(sleeps));
}

#[test]
fn stray_connections_are_dropped() {
    let (hosts, args) = (Hosts::new(2), "cores rmat:4");
    let mut first = hosts.start(0, "ours", args);
    let connect = || loop {
        match TcpStream::connect(hosts.addresses[0]) {
            Ok(socket) => break socket,
            Err(_) => sleep(Duration::from_millis(10)),
        }
    };
    let (_silent, mut browser) = (connect(), connect());
    browser
        .write_all(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        .unwrap();
    assert_eq!(browser.read(&mut [0]).unwrap_or(0), 0);
    hosts.assert_blames(&mut hosts.start(1, "other", args), 0, "has another secret");

    let mut second = hosts.start(1, "ours", args);
    assert_eq!(first.outcome().1, run(&["cores", "rmat:4"]).success());
    assert_eq!(second.outcome(), (Some(0), String::new(), String::new()));
}

#[test]
fn a_kill_during_a_save_leaves_the_last_checkpoint() {
    let hosts = Hosts::new(2);
    let saved = hosts.directory.path().join("saved");
    let path = saved.to_str().unwrap();
    let before = run(&["cores", "rmat:5", "--processes", "2", "--checkpoint", path]);
    let files = || fs::read_dir(&saved).unwrap().count();
    let whole = files();
    let args = "stats uniform:11 --threads 1 --checkpoint saved";
    let [mut first, second] = [0, 1].map(|it| hosts.start(it, "", args));
    while files() == whole && first.0.try_wait().unwrap().is_none() {
        sleep(Duration::from_micros(200));
    }
    drop(second);
    first.outcome();
    // The save may have won the race.
    let after = run(&["cores", path]);
    assert!(
        after.success() == before.success() || after.stdout == run(&["cores", "uniform:11"]).stdout
    );
}
