//! The server lends an upload to another thread: no wake-up is lost, and it can be cut off.

use std::cell::Cell;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use loom::sync::Mutex;
use loom::thread::{ThreadId, current};
use loom_tests::{Model, block_on, host, join_borrowers, lend, thread};

/// The scenarios are short, and a late borrower needs more than two to do harm.
const MODEL: Model = Model {
    preemptions: 4,
    ..Model::DEFAULT
};

/// Like a socket, it wakes only whoever found it empty last.
#[derive(Default)]
struct Socket {
    has_bytes: bool,
    waker: Option<Waker>,
    /// Who read the bytes.
    reader: Option<ThreadId>,
    polls: usize,
}

type Shared = Arc<Mutex<Socket>>;

fn conversation(socket: &Shared) -> impl Future<Output = ()> + use<> {
    let socket = Arc::clone(socket);
    poll_fn(move |context| {
        let mut socket = socket.lock().unwrap();
        socket.polls += 1;
        if socket.has_bytes {
            socket.reader = Some(current().id());
            return Poll::Ready(());
        }
        let _earlier = socket.waker.replace(context.waker().clone());
        drop(socket);
        Poll::Pending
    })
}

fn send(socket: &Shared) {
    let mut socket = socket.lock().unwrap();
    socket.has_bytes = true;
    let waker = socket.waker.take();
    drop(socket);
    waker.into_iter().for_each(Waker::wake);
}

/// Asks for a loan so many times.
fn due(times: usize) -> impl Fn() -> bool {
    let left = Cell::new(times);
    move || left.replace(left.get().saturating_sub(1)) > 0
}

/// Whether the host read the bytes, and how many loans there were.
fn upload(times_due: usize) -> (bool, usize) {
    let socket = Shared::default();
    let sent_to = Arc::clone(&socket);
    let client = thread(move || send(&sent_to));
    block_on(host(conversation(&socket), due(times_due)));
    client.join().unwrap();
    let reader = socket.lock().unwrap().reader.unwrap();
    (reader == current().id(), join_borrowers())
}

#[test]
fn bytes_that_arrive_around_a_loan_are_read() {
    MODEL.explore(&[(true, 1), (false, 1)], || upload(1));
}

#[test]
fn bytes_wake_the_borrower() {
    MODEL.explore(&[1, 2], || {
        let socket = Shared::default();
        let sent_to = Arc::clone(&socket);
        let client = thread(move || send(&sent_to));
        block_on(lend(conversation(&socket)));
        client.join().unwrap();
        socket.lock().unwrap().polls
    });
}

#[test]
fn a_second_loan_starts_only_after_the_first() {
    let outcomes = [(true, 1), (false, 1), (true, 2), (false, 2)];
    MODEL.explore(&outcomes, || upload(2));
}

#[test]
fn a_conversation_ends_with_its_host() {
    MODEL.explore(&[0, 1, 2], || {
        let socket = Shared::default();
        let context = &mut Context::from_waker(Waker::noop());
        let mut hosting = Box::pin(host(conversation(&socket), due(1)));
        assert!(hosting.as_mut().poll(context).is_pending());
        drop(hosting);
        assert_eq!(Arc::strong_count(&socket), 1);
        let polls = socket.lock().unwrap().polls;
        assert_eq!(join_borrowers(), 1);
        assert_eq!(socket.lock().unwrap().polls, polls);
        polls
    });
}
