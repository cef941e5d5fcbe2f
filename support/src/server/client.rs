//! HTTP/1.1 on one connection, written out so that a test can send any header and stop anywhere.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};

use serde_json::Value;

use super::patience::PATIENCE;

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    /// By name, in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: String,
}

impl Reply {
    /// The body of a success.
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{self:?}");
        serde_json::from_str(&self.body).expect("a JSON body")
    }

    /// The body of a failure with this status and code.
    #[track_caller]
    pub fn problem(&self, status: u16, code: &str) -> Value {
        assert_eq!(self.status, status, "{self:?}");
        let problem: Value = serde_json::from_str(&self.body).expect("a JSON body");
        assert_eq!(problem["error"], code, "{problem}");
        let invites_retry = self.headers.contains_key("retry-after");
        assert_eq!(invites_retry, matches!(status, 429 | 503), "{self:?}");
        problem
    }
}

pub struct Client {
    stream: BufReader<TcpStream>,
    address: SocketAddr,
}

impl Client {
    pub fn connect(address: SocketAddr) -> Self {
        assert!(address.ip().is_loopback());
        let stream = TcpStream::connect(address).expect("the server listens");
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        let stream = BufReader::new(stream);
        Self { stream, address }
    }

    pub fn get(&mut self, target: &str) -> Reply {
        self.request("GET", target, &[], "")
    }

    pub fn post(&mut self, body: impl AsRef<[u8]>) -> Reply {
        self.request("POST", "/updates", &[], body)
    }

    /// Whether the batch was acknowledged by a server that may be closing the connection.
    pub fn try_post(&mut self, body: &str) -> bool {
        self.try_request(&[], body)
            .is_some_and(|reply| reply.status == 200)
    }

    /// The answer to a batch, unless the server has gone.
    pub fn try_request(&mut self, headers: &[&str], body: &str) -> Option<Reply> {
        let (host, length) = (self.address, body.len());
        let headers: String = headers.iter().flat_map(|header| [header, "\r\n"]).collect();
        let request = format!(
            "POST /updates HTTP/1.1\r\nHost: {host}\r\n{headers}Content-Length: {length}\r\n\r\n{body}"
        );
        self.stream.get_mut().write_all(request.as_bytes()).ok()?;
        loop {
            match self.stream.fill_buf() {
                // A read with a timeout is not resumed when its process is stopped and continued.
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Ok([]) | Err(_) => return None,
                Ok(_) => return Some(self.reply()),
            }
        }
    }

    pub fn request(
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
    pub fn send_head(&mut self, method: &str, target: &str, headers: &[&str]) {
        let mut head = format!("{method} {target} HTTP/1.1\r\n");
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            head += &format!("Host: {}\r\n", self.address);
        }
        head.extend(headers.iter().flat_map(|header| [header, "\r\n"]));
        self.send(head + "\r\n");
    }

    /// Announces a body of `length` bytes, and sends only its `start`.
    pub fn begin_post(&mut self, length: usize, start: &str) {
        self.send_head("POST", "/updates", &[&format!("Content-Length: {length}")]);
        self.send(start);
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        let sent = self.stream.get_mut().write_all(bytes.as_ref());
        sent.expect("the server reads the request");
    }

    pub fn reply(&mut self) -> Reply {
        let mut lines = self.stream.by_ref().lines().map(Result::unwrap);
        let status = lines.next().expect("a status line");
        let status = status.split(' ').nth(1).unwrap().parse().unwrap();
        let headers: BTreeMap<_, _> = lines
            .map_while(|line| {
                let (name, value) = line.split_once(": ")?;
                Some((name.to_ascii_lowercase(), value.to_owned()))
            })
            .collect();
        // A stream of events has no length, and is read with `event`.
        let length = headers.get("content-length");
        let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
        self.stream.read_exact(&mut body).expect("a whole body");
        let body = String::from_utf8(body).expect("UTF-8");
        Reply {
            status,
            headers,
            body,
        }
    }

    /// The kind and the data of the next server-sent event, or `None` at the stream's end. No event
    /// is split over chunks, so their sizes pass as lines of no meaning.
    pub fn event(&mut self) -> Option<(String, Value)> {
        let mut lines = self.stream.by_ref().lines().map(Result::unwrap);
        let mut field = |name| lines.find_map(|line| Some(line.strip_prefix(name)?.to_owned()));
        let (kind, data) = (field("event: ")?, field("data: ")?);
        Some((kind, serde_json::from_str(&data).expect("JSON")))
    }

    pub fn line(&mut self) -> String {
        self.stream
            .by_ref()
            .lines()
            .next()
            .expect("a line")
            .unwrap()
    }

    /// Closes the sending half alone.
    pub fn end_sending(&mut self) {
        self.stream.get_ref().shutdown(Shutdown::Write).unwrap();
    }

    /// Waits for the server's next byte or its end of the connection, and tells which came.
    pub fn is_closed(&mut self) -> bool {
        self.stream.fill_buf().expect("a clean end").is_empty()
    }
}
