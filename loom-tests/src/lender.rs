//! The server's loans on loom's threads. There is no clock: a term ends when somebody would wait for it,
//! or, for a [`Patient`] loan, never.

use std::cell::RefCell;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use crate::loans::{self, Borrower, Loan, Term};
use crate::sync::{JoinHandle, Mutex, Receiver, back_off, thread};

thread_local! {
    /// loom runs all threads of a model on the thread of its test, so they share this.
    static BORROWERS: RefCell<Vec<(JoinHandle<()>, Flag)>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone)]
struct Flag(Arc<Mutex<bool>>);

impl Flag {
    fn new() -> Self {
        Self(Arc::new(Mutex::new(false)))
    }

    fn is_set(&self) -> bool {
        *self.0.lock()
    }

    fn set(&self) {
        *self.0.lock() = true;
    }
}

impl Term for Flag {
    fn is_over(&self) -> bool {
        self.is_set()
    }

    fn wait_for(&self, rings: &Receiver<()>) -> bool {
        rings.try_recv().inspect_err(|_| self.set()).is_ok()
    }
}

struct OnThread {
    term: Flag,
    ended: Flag,
    waits: u32,
}

impl Loan for OnThread {
    type Term = Flag;

    fn start(job: impl FnOnce(Flag) + Send + 'static) -> Self {
        let last = BORROWERS.with_borrow(|all| Some(all.last()?.1.clone()));
        assert!(last.is_none_or(|ended| ended.is_set()), "two loans at once");
        let (term, ended) = (Flag::new(), Flag::new());
        let (given, end) = (term.clone(), ended.clone());
        let borrower = thread(move || {
            job(given);
            end.set();
        });
        BORROWERS.with_borrow_mut(|all| all.push((borrower, ended.clone())));
        Self {
            term,
            ended,
            waits: 0,
        }
    }

    fn has_ended(&self) -> bool {
        self.ended.is_set()
    }

    async fn wait(&mut self) -> Borrower {
        if self.term.is_set() {
            back_off(&mut self.waits);
        } else {
            pause().await;
        }
        if self.has_ended() {
            return Borrower::Left;
        }
        self.term.set();
        Borrower::Late
    }
}

/// Gives whoever polls the host the chance to drop it while the term runs.
async fn pause() {
    let mut has_paused = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_paused, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

struct Endless;

impl Term for Endless {
    fn is_over(&self) -> bool {
        false
    }

    fn wait_for(&self, rings: &Receiver<()>) -> bool {
        rings.recv().is_ok()
    }
}

/// A loan that lasts until the conversation ends, so that a ring which is lost shows as a deadlock.
struct Patient(Option<JoinHandle<()>>);

impl Loan for Patient {
    type Term = Endless;

    fn start(job: impl FnOnce(Endless) + Send + 'static) -> Self {
        Self(Some(thread(|| job(Endless))))
    }

    fn has_ended(&self) -> bool {
        self.0.is_none()
    }

    async fn wait(&mut self) -> Borrower {
        self.0.take().expect("one wait").join().unwrap();
        Borrower::Left
    }
}

/// Lends a conversation out for good.
pub async fn lend(conversation: impl Future + Send + 'static) {
    loans::host::<Patient, _>(conversation, || true).await;
}

/// Runs a conversation as the server does, and lends it out whenever that `is_due`.
pub async fn host(conversation: impl Future + Send + 'static, is_due: impl Fn() -> bool) {
    loans::host::<OnThread, _>(conversation, is_due).await;
}

/// Waits for the thread of every loan so far, and returns their number.
pub fn join_borrowers() -> usize {
    let all = BORROWERS.take().into_iter();
    all.map(|(borrower, _)| borrower.join().unwrap()).count()
}
