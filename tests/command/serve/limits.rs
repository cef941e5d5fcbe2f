//! Each limit gives its status, changes nothing, and lets go again.

use std::thread;

use serde_json::json;
use test_support::server::schema::check_reply;
use test_support::server::{Server, wait_until};

/// With `uniform:11`, a query that runs for hours unless it is stopped.
pub(crate) const ENDLESS: &str = "/order?method=best&effort=4000000000";

#[test]
fn a_body_over_the_limit_gets_413() {
    let server = Server::start(&["--max-body", "1K"]);
    let body = |size: usize| "+ 1 2".to_owned() + &"\n".repeat(size - 5);
    server.post(body(1025)).problem(413, "body_too_large");
    // A client that sends it all before it reads still gets the answer.
    server.post(body(16 << 20)).problem(413, "body_too_large");

    let mut announcing = server.connect();
    announcing.begin_post(1 << 40, "");
    announcing.reply().problem(413, "body_too_large");

    let chunked = |chunks: usize| {
        let mut client = server.connect();
        client.send_head("POST", "/updates", &["Transfer-Encoding: chunked"]);
        client.send(format!("200\r\n{}\r\n", body(512)).repeat(chunks) + "0\r\n\r\n");
        client.reply()
    };
    chunked(3).problem(413, "body_too_large");
    assert_eq!(server.size(), (0, 0));
    assert_eq!(chunked(2).json()["applied"], 1);
    assert_eq!(server.post(body(1024)).json()["unchanged"], 1);
}

#[test]
fn too_many_bytes_in_progress_get_429() {
    let server = Server::start(&["--max-body", "8"]);
    let mut uploads: Vec<_> = (1..=4).map(|_| server.connect()).collect();
    for (v, upload) in uploads.iter_mut().enumerate() {
        upload.begin_post(8, &format!("+ 10 2{v}"));
    }
    server.wait_for_metric("pending_body_bytes", 28);
    server.post("+ 1 2").problem(429, "too_many_batches");
    for upload in &mut uploads {
        upload.send("\n");
        assert_eq!(upload.reply().json()["applied"], 1);
    }
    assert_eq!(server.post("+ 1 2").json()["applied"], 1);
}

#[test]
fn too_many_connections_get_503() {
    let server = Server::start(&["--max-connections", "2"]);
    let (mut first, mut second) = (server.connect(), server.connect());
    first.get("/healthz").json();
    second.get("/healthz").json();
    server.post("+ 1 2").problem(503, "too_many_connections");
    let metrics = first.get("/metrics").body;
    assert!(metrics.contains("\nshardgraph_refused_connections_total 1\n"));
    assert_eq!(first.get("/summary").json()["edges"], 0);
    drop(second);
    wait_until("there is room again", || {
        server.get("/healthz").status == 200
    });
}

#[test]
fn a_batch_that_would_overfill_the_graph_gets_507() {
    let server = Server::start(&["--max-vertices", "4", "--max-edges", "4"]);
    let refuse = |batch: &str, flag: &str| {
        let problem = server.post(batch).problem(507, "graph_full");
        assert!(
            problem["message"].as_str().unwrap().contains(flag),
            "{problem}"
        );
    };
    refuse("+ 1 2\n+ 3 4\n+ 5", "--max-vertices");
    refuse("+ 1 2\n+ 1 3\n+ 1 4\n+ 2 3\n+ 2 4", "--max-edges");
    assert_eq!(server.size(), (0, 0));

    // Repeats take no room, within a batch or across them.
    for _ in 0..2 {
        server
            .post("+ 1 2\n+ 2 1\n+ 2 3\n+ 3 4\n+ 4 1\n+ 4\n".repeat(5))
            .json();
    }
    assert_eq!(server.size(), (4, 4));
    refuse("+ 1 3", "--max-edges");
    refuse("+ 5 5", "--max-vertices");
    server.post("- 4").json();
    server.post("+ 1 5\n+ 2 5").json();
    assert_eq!(server.size(), (4, 4));
}

#[test]
fn turning_an_arc_round_does_not_get_past_the_limit() {
    let server = Server::start(&["--max-edges", "1", "--directed"]);
    let on_pair = |op| json!({ "op": op, "source": 1, "target": 2 });
    let (insert, reverse) = (
        on_pair("insert_directed_edge"),
        on_pair("reverse_direction"),
    );
    let batch = json!([insert, reverse, insert]);
    server.post(batch.to_string()).problem(507, "graph_full");
    server.post("+ 1 2").json();
    let batch = json!([reverse, insert]);
    server.post(batch.to_string()).problem(507, "graph_full");
    server.post("+ 2 1").problem(507, "graph_full");
    assert_eq!(server.post("+ 1 2").json()["unchanged"], 1);
}

#[test]
fn answers_are_limited_in_bytes_until_they_are_read() {
    let server = Server::start(&["--max-answer-memory", "48M"]);
    // Each community holds the long name, and each is one vertex larger than the last.
    let hub = "h".repeat(1 << 18);
    let spokes = (0..200).map(|leaf| format!("+ {hub} {leaf}\n"));
    server.post(spokes.collect::<String>()).json();
    let query = |top: usize| format!("/communities?k=1&top={top}");
    server.get(&query(200)).problem(422, "query_too_large");

    // 32 MiB, far more than the sockets' buffers take.
    let mut slow = server.connect();
    slow.send_head("GET", &query(128), &[]);
    wait_until("the answer is made", || {
        server.metric("pending_answer_bytes") > f64::from(32 << 20)
    });
    server.get(&query(128)).problem(503, "too_many_answers");
    assert_eq!(slow.reply().status, 200);
    server.wait_for_metric("pending_answer_bytes", 0);
    assert_eq!(server.get(&query(128)).status, 200);
}

#[test]
fn racing_clients_fill_the_graph_exactly() {
    let server = Server::start(&["--max-edges", "100"]);
    thread::scope(|scope| {
        for hub in 0..8 {
            let mut client = server.connect();
            scope.spawn(move || {
                for v in 0..20 {
                    let status = client.post(format!("+ {hub} a{v}\n+ {hub} b{v}")).status;
                    assert!(matches!(status, 200 | 507));
                }
            });
        }
    });
    assert_eq!(server.size().1, 100);
}

#[test]
fn a_graph_that_starts_above_its_limit_can_shrink() {
    let server = Server::start(&["rmat:5", "--max-vertices", "2"]);
    server.post("+ ada").problem(507, "graph_full");
    let hub = server.get("/summary").json()["max_degree_vertex"].clone();
    let removal = json!([{ "op": "remove_vertex", "vertex": hub }]);
    assert_eq!(server.post(removal.to_string()).json()["applied"], 1);
}

#[test]
fn new_names_get_507_once_their_memory_is_used_up() {
    let server = Server::start(&["--max-name-memory", "1K"]);
    let long = "x".repeat(500);
    server.post(format!("+ ada {long}")).json();
    // The index's snapshot must not keep the name either.
    server.get("/cores/ada").json();
    server.post("+ ada bob").problem(507, "graph_full");
    server
        .post(r#"[{"op": "insert_vertex", "vertex": "bob"}]"#)
        .problem(507, "graph_full");
    assert_eq!(server.post("+ ada 1\n+ 1 2").json()["applied"], 2);
    assert_eq!(server.metric("names"), 2.0);

    server.post(format!("- {long}")).json();
    server.post("+ ada bob").json();
    assert_eq!(server.metric("names"), 2.0);
}

#[test]
fn a_query_stops_at_the_time_limit() {
    let server = Server::start(&["uniform:11", "--query-timeout", "0.1"]);
    server.get(ENDLESS).problem(503, "timed_out");
    server.wait_for_metric("running_queries", 0);
}

#[test]
fn queries_take_turns_and_stop_when_their_client_leaves() {
    let server = Server::start(&["uniform:11", "--max-queries=1", "--query-timeout=3600"]);
    let (mut running, mut waiting) = (server.connect(), server.connect());
    running.send_head("GET", ENDLESS, &[]);
    server.wait_for_metric("running_queries", 1);
    waiting.send_head("GET", "/order", &[]);

    // All else goes on meanwhile, and the query that waits will see this update.
    server.post("+ ada bob").json();
    assert_eq!(server.get("/cores/ada").json()["core"], 1);
    assert_eq!(server.get("/top?limit=1").status, 200);
    assert_eq!(server.metric("running_queries"), 1.0);

    drop(running);
    assert_eq!(waiting.reply().json()["order"][0], "ada");
    server.wait_for_metric("running_queries", 0);
}

#[test]
fn communities_that_would_dwarf_the_graph_get_422() {
    let server = Server::start(&[]);
    // On a ring all degrees are equal, so each tail of it is a community.
    let ring = (0..4000).map(|v| format!("+ {v} {}\n", (v + 1) % 4000));
    server.post(ring.collect::<String>()).json();
    server
        .get("/communities?k=1&top=4000")
        .problem(422, "query_too_large");
    server
        .get("/communities?k=1&top=4000&non_contained=true")
        .json();
}

#[test]
fn silent_clients_are_cut_off() {
    let server = Server::start(&["--idle-timeout", "0.5"]);
    let [mut mute, mut in_head, mut in_body] = [(); 3].map(|()| server.connect());
    in_head.send("GET /summary HTT");
    in_body.begin_post(100, "+ 1 2\n");
    let reply = in_body.reply();
    check_reply("POST", "/updates", &reply);
    reply.problem(408, "body_stalled");
    assert!(mute.is_closed() && in_head.is_closed());
    assert_eq!(server.size(), (0, 0));
}

#[test]
fn a_client_that_does_not_read_is_cut_off() {
    let server = Server::start(&["--idle-timeout", "0.5"]);
    // The answer is more than the buffers of both sockets hold.
    let name = "x".repeat(1_000_000);
    server
        .post(
            (0..24)
                .map(|v| format!("+ {name}{v}\n"))
                .collect::<String>(),
        )
        .json();
    let mut deaf = server.connect();
    deaf.send_head("GET", "/top?limit=24", &[]);
    assert!(!deaf.is_closed());
    server.wait_for_metric("connections", 1);
}

#[test]
fn bad_limits_are_usage_errors() {
    for flag in [
        "--max-body=0",
        "--max-body=2G",
        "--max-body=5X",
        "--max-name-memory=99999999999999G",
        "--max-connections=0",
        "--http-threads=0",
        "--max-queries=0",
        "--query-timeout=0",
        "--idle-timeout=NaN",
        "--checkpoint-every=5",
    ] {
        Server::refusal(&mut Server::command(&[flag]), 2);
    }
}
