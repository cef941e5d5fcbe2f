//! The server's loans on loom's threads. There is no clock: a term ends when somebody would wait for it.

use std::cell::RefCell;
use std::sync::Arc;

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
        }
        if self.has_ended() {
            return Borrower::Left;
        }
        self.term.set();
        Borrower::Late
    }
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
