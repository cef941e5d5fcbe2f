//! HTTP/1.1 on one connection, written out so that a test can send any header and stop anywhere.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::Value;

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    /// By name, in lower case.
    pub(crate) headers: BTreeMap<String, String>,
    pub(crate) body: String,
}

impl Reply {
    /// The body of a success.
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{self:?}");
        serde_json::from_str(&self.body).expect("a JSON body")
    }

    /// The body of a failure with this status and code.
    #[track_caller]
    pub(crate) fn problem(&self, status: u16, code: &str) -> Value {
        assert_eq!(self.status, status, "{self:?}");
        let problem: Value = serde_json::from_str(&self.body).expect("a JSON body");
        assert_eq!(problem["error"], code, "{problem}");
        let invites_retry = self.headers.contains_key("retry-after");
        assert_eq!(invites_retry, matches!(status, 429 | 503), "{self:?}");
        problem
    }
}

pub(crate) struct Client {
    stream: BufReader<TcpStream>,
    address: SocketAddr,
}

impl Client {
    pub(super) fn connect(address: SocketAddr) -> Self {
        assert!(address.ip().is_loopback());
        let stream = TcpStream::connect(address).expect("the server listens");
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(super::PATIENCE)).unwrap();
        stream.set_write_timeout(Some(super::PATIENCE)).unwrap();
        let stream = BufReader::new(stream);
        Self { stream, address }
    }

    pub(crate) fn get(&mut self, target: &str) -> Reply {
        self.request("GET", target, &[], "")
    }

    pub(crate) fn post(&mut self, body: impl AsRef<[u8]>) -> Reply {
        self.request("POST", "/updates", &[], body)
    }

    /// Whether the batch was acknowledged by a server that may be closing the connection.
    pub(crate) fn try_post(&mut self, body: &str) -> bool {
        let (host, length) = (self.address, body.len());
        let request = format!(
            "POST /updates HTTP/1.1\r\nHost: {host}\r\nContent-Length: {length}\r\n\r\n{body}"
        );
        self.stream.get_mut().write_all(request.as_bytes()).is_ok()
            && self.stream.fill_buf().is_ok_and(|start| !start.is_empty())
            && self.reply().status == 200
    }

    pub(crate) fn request(
        &mut self,
        method: &str,
        target: &str,
        headers: &[&str],
        body: impl AsRef<[u8]>,
    ) -> Reply {
        let length = format!("Content-Length: {}", body.as_ref().len());
        self.send_head(method, target, &[headers, &[&length]].concat());
        self.send(body);
        self.reply()
    }

    /// Adds `Host` unless it is among the headers.
    pub(crate) fn send_head(&mut self, method: &str, target: &str, headers: &[&str]) {
        let mut head = format!("{method} {target} HTTP/1.1\r\n");
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            head += &format!("Host: {}\r\n", self.address);
        }
        head.extend(headers.iter().flat_map(|header| [header, "\r\n"]));
        self.send(head + "\r\n");
    }

    /// Announces a body of `length` bytes, and sends only its `start`.
    pub(crate) fn begin_post(&mut self, length: usize, start: &str) {
        self.send_head("POST", "/updates", &[&format!("Content-Length: {length}")]);
        self.send(start);
    }

    pub(crate) fn send(&mut self, bytes: impl AsRef<[u8]>) {
        let sent = self.stream.get_mut().write_all(bytes.as_ref());
        sent.expect("the server reads the request");
    }

    pub(crate) fn reply(&mut self) -> Reply {
        let mut lines = self.stream.by_ref().lines().map(Result::unwrap);
        let status = lines.next().expect("a status line");
        let status = status.split(' ').nth(1).unwrap().parse().unwrap();
        let headers: BTreeMap<_, _> = lines
            .map_while(|line| {
                let (name, value) = line.split_once(": ")?;
                Some((name.to_ascii_lowercase(), value.to_owned()))
            })
            .collect();
        let mut body = vec![0; headers["content-length"].parse().unwrap()];
        self.stream.read_exact(&mut body).expect("a whole body");
        let body = String::from_utf8(body).expect("UTF-8");
        Reply {
            status,
            headers,
            body,
        }
    }

    /// Waits for the server's next byte or its end of the connection, and tells which came.
    pub(crate) fn is_closed(&mut self) -> bool {
        self.stream.fill_buf().expect("a clean end").is_empty()
    }
}
