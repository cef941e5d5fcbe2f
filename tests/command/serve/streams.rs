//! Weights, windows and a followed input.

use std::fs::{self, File};
use std::io::Write;

use serde_json::{Value, json};
use test_support::command::run;
use test_support::server::{Server, wait_until};

fn weight(server: &Server, source: &str, target: &str) -> Value {
    server
        .get(&format!("/edge?source={source}&target={target}"))
        .json()["weight"]
        .take()
}

fn insert(source: &str, target: &str, weight: f64) -> Value {
    json!({ "op": "insert_edge", "source": source, "target": target, "weight": weight })
}

#[test]
fn weights_add_up_steer_communities_and_survive_a_restart() {
    let directory = tempfile::tempdir().unwrap();
    let [input, saved] = ["in.csv", "graph.sg"].map(|name| directory.path().join(name));
    fs::write(&input, "from,to,amount\na,b,2.5\nb,a,1\nb,c,1\nc,a,1\n").unwrap();
    let [input, saved] = [&input, &saved].map(|path| path.to_str().unwrap());
    let server = Server::start(&[input, "--weight=amount", "--checkpoint", saved]);
    server
        .post(json!([insert("b", "a", -0.25)]).to_string())
        .json();
    server.post("+ a b\n+ x y\n+ y z\n+ z x").json();
    for (vertex, weight) in [("x", 1), ("x", 30), ("y", 20), ("z", 40)] {
        let given = json!([{ "op": "insert_vertex", "vertex": vertex, "weight": weight }]);
        server.post(given.to_string()).json();
        server.get("/communities?k=2").json();
    }
    server.post("+ y").json();
    let removal = json!([{ "op": "remove_vertex", "vertex": "x", "weight": 1 }]);
    server
        .post(removal.to_string())
        .problem(400, "malformed_body");

    let check = |server: &Server| {
        assert_eq!(weight(server, "a", "b"), 4.25);
        assert_eq!(server.get("/vertices/x").json()["weight"], 30.0);
        let found = server.get("/communities?k=2").json()["communities"].take();
        assert_eq!(
            [&found[0]["influence"], &found[1]["influence"]],
            [20.0, 2.0]
        );
        assert_eq!(server.get("/triangles").json()["triangles"], 2);
        assert_eq!(server.get("/order?method=amd").json()["width"], 2);
    };
    check(&server);
    server.stop();
    check(&Server::start(&["--weighted", "--checkpoint", saved]));
    let refusal = Server::refusal(&mut Server::command(&["--checkpoint", saved]), 1);
    assert!(refusal.contains("--weighted"), "{refusal}");

    for flags in [&[][..], &["--window=1h"]] {
        let reply = Server::start(flags).post(json!([insert("a", "b", 1.0)]).to_string());
        assert!(
            reply
                .problem(400, "malformed_body")
                .to_string()
                .contains("--weighted")
        );
    }
}

#[test]
fn by_the_clock_edges_expire_with_their_vertices_and_names_also_after_a_restart() {
    let directory = tempfile::tempdir().unwrap();
    let saved = directory.path().join("graph.sg");
    let start = |window| Server::start(&[window, "--checkpoint", saved.to_str().unwrap()]);
    let server = start("--window=1h");
    let receipt = server
        .post("+ a b\n+ b c\n+ kept\n+ kept a\n+ loop loop\n+ d e\n+ c f")
        .json();
    assert_eq!([&receipt["applied"], &receipt["unchanged"]], [6, 1]);
    let receipt = server.post("- d e\n+ c g\n- c").json();
    assert_eq!([&receipt["applied"], &receipt["unchanged"]], [3, 0]);
    assert_eq!(server.size(), (3, 2));
    let edge = server.get("/edge?source=a&target=b").json();
    assert!(
        edge["last_seen"].is_string() && edge["weight"].is_null(),
        "{edge}"
    );
    server.stop();

    let server = start("--window=300ms");
    server.post("+ new edge").json();
    wait_until("all has expired", || server.size() == (1, 0));
    server.wait_for_metric("names", 1);
    let refusal = Server::refusal(&mut Server::command(&["--window=5"]), 2);
    assert!(refusal.contains("unit"), "{refusal}");
}

#[test]
fn a_followed_pipe_brings_its_own_time_and_outlasts_a_bad_line() {
    let flags = ["--follow=-", "--time=at", "--weight=amount", "--window=10s"];
    let mut server = Server::start(&flags);
    assert_eq!(server.size(), (0, 0));
    let mut pipe = server.stdin();
    let mut send = |text: &str, records| {
        pipe.write_all(text.as_bytes()).unwrap();
        wait_until("it is read", || {
            let metrics = server.get("/metrics").body;
            metrics.contains(&format!("followed_records_total {records}\n"))
        });
    };
    send(
        "source,target,amount,at\na,b,1,1000\nb,c,1,1001\na,b,2,1005\n",
        3,
    );
    assert_eq!(
        (server.size(), weight(&server, "a", "b")),
        ((3, 2), json!(3.0))
    );
    server.post("+ posted now").json();
    send("c,d,oops,1011\nc,d,1,1011\nlate,b,1,1001\n", 5);
    assert_eq!(
        (server.size(), server.metric("late_records_total")),
        ((6, 3), 1.0)
    );
    send("a,b,5,1015\n", 6);
    assert_eq!(
        (server.size(), weight(&server, "a", "b")),
        ((4, 2), json!(5.0))
    );

    drop(pipe);
    server.wait_for_metric("following", 0);
    assert_eq!(server.size(), (4, 2));
    assert!(server.log().contains("line 5"), "{}", server.log());
    server.stop();
}

#[test]
fn a_growing_file_is_followed_and_waits_for_room() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("changes.log");
    let follow = ["--follow", path.to_str().unwrap(), "--max-edges=3"];
    assert!(Server::refusal(&mut Server::command(&follow), 1).contains("changes.log"));
    let mut file = File::create(&path).unwrap();
    let server = Server::start(&follow);
    file.write_all(b"+ a b\n+ b c\n").unwrap();
    wait_until("two edges are in", || server.size() == (3, 2));
    file.write_all(b"+ c d\n+ d e\n").unwrap();
    wait_until("it waits", || server.log().contains("--max-edges"));
    assert_eq!(server.size(), (4, 3));
    server.post("- a").json();
    wait_until("the last is in", || server.get("/vertices/e").status == 200);
    server.stop();
}

#[test]
fn a_restart_warns_that_a_followed_file_counts_again() {
    let directory = tempfile::tempdir().unwrap();
    let [input, data, saved] = ["in.log", "data", "g.sg"].map(|name| directory.path().join(name));
    fs::write(&input, "+ a b\n").unwrap();
    for (flag, path) in [("--data", data), ("--checkpoint", saved)] {
        let [input, path] = [&input, &path].map(|path| path.to_str().unwrap());
        for is_restart in [false, true] {
            let server = Server::start(&["--follow", input, flag, path]);
            assert_eq!(server.log().contains("count again"), is_restart);
            server.stop();
        }
    }
}

#[test]
fn what_is_posted_before_the_first_record_happens_at_its_time() {
    let directory = tempfile::tempdir().unwrap();
    let data = directory.path().to_str().unwrap();
    let start = || Server::start(&["--follow=-", "--time=3", "--window=10s", "--data", data]);
    let server = start();
    for batch in ["+ 0 1", "+ a b\n+ c d", "- c", "- a\n+ a b"] {
        server.post(batch).json();
    }
    assert_eq!(server.size(), (4, 2));
    assert!(server.get("/edge?source=a&target=b").json()["last_seen"].is_null());
    drop(server);

    let mut server = start();
    let mut pipe = server.stdin();
    pipe.write_all(b"5 6 1000\n6 7 1009\n").unwrap();
    wait_until("it is read", || server.get("/vertices/7").status == 200);
    assert_eq!(server.size(), (7, 4));
    pipe.write_all(b"7 8 1010\n").unwrap();
    wait_until("the first expire", || server.size() == (3, 2));
}

#[test]
fn json_on_an_open_pipe_is_said_not_to_be_followed() {
    let texts = ["{\"source\": 1, \"target\": 2}\n", "[[1, 2]]"];
    let servers = texts.map(|text| {
        let mut server = Server::start(&["--follow=-"]);
        let mut pipe = server.stdin();
        pipe.write_all(text.as_bytes()).unwrap();
        (server, pipe)
    });
    for (server, _pipe) in &servers {
        wait_until("it is told", || server.log().contains("cannot be followed"));
        assert_eq!(server.size(), (0, 0));
    }
}

#[test]
fn other_commands_take_the_weights_of_a_servers_checkpoint() {
    let directory = tempfile::tempdir().unwrap();
    let saved = directory.path().join("graph.sg");
    let saved = saved.to_str().unwrap();
    let server = Server::start(&["--weighted", "--checkpoint", saved]);
    server
        .post(json!([insert("a", "b", 2.5), insert("b", "a", 1.0)]).to_string())
        .json();
    server.stop();
    let converted = run(&["convert", saved, "-", "--to=csv", "--weight=weight"]);
    assert!(converted.success().ends_with(",b,3.5\n"));
    assert!(
        !converted.stderr.contains("warning"),
        "{}",
        converted.stderr
    );
    let replayed = run(&["replay", saved, "--weight=weight", "--json"]);
    assert_eq!(replayed.json()["weight"], 3.5);

    let server = Server::start(&["--weighted", "--checkpoint", saved]);
    server
        .post(r#"[{"op": "insert_vertex", "vertex": "a", "weight": 2}]"#)
        .json();
    server.stop();
    let converted = run(&["convert", saved, "-", "--weight=weight"]);
    assert!(converted.stderr.contains("vertex values"));
}
