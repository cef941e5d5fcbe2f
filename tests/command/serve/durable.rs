//! `serve --data`, and `Idempotency-Key`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;
use test_support::server::{Reply, Server, wait_until};

struct Home(TempDir);

impl Home {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn log(&self) -> PathBuf {
        self.0.path().join("deep/data/0000000001.log")
    }

    fn command(&self, args: &[&str]) -> Command {
        let log = self.log();
        Server::command(&[&["--data", log.parent().unwrap().to_str().unwrap()], args].concat())
    }

    fn start(&self, args: &[&str]) -> Server {
        Server::spawn(&mut self.command(args))
    }

    fn refusal(&self, args: &[&str], code: i32) -> String {
        Server::refusal(&mut self.command(args), code)
    }
}

fn post(server: &Server, key: &str, body: &str) -> Reply {
    let header = format!("Idempotency-Key: {key}");
    server
        .connect()
        .request("POST", "/updates", &[&header], body)
}

#[test]
fn a_checkpoint_of_version_1_seeds_a_directory_once() {
    let home = Home::new();
    let seed = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/interop/checkpoint/version1.sg"
    );
    let server = home.start(&[seed]);
    let epoch = server.post("+ Zoë ada").json()["epoch"].clone();
    assert_eq!(server.metric("synced_epoch"), epoch.as_f64().unwrap());
    drop(server);

    let server = home.start(&["rmat:6"]);
    assert!(server.log().contains("rmat:6 is not read"));
    assert_eq!(server.size(), (7, 6));
    assert_eq!(server.get("/summary").json()["epoch"], epoch);
    server.stop();
}

#[test]
fn a_directory_is_refused_to_a_second_server_and_to_other_values() {
    let home = Home::new();
    let server = home.start(&[]);
    assert!(home.refusal(&[], 1).contains("in use"));
    server.stop();
    assert!(home.refusal(&["--weighted"], 1).contains("no values"));
    assert!(
        home.refusal(&["--checkpoint", "graph.sg"], 2)
            .contains("as INPUT")
    );
}

#[test]
fn weights_and_expiry_times_outlive_a_kill() {
    let (home, flags) = (Home::new(), ["--weighted", "--window", "1h"]);
    let insert = r#"[{"op": "insert_edge", "source": "a", "target": "b", "weight": 1.5}]"#;
    let server = home.start(&flags);
    for key in ["1", "2", "1"] {
        post(&server, key, insert).json();
    }
    let edge = server.get("/edge?source=a&target=b").json();
    assert_eq!(edge["weight"], 3.0);
    drop(server);

    let server = home.start(&flags);
    post(&server, "2", insert).json();
    assert_eq!(server.get("/edge?source=a&target=b").json(), edge);
    drop(server);

    // What has expired stays away, though the window grows again.
    let server = home.start(&["--weighted", "--window", "1s"]);
    wait_until("the edge expires", || server.size() == (0, 0));
    server.stop();
    assert_eq!(home.start(&flags).size(), (0, 0));
}

#[test]
fn a_key_gets_its_first_receipt_again_and_serves_no_other_body() {
    let home = Home::new();
    let (mut durable, volatile) = (home.start(&[]), Server::start(&[]));
    let body = "- 5 5\n+ ada bob";
    let first = post(&durable, "k", body).json();
    assert_eq!(post(&volatile, "k", body).json(), first);
    drop(durable);
    durable = home.start(&[]);
    for server in [durable, volatile] {
        server.post("- ada bob").json();
        let again = post(&server, "k", body);
        assert_eq!(
            (again.json(), &*again.headers["idempotent-replayed"]),
            (first.clone(), "true")
        );
        post(&server, "k", "+ ada eve").problem(422, "key_reused");
        post(&server, &"k".repeat(256), body).problem(400, "bad_parameter");
        // A batch that is turned away does not use its key up.
        post(&server, "new", "+ 1 2 3 \"").problem(400, "malformed_body");
        assert!(
            !post(&server, "new", "+ 1")
                .headers
                .contains_key("idempotent-replayed")
        );
        assert_eq!(server.size().1, 0);
    }
}

#[test]
fn a_torn_tail_is_reported_and_damage_needs_a_salvage() {
    let home = Home::new();
    let server = home.start(&[]);
    server.post("+ 1 2").json();
    server.post("+ 3 4").json();
    let end = server.metric("log_bytes") as usize;
    server.stop();
    let mut log = fs::read(home.log()).unwrap();
    fs::write(home.log(), [&log[..], b"torn"].concat()).unwrap();
    let server = home.start(&[]);
    assert!(
        server
            .log()
            .contains("warning: dropped a torn tail of 4 bytes")
    );
    server.stop();

    // The last byte of the last batch, which a seal follows.
    let at = end.min(log.len() - 32) - 1;
    log[at] ^= 1;
    fs::write(home.log(), log).unwrap();
    let refusal = home.refusal(&[], 1);
    assert!(refusal.contains("0000000001.log is damaged at byte") && refusal.contains("--salvage"));
    let server = home.start(&["--salvage"]);
    assert!(server.log().contains("warning: gave up the log"));
    assert_eq!(server.size(), (2, 1));
}

#[test]
fn a_full_disk_fails_the_update_and_all_after_it() {
    let home = Home::new();
    // A limit on the size of files stands for a full disk.
    let (mut cramped, server) = (Command::new("sh"), home.command(&[]));
    cramped.args(["-c", r#"trap "" XFSZ; ulimit -f 8; exec "$@""#, "sh"]);
    let mut server = Server::spawn(cramped.arg(server.get_program()).args(server.get_args()));
    let mut client = server.connect();
    let acknowledged = (1..1000)
        .take_while(|v| client.try_post(&format!("+ 0 {v}")))
        .count();
    assert!((10..999).contains(&acknowledged), "{acknowledged}");
    server.post("").problem(500, "internal");
    server.get("/healthz").problem(500, "internal");
    assert!(server.log().contains("cannot write the log"));
    server.signal("TERM");
    assert_eq!(server.exit_code(), Some(1));
    assert_eq!(home.start(&[]).size().1, acknowledged as u64);
}

#[test]
fn a_batch_that_is_in_gets_its_receipt_again_though_it_would_no_longer_fit() {
    let server = Server::start(&["--max-name-memory=1K", "--max-edges=1"]);
    let first = post(&server, "k", "+ ada bob").json();
    server.post("- ada\n- bob").json();
    server.wait_for_metric("names", 0);
    server.post(format!("+ 1 {}", "x".repeat(500))).json();
    post(&server, "other", "+ ada bob").problem(507, "graph_full");
    assert_eq!(post(&server, "k", "+ ada bob").json(), first);
    assert_eq!(server.metric("names"), 1.0);
}
