//! Tokens, foreign pages, and the address. Other hosts appear only as the text of a header.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use test_support::command::shardgraph;
use test_support::server::Server;

/// The checkpoint is a directory, which is refused before any socket is opened. So this never
/// listens beyond loopback, even if the check for the token should break.
#[test]
fn listening_beyond_loopback_needs_a_token() {
    let directory = tempfile::tempdir().unwrap();
    for address in ["0.0.0.0:0", "[::]:0"] {
        let mut command = shardgraph();
        command
            .args(["serve", "--listen", address, "--checkpoint"])
            .arg(directory.path());
        let log = Server::refusal(command.env_remove("SHARDGRAPH_TOKEN"), 2);
        assert!(log.contains("needs a bearer token"), "{log}");
        let log = Server::refusal(command.env("SHARDGRAPH_TOKEN", " "), 2);
        assert!(log.contains("one word"), "{log}");
    }
}

#[test]
fn a_missing_or_wrong_token_gets_401() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "sesame\r\n").unwrap();
    let mut command = Server::command(&["--token-file", file.path().to_str().unwrap()]);
    let server = Server::spawn(command.env("SHARDGRAPH_TOKEN", "overridden"));

    let missing = server.post("+ 1 2");
    missing.problem(401, "unauthorized");
    assert_eq!(missing.headers["www-authenticate"], "Bearer");
    for wrong in [
        "Bearer sesam",
        "Bearer sesame2",
        "Bearer",
        "Basic sesame",
        "Bearer overridden",
    ] {
        let reply = server.request(
            "POST",
            "/updates",
            &[&format!("Authorization: {wrong}")],
            "+ 1 2",
        );
        reply.problem(401, "unauthorized");
    }
    let reply = server.request(
        "POST",
        "/updates",
        &["Authorization: bearer sesame"],
        "+ 1 2",
    );
    assert_eq!(reply.json()["applied"], 1);
}

#[test]
fn a_token_file_that_cannot_be_used_stops_the_start() {
    let empty = tempfile::NamedTempFile::new().unwrap();
    let path = empty.path().to_str().unwrap();
    Server::refusal(&mut Server::command(&["--token-file", path]), 2);
    Server::refusal(
        &mut Server::command(&["--token-file", &format!("{path}-missing")]),
        1,
    );
}

#[test]
fn a_foreign_page_can_neither_read_nor_write() {
    let server = Server::start(&[]);
    for headers in [
        &["Host: foreign.example"][..],
        &["Host: localhost.foreign.example"],
        &["Host: 127.0.0.1.foreign.example:7171"],
        &["Host: foreign.example@localhost"],
        &["Host: "],
        &["Host: localhost", "Host: foreign.example"],
        &["Host: foreign.example", "Origin: http://foreign.example"],
        &["Origin: https://foreign.example"],
        &["Origin: null"],
        &["Host: localhost:7171", "Origin: http://localhost:8080"],
        &["Sec-Fetch-Site: cross-site"],
        &["Sec-Fetch-Site: same-site"],
    ] {
        for (method, target) in [
            ("POST", "/updates"),
            ("GET", "/summary"),
            ("OPTIONS", "/updates"),
        ] {
            let reply = server.request(method, target, headers, "+ 1 2");
            reply.problem(403, "foreign_request");
            assert!(
                !reply
                    .headers
                    .keys()
                    .any(|name| name.starts_with("access-control"))
            );
        }
    }
    assert_eq!(server.size(), (0, 0));
}

#[test]
fn the_own_page_and_tunnels_get_through() {
    let server = Server::start(&[]);
    for host in ["localhost", "LOCALHOST:9", "127.0.0.1:9", "[::1]:9"] {
        let (origin, host) = (format!("Origin: http://{host}"), format!("Host: {host}"));
        let headers = [&*host, &origin, "Sec-Fetch-Site: same-origin"];
        let reply = server.request("POST", "/updates", &headers, "+ 1 2");
        assert_eq!(
            (reply.status, &*reply.headers["x-content-type-options"]),
            (200, "nosniff")
        );
    }
    let linked = server.request("GET", "/", &["Sec-Fetch-Site: cross-site"], "");
    assert_eq!(linked.status, 200);
    assert!(linked.headers["content-security-policy"].starts_with("default-src 'none'"));
}

#[test]
fn an_address_that_cannot_be_used_is_reported() {
    let server = Server::start(&[]);
    let taken = format!("localhost:{}", server.address.port());
    let log = Server::refusal(shardgraph().args(["serve", "--listen", &taken]), 1);
    assert!(
        log.contains(&format!("cannot listen on {}", server.address)),
        "{log}"
    );
    Server::refusal(shardgraph().args(["serve", "--listen", "7171"]), 2);
}

#[test]
fn the_address_can_be_had_as_json() {
    let mut child = Server::command(&["--json"])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().next();
    child.kill().unwrap();
    child.wait().unwrap();
    let printed: serde_json::Value = serde_json::from_str(&line.unwrap().unwrap()).unwrap();
    let address = printed["address"].as_str().unwrap();
    assert!(address.starts_with("127.0.0.1:") && !address.ends_with(":0"));
    assert_eq!(printed["url"], format!("http://{address}"));
}
