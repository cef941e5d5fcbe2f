//! The little of HTTP/1.1 that a small post needs. Whatever could mean more is left to hyper.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::time::SystemTime;

use axum::http::response::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use httparse::Status;

use crate::server::routes::{SMALL_BODY, Shortcut};

/// More than the usual clients and proxies send.
const MAX_HEADERS: usize = 32;

/// What a connection's next bytes begin with.
#[derive(Debug, PartialEq)]
pub(super) enum Head {
    Partial,
    /// Of a small post, after which the connection stays open.
    Post {
        body: Range<usize>,
    },
    /// Of any other request, or malformed.
    Other,
}

impl Head {
    /// Leaves the headers of a post in `headers`, but for its length.
    pub(super) fn parse(bytes: &[u8], headers: &mut HeaderMap) -> Self {
        let mut fields = [const { MaybeUninit::uninit() }; MAX_HEADERS];
        let mut head = httparse::Request::new(&mut []);
        let head_len = match head.parse_with_uninit_headers(bytes, &mut fields) {
            Ok(Status::Complete(len)) => len,
            Ok(Status::Partial) => return Self::Partial,
            Err(_) => return Self::Other,
        };
        if (head.method, head.path, head.version) != (Some("POST"), Some(Shortcut::PATH), Some(1)) {
            return Self::Other;
        }
        match plain_length(head.headers, headers) {
            Some(len @ ..=SMALL_BODY) => Self::Post {
                body: head_len..head_len + len,
            },
            _ => Self::Other,
        }
    }
}

/// The body's length, if one header states it and no other bears on the framing or the connection.
fn plain_length(fields: &[httparse::Header<'_>], others: &mut HeaderMap) -> Option<usize> {
    let mut length = None;
    others.clear();
    for &httparse::Header { name, value } in fields {
        match HeaderName::from_bytes(name.as_bytes()).ok()? {
            header::CONTENT_LENGTH if length.is_none() && value.iter().all(u8::is_ascii_digit) => {
                length = Some(str::from_utf8(value).ok()?.parse().ok()?);
            }
            header::CONNECTION if value.eq_ignore_ascii_case(b"keep-alive") => {}
            header::CONTENT_LENGTH
            | header::CONNECTION
            | header::TRANSFER_ENCODING
            | header::EXPECT
            | header::UPGRADE => return None,
            name => _ = others.append(name, HeaderValue::from_bytes(value).ok()?),
        }
    }
    length
}

/// Spells out responses, in a buffer that it keeps.
#[derive(Default)]
pub(super) struct Encoder {
    bytes: Vec<u8>,
    /// A second since 1970, and its spelling.
    date: Option<(u64, String)>,
}

impl Encoder {
    pub(super) fn encode(&mut self, head: &Parts, body: &[u8], now: SystemTime) -> &[u8] {
        let second = (now.duration_since(SystemTime::UNIX_EPOCH)).map_or(0, |time| time.as_secs());
        self.date.take_if(|(spelled, _)| *spelled != second);
        let (_, date) = self.date.get_or_insert_with(|| {
            let date = SystemTime::UNIX_EPOCH.max(now);
            (second, httpdate::fmt_http_date(date))
        });

        let bytes = &mut self.bytes;
        bytes.clear();
        let mut put = |parts: &[&[u8]]| parts.iter().for_each(|part| bytes.extend_from_slice(part));
        let (code, reason) = (head.status.as_str(), head.status.canonical_reason());
        let reason = reason.unwrap_or_default().as_bytes();
        put(&[b"HTTP/1.1 ", code.as_bytes(), b" ", reason, b"\r\n"]);
        for (name, value) in &head.headers {
            put(&[name.as_ref(), b": ", value.as_bytes(), b"\r\n"]);
        }
        put(&[
            b"content-length: ",
            itoa::Buffer::new().format(body.len()).as_bytes(),
        ]);
        put(&[b"\r\ndate: ", date.as_bytes(), b"\r\n\r\n", body]);
        bytes
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use axum::http::Response;

    use super::*;

    #[test]
    fn the_posts_of_usual_clients_are_taken() {
        let request = "POST /updates HTTP/1.1\r\nHost: 127.0.0.1:7171\r\nAccept: */*\r\n\
                       Connection: keep-alive\r\ncontent-length: 5\r\n\r\n+ 1 2";
        let (headers, body) = (&mut HeaderMap::new(), request.len() - 5..request.len());
        for len in 0..=request.len() {
            let expected = match len < body.start {
                true => Head::Partial,
                false => Head::Post { body: body.clone() },
            };
            assert_eq!(Head::parse(&request.as_bytes()[..len], headers), expected);
        }
        assert_eq!(Vec::from_iter(headers.keys()), ["host", "accept"]);
    }

    #[test]
    fn the_date_follows_the_clock() {
        let (mut encoder, (head, ())) = (Encoder::default(), Response::new(()).into_parts());
        for (millis, time) in [(0, "00"), (999, "00"), (1000, "01")] {
            let now = SystemTime::UNIX_EPOCH + Duration::from_millis(millis);
            let expected = format!(
                "HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\
                 date: Thu, 01 Jan 1970 00:00:{time} GMT\r\n\r\n{{}}"
            );
            assert_eq!(encoder.encode(&head, b"{}", now), expected.as_bytes());
        }
    }
}
