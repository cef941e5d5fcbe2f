//! How requests arrive: half-closed connections, and compressed bodies.

use std::io::Write;

use test_support::server::Server;

fn gzip(text: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text).unwrap();
    packed.finish().unwrap()
}

#[test]
fn a_client_that_half_closes_gets_its_answers() {
    let server = Server::start(&["uniform:11", "--query-timeout=0.8"]);
    for round in 0..20 {
        let mut client = server.connect();
        let body = format!("+ a{round} b\n").repeat(1 + 500 * (round % 2));
        client.begin_post(body.len(), &body);
        client.end_sending();
        assert_eq!(client.reply().json()["applied"], 1);
        assert!(client.is_closed());
    }
    // This one waits long enough to be probed, and its answer is whole all the same.
    let mut client = server.connect();
    client.send_head("GET", "/summary", &[]);
    client.send_head("GET", "/order?method=best&effort=4000000000", &[]);
    client.end_sending();
    client.reply().json();
    assert_eq!(client.line(), "HTTP/1.1 503 Service Unavailable");

    let mut cut_short = server.connect();
    cut_short.begin_post(100, "+ never applied\n");
    cut_short.end_sending();
    cut_short.reply().problem(400, "malformed_body");
    server.get("/vertices/never").problem(404, "no_such_vertex");
}

#[test]
fn bodies_may_be_compressed_within_the_limit() {
    let server = Server::start(&["--max-body=100K"]);
    let post = |encoding: &str, body: &[u8]| {
        let header = format!("Content-Encoding: {encoding}");
        server.request("POST", "/updates", &[&header], body)
    };
    let zstd = |text: &[u8]| zstd::encode_all(text, 1).unwrap();
    for (encoding, body) in [
        ("Identity", b"+ 0 1".to_vec()),
        ("GZIP", [gzip(b"+ 0"), gzip(b" 2")].concat()),
        ("identity, x-gzip", gzip(b"+ 0 3")),
        ("zstd", zstd(br#"[{"op": "insert_vertex", "vertex": 4}]"#)),
    ] {
        assert_eq!(post(encoding, &body).json()["applied"], 1, "{encoding}");
    }
    let large = b"+ 5 6\n".repeat(20_000);
    for (encoding, body) in [("gzip", gzip(&large)), ("zstd", zstd(&large))] {
        post(encoding, &body).problem(413, "body_too_large");
        post(encoding, b"+ 5 6").problem(400, "malformed_body");
    }
    for (encoding, body) in [("gzip", gzip(b"+ 5 6\n")), ("zstd", zstd(b"+ 5 6\n"))] {
        post(encoding, &body[..body.len() - 2]).problem(400, "malformed_body");
    }
    let twice = post("gzip, gzip", &gzip(&gzip(b"+ 5 6")));
    twice.problem(415, "unsupported_encoding");
    assert_eq!(twice.headers["accept-encoding"], "gzip, zstd");
    assert_eq!(server.size(), (5, 3));
    assert_eq!(server.metric("pending_body_bytes"), 0.0);
}
