//! Stopping, crashing and starting again.

use std::fs;

use serde_json::json;
use shardgraph::Graph;
use shardgraph::io::{Labels, checkpoint};
use tempfile::TempDir;
use test_support::server::{Server, wait_until};

use super::limits::ENDLESS;

/// A directory with a place for a checkpoint.
struct Home {
    directory: TempDir,
    file: String,
}

impl Home {
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let file = directory.path().join("graph.sg").to_str().unwrap().into();
        Self { directory, file }
    }

    fn start(&self, args: &[&str]) -> Server {
        Server::start(&[&["--checkpoint", &self.file], args].concat())
    }

    fn refusal(&self) -> String {
        Server::refusal(&mut Server::command(&["--checkpoint", &self.file]), 1)
    }

    fn unfinished_saves(&self) -> usize {
        let entries = fs::read_dir(&self.directory).unwrap().map(Result::unwrap);
        entries
            .filter(|entry| entry.path().extension() == Some("tmp".as_ref()))
            .count()
    }
}

/// Under `nohup`, a server would inherit an ignored hang-up, and never stop. It inherits no handler.
#[allow(unsafe_code)]
fn let_children_hear_hangups() {
    extern "C" fn do_nothing(_: libc::c_int) {}
    // SAFETY: a handler that does nothing is safe wherever it runs.
    unsafe { libc::signal(libc::SIGHUP, do_nothing as *const () as libc::sighandler_t) };
}

#[test]
fn each_signal_saves_names_and_arcs_for_a_restart() {
    let_children_hear_hangups();
    for signal in ["TERM", "INT", "HUP"] {
        let home = Home::new();
        let mut server = home.start(&["--shards", "4", "--directed"]);
        server.post("+ ada bob\n+ 7 ada\n+ alone").json();
        server.signal(signal);
        assert_eq!(server.exit_code(), Some(0), "{}", server.log());

        let server = home.start(&["--shards", "3"]);
        assert_eq!(server.size(), (4, 2));
        server.post("+ ada eve").json();
        let page = server.get("/vertices/ada/neighbors").json();
        assert_eq!(page["neighbors"], json!(["7", "bob", "eve"]));
        assert_eq!(server.get("/vertices/ada").json()["out_degree"], 1);
        server.stop();
        assert_eq!(home.start(&[]).size(), (5, 3));
    }
}

#[test]
fn input_only_seeds_the_checkpoint() {
    let home = Home::new();
    let seeded = home.start(&["rmat:6"]).size();
    let server = home.start(&["rmat:7"]);
    assert_eq!(server.size(), seeded);
    assert!(server.log().contains("warning: rmat:7 is not read"));
}

#[test]
fn stopping_finishes_an_upload_and_ends_queries() {
    let home = Home::new();
    let mut server = home.start(&["uniform:11"]);
    let [mut upload, mut query, mut idle] = [(); 3].map(|()| server.connect());
    idle.get("/healthz").json();
    upload.begin_post(9, "+ ada");
    query.send_head("GET", ENDLESS, &[]);
    server.wait_for_metric("pending_body_bytes", 5);
    server.wait_for_metric("running_queries", 1);

    server.signal("TERM");
    query.reply().problem(503, "shutting_down");
    assert!(idle.is_closed());
    upload.send(" bob");
    assert_eq!(upload.reply().json()["applied"], 1);
    assert_eq!(server.exit_code(), Some(0), "{}", server.log());
    assert_eq!(home.start(&[]).get("/vertices/bob").json()["degree"], 1);
}

#[test]
fn a_long_order_holds_up_neither_saves_nor_the_index_nor_other_orders() {
    let home = Home::new();
    let server = home.start(&[
        "uniform:11",
        "--threads=1",
        "--checkpoint-every=0.01",
        "--query-timeout=3600",
    ]);
    let mut query = server.connect();
    query.send_head("GET", ENDLESS, &[]);
    server.wait_for_metric("running_queries", 1);
    let epoch = server.post("+ ada bob").json()["epoch"].as_u64().unwrap();
    server.wait_for_metric("checkpoint_epoch", epoch);
    assert_eq!(server.get("/cores/ada").json()["core"], 1);
    assert_eq!(server.get("/order").json()["order"][0], "ada");
    assert_eq!(server.metric("running_queries"), 1.0);
}

#[test]
fn a_stalled_upload_cannot_keep_the_server_from_saving() {
    let home = Home::new();
    let server = home.start(&["--idle-timeout", "3600"]);
    server.post("+ 1 2").json();
    let mut stalled = server.connect();
    stalled.begin_post(100, "+ 3 4\n");
    server.wait_for_metric("pending_body_bytes", 6);
    server.stop();
    assert_eq!(home.start(&[]).size(), (2, 1));
}

#[test]
fn stopping_finishes_one_large_upload_and_cuts_off_another() {
    let home = Home::new();
    let mut server = home.start(&["--idle-timeout", "3600"]);
    let [mut slow, mut stalled] = ["+ 1 2\n", "+ 3 4\n"].map(|line| {
        let mut client = server.connect();
        client.begin_post(600_006, &line.repeat(100_000));
        client
    });
    server.wait_for_metric("pending_body_bytes", 1_200_000);
    server.signal("TERM");
    slow.send("+ 2 5\n");
    assert_eq!(slow.reply().json()["applied"], 2);
    assert_eq!(server.exit_code(), Some(0), "{}", server.log());
    assert!(stalled.is_closed() && server.log().contains("cut off"));
    assert_eq!(home.start(&[]).size(), (3, 2));
}

#[test]
fn a_crash_loses_only_what_came_after_the_last_save() {
    let home = Home::new();
    let server = home.start(&["--checkpoint-every", "0.01"]);
    let epoch = server.post("+ 1 2").json()["epoch"].as_u64().unwrap();
    server.wait_for_metric("checkpoint_epoch", epoch);
    // The empty graph and this one: a graph that stands still is not saved again.
    assert_eq!(
        server.metric(r#"checkpoint_saves_total{outcome="done"}"#),
        2.0
    );
    drop(server);

    let server = home.start(&["--checkpoint-every", "3600"]);
    server.post("+ 3 4").json();
    drop(server);
    assert_eq!(home.start(&[]).size(), (2, 1));
}

#[test]
fn a_kill_during_a_save_leaves_the_checkpoint_before_it() {
    // The temporary file that is left behind proves that the kill came in the middle.
    let hit = (0..20).any(|_| {
        let home = Home::new();
        let server = home.start(&["rmat:14", "--checkpoint-every", "0.001"]);
        let (before, saved) = (server.size(), fs::read(&home.file).unwrap());
        server.post("+ ada bob").json();
        wait_until("a save has begun", || {
            home.unfinished_saves() > 0
                || fs::metadata(&home.file).unwrap().len() != saved.len() as u64
        });
        drop(server);

        let hit = home.unfinished_saves() > 0;
        assert_eq!(fs::read(&home.file).unwrap() == saved, hit);
        let after = (before.0 + 2, before.1 + 1);
        assert_eq!(home.start(&[]).size(), if hit { before } else { after });
        hit
    });
    assert!(hit, "no kill came during a save");
}

#[test]
fn a_failed_save_is_reported_and_tried_again() {
    let home = Home::new();
    let mut server = home.start(&["--checkpoint-every", "0.01"]);
    fs::remove_dir_all(&home.directory).unwrap();
    let epoch = server.post("+ 1 2").json()["epoch"].as_u64().unwrap();
    wait_until("a save fails", || {
        server.log().contains("warning: cannot save")
    });
    assert!(server.metric(r#"checkpoint_saves_total{outcome="failed"}"#) > 0.0);
    fs::create_dir(&home.directory).unwrap();
    server.wait_for_metric("checkpoint_epoch", epoch);

    fs::remove_dir_all(&home.directory).unwrap();
    server.post("+ 3 4").json();
    server.signal("TERM");
    assert_eq!(server.exit_code(), Some(1));
    assert!(server.log().contains("error: cannot save"));
}

#[test]
fn a_file_that_cannot_be_loaded_whole_is_left_alone() {
    let home = Home::new();
    home.start(&["rmat:6"]).stop();
    let whole = fs::read(&home.file).unwrap();
    let roads = Graph::builder().values::<(), f32>().build().unwrap();
    roads.insert_edge_with(1, 2, 463.0).unwrap();
    let mut with_values = Vec::new();
    checkpoint::write(&mut with_values, &roads.snapshot(), &Labels::new()).unwrap();

    for (content, cause) in [
        (&whole[..whole.len() - 1], "cannot load"),
        (b"ada,bob\n", "cannot load"),
        (&with_values, "edge values"),
    ] {
        fs::write(&home.file, content).unwrap();
        assert!(home.refusal().contains(cause));
        assert_eq!(fs::read(&home.file).unwrap(), content);
    }
}

#[test]
fn a_checkpoint_needs_a_directory_and_serves_one_server() {
    let home = Home::new();
    let server = home.start(&[]);
    assert!(home.refusal().contains("another server"));
    server.stop();
    fs::remove_dir_all(&home.directory).unwrap();
    assert!(home.refusal().contains("cannot keep a checkpoint"));
}

#[test]
fn a_restart_shows_that_it_can_save_before_it_takes_updates() {
    let home = Home::new();
    home.start(&["rmat:12"]).stop();
    let saved = fs::read(&home.file).unwrap();
    // A limit on the size of files stands for a full disk.
    let mut cramped = std::process::Command::new("sh");
    let server = Server::command(&["--checkpoint", &home.file]);
    cramped.args(["-c", r#"trap "" XFSZ; ulimit -f 8; exec "$@""#, "sh"]);
    cramped.arg(server.get_program()).args(server.get_args());
    assert!(Server::refusal(&mut cramped, 1).contains("cannot save"));
    assert_eq!(fs::read(&home.file).unwrap(), saved);
}

#[test]
fn a_chain_of_links_and_its_target_are_one_checkpoint() {
    let home = Home::new();
    let link = home.directory.path().join("link.sg");
    std::os::unix::fs::symlink("middle.sg", &link).unwrap();
    std::os::unix::fs::symlink("graph.sg", link.with_file_name("middle.sg")).unwrap();
    let server = Server::start(&["--checkpoint", link.to_str().unwrap()]);
    server.post("+ 1 2").json();
    assert!(home.refusal().contains("another server"));
    server.stop();
    assert_eq!(home.start(&[]).size(), (2, 1));
}

#[test]
fn stopping_amid_clients_saves_all_that_was_acknowledged() {
    let home = Home::new();
    let mut server = home.start(&[]);
    let clients: Vec<_> = (0..4).map(|_| server.connect()).collect();
    let acknowledged = std::thread::scope(|scope| {
        let post = |(hub, mut client): (usize, test_support::server::Client)| {
            scope.spawn(move || {
                let leaves = 0..100_000;
                leaves
                    .take_while(|leaf| client.try_post(&format!("+ hub{hub} {leaf}")))
                    .count()
            })
        };
        let posters: Vec<_> = clients.into_iter().enumerate().map(post).collect();
        wait_until("all post", || server.size().1 > 400);
        server.signal("TERM");
        Vec::from_iter(posters.into_iter().map(|poster| poster.join().unwrap()))
    });
    assert_eq!(server.exit_code(), Some(0), "{}", server.log());
    let server = home.start(&[]);
    for (hub, leaves) in acknowledged
        .into_iter()
        .enumerate()
        .filter(|&(_, leaves)| leaves > 0)
    {
        let degree = server.get(&format!("/vertices/hub{hub}")).json()["degree"].clone();
        assert!(
            degree == leaves || degree == leaves + 1,
            "{degree} for {leaves}"
        );
    }
}

#[test]
fn a_server_under_nohup_outlives_its_terminal() {
    let (mut nohup, server) = (std::process::Command::new("nohup"), Server::command(&[]));
    let server = Server::spawn(nohup.arg(server.get_program()).args(server.get_args()));
    server.signal("HUP");
    for _ in 0..20 {
        server.post("+ 1 2").json();
    }
    assert!(!server.log().contains("shutting down"));
    server.stop();
}

#[test]
fn a_checkpoint_is_compressed_as_its_name_says() {
    for (extension, signature) in [(".gz", [0x1f, 0x8b]), (".zst", [0x28, 0xb5])] {
        let mut home = Home::new();
        home.start(&[]).stop();
        // What it holds at the start goes by its content.
        fs::rename(&home.file, home.file.clone() + extension).unwrap();
        home.file += extension;
        let server = home.start(&[]);
        server.post("+ ada bob").json();
        server.stop();
        assert!(fs::read(&home.file).unwrap().starts_with(&signature));
        assert_eq!(home.start(&[]).size(), (2, 1));
    }
}
