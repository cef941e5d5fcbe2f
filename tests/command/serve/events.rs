//! `GET /events`.

use serde_json::{Value, json};
use test_support::server::{Client, Server};

fn subscribe(server: &Server, query: &str, headers: &[&str]) -> Client {
    let mut client = server.connect();
    let reply = client.request("GET", &format!("/events?{query}"), headers, "");
    assert_eq!(
        reply.headers["content-type"], "text/event-stream",
        "{reply:?}"
    );
    client
}

#[track_caller]
fn next(client: &mut Client, kind: &str) -> Value {
    let (found, data) = client.event().expect("another event");
    assert_eq!(found, kind, "{data}");
    data
}

#[test]
fn a_client_follows_the_summary_the_top_and_thresholds_until_the_server_stops() {
    let server = Server::start(&[]);
    server.post("+ a b\n+ b \"two\nlines\"").json();
    let mut client = subscribe(&server, "summary=true&top=1&degree=3,9&core=2", &[]);
    assert_eq!(next(&mut client, "start"), json!({ "epoch": 1 }));
    assert_eq!(next(&mut client, "top"), server.get("/top?limit=1").json());
    assert_eq!(next(&mut client, "summary"), server.get("/summary").json());

    server.post("+ a \"two\nlines\"\n+ b 7").json();
    let crossing = json!({
        "epoch": 2, "vertex": "b", "measure": "degree", "threshold": 3, "direction": "up", "value": 3,
    });
    assert_eq!(next(&mut client, "crossing"), crossing);
    for vertex in ["a", "b", "two\nlines"] {
        let crossing = next(&mut client, "crossing");
        assert_eq!(
            [&crossing["vertex"], &crossing["measure"]],
            [vertex, "core"]
        );
    }
    assert_eq!(next(&mut client, "top")["top"][0]["degree"], 3);
    assert_eq!(next(&mut client, "summary")["edges"], 4);

    server.post("- b").json();
    let fall = next(&mut client, "crossing");
    assert_eq!([&fall["vertex"], &fall["direction"]], ["b", "down"]);
    let mut back = subscribe(&server, "", &["Last-Event-ID: 2"]);
    assert_eq!(
        next(&mut back, "missed"),
        json!({ "epoch": 3, "first_epoch": 2 })
    );
    server.signal("TERM");
    while client.event().is_some() {}
    let mut server = server;
    assert_eq!(server.exit_code(), Some(0));
    assert!(!server.log().contains("cut off"), "{}", server.log());
}

#[test]
fn a_client_that_does_not_read_is_told_what_it_missed() {
    const PAIRS: u64 = 100_000;
    let server = Server::start(&["--idle-timeout=600"]);
    let mut slow = subscribe(&server, "degree=1&summary=true", &[]);
    let mut witness = subscribe(&server, "", &[]);
    let pairs = (0..PAIRS).map(|v| format!("+ {v} {}\n", v + PAIRS));
    server.post(pairs.collect::<String>()).json();
    while witness.event().unwrap().1["epoch"] != 1 {}

    let (mut seen, mut missed) = (0, 0);
    while seen + missed < 2 * PAIRS {
        let (kind, data) = slow.event().unwrap();
        seen += u64::from(kind == "crossing");
        missed += data["crossings"].as_u64().unwrap_or(0);
    }
    assert!(missed > 0 && seen + missed == 2 * PAIRS, "{seen} {missed}");
    assert_eq!(next(&mut slow, "summary")["edges"], PAIRS);
}

#[test]
fn subscribers_leave_room_for_other_clients_and_free_their_places() {
    let server = Server::start(&["--max-connections=12"]);
    let clients = [(); 6].map(|()| subscribe(&server, "", &[]));
    server.get("/events").problem(503, "too_many_connections");
    for bad in ["degree=0", "core=1,x", "summary=false"] {
        let reply = server.get(&format!("/events?{bad}"));
        reply.problem(400, "bad_parameter");
    }
    drop(clients);
    server.wait_for_metric("subscribers", 0);
}
