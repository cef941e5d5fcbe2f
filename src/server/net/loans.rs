//! Hands a conversation to another thread for a term, and takes it back.
//!
//! A future wakes only whoever polled it last. No wake-up is lost, because:
//! 1. Each side polls before it waits, so it sees what was announced to the other.
//! 2. The host polls again only once the borrower has left or the term is over.
//! 3. The borrower looks at the term under the lock, so none of its polls follows such a one.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use crate::sync::{Mutex, Receiver, Sender, bounded};

/// The time that a borrower has. Once it is over, it stays so.
pub(super) trait Term {
    fn is_over(&self) -> bool;

    /// Waits for a ring, and answers false if the term ends first.
    fn wait_for(&self, rings: &Receiver<()>) -> bool;
}

/// A borrower's job. It may never get a thread, as all may be waiting for what the conversation holds.
pub(super) trait Loan {
    type Term: Term;

    /// Queues the job. Its term begins now.
    fn start(job: impl FnOnce(Self::Term) + Send + 'static) -> Self;

    fn has_ended(&self) -> bool;

    /// Waits for the job to end, but not for ever.
    async fn wait(&mut self) -> Borrower;
}

/// What a wait for a loan has found.
pub(super) enum Borrower {
    Left,
    /// It has not left, though its term is over.
    Late,
    Panicked,
}

/// Empty once it has ended or been cut off.
type Conversation<F> = Option<Pin<Box<F>>>;

/// Cuts the conversation off when it is dropped, also during a loan. That waits for one poll at most.
struct Owner<F>(Arc<Mutex<Conversation<F>>>);

impl<F> Drop for Owner<F> {
    fn drop(&mut self) {
        *self.0.lock() = None;
    }
}

struct Bell(Sender<()>);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        // If it is full, it is ringing already.
        let _ = self.0.try_send(());
    }
}

fn poll<F: Future>(conversation: &mut Conversation<F>, waker: &Waker) -> Poll<()> {
    let context = &mut Context::from_waker(waker);
    if (conversation.as_mut()).is_some_and(|future| future.as_mut().poll(context).is_pending()) {
        return Poll::Pending;
    }
    *conversation = None;
    Poll::Ready(())
}

fn borrow<F: Future>(conversation: &Mutex<Conversation<F>>, term: &impl Term) {
    let (bell, rings) = bounded(1);
    let waker = Waker::from(Arc::new(Bell(bell)));
    let goes_on = || {
        // In this order: see case 3 above.
        let (mut conversation, is_over) = (conversation.lock(), term.is_over());
        !is_over && poll(&mut conversation, &waker).is_pending()
    };
    while goes_on() && term.wait_for(&rings) {}
}

/// Runs a conversation to its end, and lends it out whenever that `is_due`, unless the last loan
/// is still waiting for a thread.
pub(super) async fn host<L: Loan, F>(conversation: F, is_due: impl Fn() -> bool)
where
    F: Future + Send + 'static,
{
    let owner = Owner(Arc::new(Mutex::new(Some(Box::pin(conversation)))));
    let mut last_loan: Option<L> = None;
    loop {
        let goes_on = poll_fn(|context| {
            let mut conversation = owner.0.lock();
            if conversation.is_some() && is_due() && last_loan.as_ref().is_none_or(L::has_ended) {
                return Poll::Ready(true);
            }
            poll(&mut conversation, context.waker()).map(|()| false)
        });
        if !goes_on.await {
            return;
        }
        let lent = Arc::clone(&owner.0);
        let loan = last_loan.insert(L::start(move |term| borrow(&lent, &term)));
        loop {
            match loan.wait().await {
                Borrower::Panicked => return,
                // It has lost its core in the middle of a poll, and would block this thread.
                Borrower::Late if owner.0.is_locked() => {}
                Borrower::Late | Borrower::Left => break,
            }
        }
    }
}
