//! Answers the small posts that a connection begins with, until its first other request.
//!
//! hyper takes longer over such a post than parsing and committing it do. The handler and its
//! wrapping are the same either way.

use std::ops::ControlFlow::{self, Break, Continue};
use std::pin::{Pin, pin};
use std::time::{Duration, SystemTime};

use axum::body::to_bytes;
use axum::http::{HeaderMap, HeaderValue, header};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::task::yield_now;
use tokio::time::{Instant, Sleep, sleep};

use super::framing::{Encoder, Head};
use super::socket::Socket;
use crate::server::routes::{SMALL_BODY, Sent, Shortcut};
use crate::server::state::ServerState;

/// Room for a small body, and as much for its head.
const BUFFER: usize = 2 * SMALL_BODY;
/// Some clients send a body apart from its head. One that is later than this is left to hyper.
const BODY_PATIENCE: Duration = Duration::from_millis(50);

/// What is to become of the connection.
pub(super) enum Sequel {
    /// Its socket yields again all that has not been answered.
    GoOn,
    Close,
}

struct Express {
    socket: Socket,
    unanswered: Vec<u8>,
    /// Of the post in progress.
    headers: HeaderMap,
    encoder: Encoder,
    has_answered: bool,
}

pub(super) async fn answer_posts(
    socket: &Socket,
    shortcut: &Shortcut,
    server: &ServerState,
) -> Sequel {
    let mut express = Express {
        socket: socket.clone(),
        unanswered: Vec::with_capacity(BUFFER),
        headers: HeaderMap::new(),
        encoder: Encoder::default(),
        has_answered: false,
    };
    // Both are kept, since waiting for a new one takes a lock that all connections share.
    let patience = socket.patience();
    let (mut stop, mut late) = (pin!(server.told_to_stop()), pin!(sleep(patience)));
    loop {
        let body = match express.receive(stop.as_mut(), late.as_mut()).await {
            Continue(body) => body,
            Break(sequel) => {
                socket.put_back(&express.unanswered);
                return sequel;
            }
        };
        if !express.answer(body, shortcut, server).await {
            return Sequel::Close;
        }
        late.as_mut().reset(Instant::now() + patience);
    }
}

impl Express {
    /// The body of the next request, if that is a small post.
    async fn receive(
        &mut self,
        mut stop: Pin<&mut impl Future>,
        mut late: Pin<&mut Sleep>,
    ) -> ControlFlow<Sequel, Vec<u8>> {
        let (bytes, mut head) = (&mut self.unanswered, Head::Partial);
        loop {
            if head == Head::Partial && !bytes.is_empty() {
                head = Head::parse(bytes, &mut self.headers);
                if matches!(&head, Head::Post { body } if body.end > bytes.len()) {
                    late.as_mut().reset(Instant::now() + BODY_PATIENCE);
                }
            }
            let if_late = match &head {
                Head::Post { body } if body.end <= bytes.len() => {
                    let arrived = bytes[body.clone()].to_vec();
                    bytes.drain(..body.end);
                    return Continue(arrived);
                }
                Head::Post { .. } if bytes.len() < BUFFER => Sequel::GoOn,
                Head::Partial if bytes.len() < BUFFER => Sequel::Close,
                _ => return Break(Sequel::GoOn),
            };
            tokio::select! {
                biased;
                read = self.socket.read_buf(bytes) => match read {
                    Ok(0) => return Break(Sequel::GoOn),
                    Ok(_) => {}
                    Err(_) => return Break(Sequel::Close),
                },
                // As in hyper, a connection is idle from its last answer until a head is whole.
                _ = &mut stop => return Break(if self.has_answered { if_late } else { Sequel::GoOn }),
                () = &mut late => return Break(if_late),
            }
        }
    }

    /// Tells whether another request may follow.
    async fn answer(&mut self, body: Vec<u8>, shortcut: &Shortcut, server: &ServerState) -> bool {
        let response = shortcut.answer(&self.headers, Sent::Arrived(body));
        let Ok(response) = self.socket.unless_abandoned(response).await else {
            return false;
        };
        let (mut head, body) = response.into_parts();
        let Ok(body) = to_bytes(body, usize::MAX).await else {
            return false;
        };
        let is_last = server.is_stopping();
        if is_last {
            (head.headers).insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        let bytes = self.encoder.encode(&head, &body, SystemTime::now());
        // A send pushes our code out of the processor's caches, so the posts that wait go first.
        yield_now().await;
        self.has_answered = true;
        self.socket.write_all(bytes).await.is_ok() && !is_last
    }
}
