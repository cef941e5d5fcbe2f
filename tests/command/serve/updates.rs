//! `POST /updates`.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use serde_json::json;
use test_support::server::Server;

#[test]
fn lines_are_one_batch_with_a_receipt() {
    let server = Server::start(&[]);
    let log = "# friends\r\n+ ada bob\r\n+ bob ada\r\n+ \"Grace Hopper\" 7\r\n+ 8 8\r\n+ 9\r\n- 9\r\n- 7 7";
    let receipt = json!({
        "epoch": 1, "sequence": 1, "applied": 5, "unchanged": 2, "refused": 0, "refusals": [],
    });
    assert_eq!(server.post(log).json(), receipt);
    assert_eq!(server.size(), (5, 2));
    assert_eq!(server.get("/vertices/Grace%20Hopper").json()["degree"], 1);
    assert_eq!(server.post("").json()["applied"], 0);
}

#[test]
fn json_has_every_update() {
    let server = Server::start(&[]);
    // After each: the degree of a, and its arcs in and out.
    for (op, degrees) in [
        ("insert_edge", [1, 0, 0]),
        ("set_direction_from", [1, 0, 1]),
        ("reverse_direction", [1, 1, 0]),
        ("make_undirected", [1, 0, 0]),
        ("set_direction_to", [1, 1, 0]),
        ("insert_directed_edge", [2, 1, 1]),
        ("remove_edge", [1, 1, 0]),
    ] {
        let batch = json!([{ "op": op, "source": "a\"", "target": 7 }]);
        assert_eq!(server.post(batch.to_string()).json()["applied"], 1, "{op}");
        let a = server.get("/vertices/a%22").json();
        assert_eq!(
            [&a["degree"], &a["in_degree"], &a["out_degree"]],
            degrees.each_ref(),
            "{op}"
        );
    }
    let batch = json!([
        { "op": "insert_edge", "source": "7", "target": "a\"" },
        { "op": "remove_vertex", "vertex": "7" },
        { "op": "insert_vertex", "vertex": "007" },
    ]);
    let receipt = server.post(format!("\u{feff} {batch}")).json();
    assert_eq!(
        receipt["refusals"],
        json!([{ "position": 0, "reason": "conflict" }])
    );
    assert_eq!(server.size(), (2, 0));
}

#[test]
fn a_number_in_the_range_of_names_is_a_vertex_of_its_own() {
    let server = Server::start(&[]);
    let number = u64::MAX - (1 << 33) + 1;
    let batch = json!([{ "op": "insert_edge", "source": "ada", "target": number }]);
    assert_eq!(server.post(batch.to_string()).json()["applied"], 1);
    let page = server.get("/vertices/ada/neighbors").json();
    assert_eq!(page["neighbors"], json!([number.to_string()]));
}

#[test]
fn lines_insert_arcs_by_the_flag_or_the_parameter() {
    let server = Server::start(&["--directed"]);
    server.post("+ 1 2").json();
    server
        .request("POST", "/updates?directed=false", &[], "+ 1 3")
        .json();
    let one = server.get("/vertices/1").json();
    assert_eq!((&one["degree"], &one["out_degree"]), (&json!(2), &json!(1)));
    let reply = server.request("POST", "/updates?directed=true", &[], "[]");
    reply.problem(400, "bad_parameter");
}

#[test]
fn a_malformed_body_applies_nothing_and_names_its_line() {
    let server = Server::start(&[]);
    let long = "+ ada 2\n".repeat(300_000) + "+ 1 2 3\n";
    let good = r#"{"op": "insert_edge", "source": "ada", "target": 2}"#;
    let json = |bad: &str| format!("[\n{good},\n{bad},\n{good}\n]").into_bytes();
    for (body, line) in [
        (b"+ ada 2\n\n3 4\n".to_vec(), 3),
        (b"+ ada 2\n+ \xff 2\n".to_vec(), 2),
        (b"+ ada 2\n+ \"\" 2\n".to_vec(), 2),
        (long.into_bytes(), 300_001),
        (json(r#"{"op": "insert_edge", "source": 1}"#), 3),
        (
            json(r#"{"op": "insert_vertex", "vertex": 1, "target": 2}"#),
            3,
        ),
        (json(r#"{"op": "insert_vertex", "vertex": -1}"#), 3),
        (json(r#"{"op": "insert_vertex", "vertex": 1.5}"#), 3),
        (json(r#"{"op": "insert_vertex", "vertex": ""}"#), 3),
        (json(r#"{"op": "insert_vertex", "vertex": "a\u0000"}"#), 3),
        (
            json(r#"{"op": "insert_vertex", "vertex": 1, "weight": 2}"#),
            3,
        ),
        (json("[1, 2]"), 3),
        (format!("[\n{good}").into_bytes(), 2),
        (good.into(), 1),
    ] {
        let problem = server.post(body).problem(400, "malformed_body");
        assert_eq!(problem["line"], line, "{problem}");
    }
    let mislabelled = server.request(
        "POST",
        "/updates",
        &["Content-Type: application/json"],
        "+ 1",
    );
    mislabelled.problem(400, "malformed_body");
    let compressed = server.request("POST", "/updates", &["Content-Encoding: br"], "+ 1");
    compressed.problem(415, "unsupported_encoding");
    assert_eq!((server.metric("epoch"), server.metric("names")), (0.0, 0.0));
}

#[test]
fn a_body_that_is_cut_off_applies_nothing() {
    let server = Server::start(&[]);
    let mut client = server.connect();
    client.begin_post(100, "+ 1 2\n");
    server.wait_for_metric("pending_body_bytes", 6);
    drop(client);
    server.wait_for_metric("pending_body_bytes", 0);
    assert_eq!(server.size(), (0, 0));
}

/// Each batch is a triangle of its own, so any part of one would show.
#[test]
fn concurrent_clients_see_whole_batches_and_their_own_writes() {
    const WRITERS: u64 = 6;
    const BATCHES: u64 = 40;
    let (server, done) = (Server::start(&[]), AtomicBool::new(false));
    let write = |writer: u64| {
        let mut client = server.connect();
        let commit = |batch| {
            let v = format!("{writer}-{batch}");
            let receipt = client
                .post(format!("+ a{v} b{v}\n+ b{v} c{v}\n+ c{v} a{v}"))
                .json();
            assert_eq!(receipt["applied"], 3);
            let core = client.get(&format!("/cores/a{v}")).json();
            assert_eq!(core["core"], 2);
            assert!(core["epoch"].as_u64() >= receipt["epoch"].as_u64());
            receipt["sequence"].as_u64().unwrap()
        };
        (0..BATCHES).map(commit).collect::<Vec<_>>()
    };
    let read = || {
        let (mut client, mut epoch) = (server.connect(), None);
        for _ in (0..5000).take_while(|_| !done.load(Relaxed)) {
            let summary = client.get("/summary").json();
            assert_eq!(summary["vertices"], summary["edges"]);
            assert_eq!(summary["edges"].as_u64().unwrap() % 3, 0);
            assert!(summary["epoch"].as_u64() >= epoch);
            epoch = summary["epoch"].as_u64();
            let found = client.get("/communities?k=2&top=3").json();
            for community in found["communities"].as_array().unwrap() {
                assert_eq!(community["members"].as_array().unwrap().len(), 3);
            }
        }
    };
    let sequences: BTreeSet<_> = thread::scope(|scope| {
        scope.spawn(read);
        let writers: Vec<_> = (0..WRITERS)
            .map(|writer| scope.spawn(move || write(writer)))
            .collect();
        let sequences = writers
            .into_iter()
            .flat_map(|writer| writer.join().unwrap());
        let sequences = sequences.collect();
        done.store(true, Relaxed);
        sequences
    });
    assert_eq!(sequences, (1..=WRITERS * BATCHES).collect());
    assert_eq!(
        server.size(),
        (3 * WRITERS * BATCHES, 3 * WRITERS * BATCHES)
    );
}

#[test]
fn a_lookup_during_large_batches_is_exact_or_says_that_it_is_live() {
    const LEAVES: u64 = 20_000;
    let server = Server::start(&[]);
    let star = |batch: u64| -> String {
        let leaves = batch * LEAVES..(batch + 1) * LEAVES;
        leaves.map(|leaf| format!("+ hub {leaf}\n")).collect()
    };
    server.post(star(0)).json();
    std::thread::scope(|scope| {
        let load = scope.spawn(|| (1..10).for_each(|batch| drop(server.post(star(batch)).json())));
        while !load.is_finished() {
            for live in [false, true] {
                let hub = server.get(&format!("/vertices/hub?live={live}")).json();
                let [degree, epoch] = ["degree", "epoch"].map(|field| hub[field].as_u64().unwrap());
                let is_live = hub["live"] == true && live;
                assert!(
                    degree == epoch * LEAVES || is_live && degree > epoch * LEAVES,
                    "{hub}"
                );
            }
        }
    });
    assert!(server.get("/vertices/hub").json().get("live").is_none());
}
