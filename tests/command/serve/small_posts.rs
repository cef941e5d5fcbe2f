//! Small posts skip hyper until a connection's first other request. No client may see a difference.

use std::thread::sleep;
use std::time::Duration;

use test_support::server::{Client, Reply, Server};

/// A request whose `Content-Length`, unless the headers have one, is right.
fn post(headers: &str, body: &str) -> String {
    let length = match headers.contains("Content-Length") {
        true => String::new(),
        false => format!("Content-Length: {}\r\n", body.len()),
    };
    format!("POST /updates HTTP/1.1\r\nHost: localhost\r\n{headers}{length}\r\n{body}")
}

/// A connection that hyper has taken over.
fn after_a_read(server: &Server) -> Client {
    let mut client = server.connect();
    client.get("/healthz").json();
    client
}

fn undated(mut reply: Reply) -> String {
    let date = reply.headers.remove("date").expect("a date");
    assert!(date.len() == 29 && date.ends_with(" GMT"), "{date}");
    format!("{reply:?}")
}

#[test]
fn either_way_gives_the_same_answers() {
    let args = ["--max-body=4097", "--http-threads=2"];
    let (one, other) = (Server::start(&args), Server::start(&args));
    let padded = |len: usize| format!("+ 1 {len}{}", " ".repeat(len - 8));
    let many_headers = "Via: a\r\n".repeat(50);
    let long_header = |len| format!("Via: {}\r\n", "a".repeat(len));
    for (request, status) in [
        (post("", "+ ada bob"), 200),
        (post("", ""), 200),
        (post("", "* 1"), 400),
        (post("Connection: Keep-Alive\r\n", "+ 1 2"), 200),
        (post("Connection: close\r\n", "+ 1 3"), 200),
        (post("Content-Type: application/json\r\n", "+ 1 4"), 400),
        (post("Content-Encoding: br\r\n", "+ 1 4"), 415),
        (post("Origin: http://example.com\r\n", "+ 1 4"), 403),
        (post("Host: example.com\r\n", "+ 1 4"), 403),
        (post("Idempotency-Key: k\r\n", "+ 1 5"), 200),
        (post("Idempotency-Key: k\r\n", "+ 1 5"), 200),
        (post("Idempotency-Key: k\r\n", "+ 1 6"), 422),
        (post("Content-Length: 005\r\n", "+ 1 7"), 200),
        (post("Content-Length: +5\r\n", "+ 1 8"), 400),
        (post("Content-Length: \r\n", ""), 400),
        (post(&"Content-Length: 5\r\n".repeat(2), "+ 1 9"), 200),
        (
            post("Content-Length: 5\r\nContent-Length: 6\r\n", "+ 1 10"),
            400,
        ),
        (
            post("Transfer-Encoding: chunked\r\n", "5\r\n+ 2 3\r\n0\r\n\r\n"),
            200,
        ),
        (post("Bad Name: a\r\n", "+ 2 4"), 400),
        (post(&many_headers, "+ 2 5"), 200),
        (post(&long_header(9000), "+ 2 6"), 200),
        (post(&long_header(6000), &padded(4000)), 200),
        (post("", &padded(4096)), 200),
        (post("", &padded(4097)), 200),
        (post("", &padded(4098)), 413),
        (post("", "+ 2 7").replace("HTTP/1.1", "HTTP/1.0"), 200),
        (
            post("", "+ 2 8").replace("updates", "updates?directed=true"),
            200,
        ),
        (post("", "+ 2 9").replace("POST", "PUT"), 405),
        (format!("\r\n{}", post("", "+ 2 10")), 200),
    ] {
        let [first, second] = [one.connect(), after_a_read(&other)].map(|mut client| {
            client.send(&request);
            client.reply()
        });
        assert_eq!(first.status, status, "{request}");
        assert_eq!(undated(first), undated(second), "{request}");
    }
    assert_eq!(one.size(), other.size());
    let successes = r#"http_requests_total{route="/updates",status="200"}"#;
    assert_eq!(one.metric(successes), other.metric(successes));
}

#[test]
fn the_limit_on_bodies_holds_for_the_smallest() {
    let server = Server::start(&["--max-body=5"]);
    let mut client = server.connect();
    client.send(post("", "+ 1 23") + &post("", "+ 1 2"));
    client.reply().problem(413, "body_too_large");
    assert_eq!(client.reply().json()["applied"], 1);
    assert_eq!(server.metric("pending_body_bytes"), 0.0);
}

#[test]
fn requests_may_be_cut_anywhere() {
    let (server, mut rng) = (Server::start(&[]), fastrand::Rng::with_seed(1));
    for round in 0..40 {
        let posts = (0..4).map(|at| post("", &format!("+ {round} v{at}")));
        let mut requests: Vec<_> = posts.collect();
        let read = rng.usize(..=4);
        requests.insert(
            read,
            "GET /summary HTTP/1.1\r\nHost: localhost\r\n\r\n".into(),
        );
        let (mut client, stream) = (server.connect(), requests.concat());
        for piece in stream.as_bytes().chunks(rng.usize(20..300)) {
            client.send(piece);
            sleep(Duration::from_millis(1));
        }
        for at in 0..5 {
            let (field, expected) = match at == read {
                true => ("edges", 4 * round + read),
                false => ("applied", 1),
            };
            assert_eq!(client.reply().json()[field], expected);
        }
    }
}

#[test]
fn a_body_may_come_late_or_when_it_is_asked_for() {
    let server = Server::start(&[]);
    let mut client = server.connect();
    client.begin_post(5, "+ 1");
    sleep(Duration::from_millis(200));
    client.send(" 2");
    assert_eq!(client.reply().json()["applied"], 1);

    let mut client = server.connect();
    client.send(post("Expect: 100-continue\r\nContent-Length: 5\r\n", ""));
    assert_eq!(client.reply().status, 100);
    client.send("+ 1 3");
    assert_eq!(client.reply().json()["applied"], 1);
}

#[test]
fn a_connection_is_closed_when_it_is_idle_after_a_post_or_stalls_in_a_head() {
    let server = Server::start(&["--idle-timeout=1"]);
    let [mut idle, mut stalled] = ["+ 1 2", "+ 1 3"].map(|body| {
        let mut client = server.connect();
        client.post(body).json();
        client
    });
    stalled.send("POST /upd");
    assert!(idle.is_closed() && stalled.is_closed());
}

#[test]
fn a_stop_closes_idle_connections_and_lets_a_post_end() {
    let mut server = Server::start(&[]);
    let [mut idle, mut busy] = [server.connect(), server.connect()];
    // Some clients send a line end after the body.
    idle.send(post("", "+ 1 2") + "\r\n");
    idle.reply().json();
    // In one piece, so that the second has begun once the first is answered.
    busy.send(post("", "+ 1 3") + &post("Content-Length: 5\r\n", "+ 1"));
    busy.reply().json();
    server.signal("TERM");
    assert!(idle.is_closed());
    busy.send(" 4");
    assert_eq!(busy.reply().json()["applied"], 1);
    assert!(busy.is_closed());
    drop((idle, busy));
    assert_eq!(server.exit_code(), Some(0));
    assert!(!server.log().contains("cut off"), "{}", server.log());
}
