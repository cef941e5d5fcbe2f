//! The committer's answer to one request.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::receipt::Receipt;
use super::signal::wake;
use crate::error::StoreError;
use crate::sync::{Mutex, block_on};

/// A place for one answer. The committer fills it for every request that it receives, even when the
/// store has failed, so a waiter never depends on something being dropped.
pub(crate) struct Reply<T>(Arc<Mutex<Letterbox<T>>>);

struct Letterbox<T> {
    answer: Option<Result<T, StoreError>>,
    waker: Option<Waker>,
}

impl<T> Clone for Reply<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> Reply<T> {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Mutex::new(Letterbox {
            answer: None,
            waker: None,
        })))
    }

    pub(crate) fn answer(&self, answer: Result<T, StoreError>) {
        let waker = {
            let mut letterbox = self.0.lock();
            letterbox.answer = Some(answer);
            letterbox.waker.take()
        };
        if let Some(waker) = waker {
            wake(waker);
        }
    }
}

/// The answer stays in its place, or a ticket that is waited for after a poll took it would hang.
impl<T: Clone> Future for Reply<T> {
    type Output = Result<T, StoreError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        // Declared before the guard, so that wakers are cloned and dropped outside the lock.
        let mut waker = Some(context.waker().clone());
        let mut letterbox = self.0.lock();
        if let Some(answer) = &letterbox.answer {
            return Poll::Ready(answer.clone());
        }
        std::mem::swap(&mut letterbox.waker, &mut waker);
        Poll::Pending
    }
}

/// A claim on the [`Receipt`] of a batch that has joined the total order.
///
/// [`wait`](Self::wait) for it or `.await` it, on any runtime. If the ticket is dropped the batch
/// is committed all the same.
///
/// Wakers run on the thread that commits. Like any waker they should only schedule their task: one
/// that blocks holds up the next epoch, and one that waits for that epoch never returns.
///
/// ```
/// use shardgraph::{Graph, Update};
///
/// let graph = Graph::new();
/// let ticket = graph.submit([Update::insert_edge(1, 2), Update::insert_edge(2, 1)])?;
/// let receipt = ticket.wait()?; // or `ticket.await?`
/// assert_eq!((receipt.applied, receipt.unchanged), (1, 1));
/// # Ok::<(), shardgraph::StoreError>(())
/// ```
#[must_use = "the batch is committed either way, but only its receipt tells of refusals and failure"]
pub struct Ticket(Answer);

enum Answer {
    Later(Reply<Receipt>),
    /// The batch was committed on the thread that submitted it.
    Given {
        receipt: Result<Receipt, StoreError>,
        /// Whether the first poll is still to give the executor a turn. A task that submits in a loop
        /// would otherwise never let another run.
        yields: bool,
    },
}

impl Ticket {
    pub(crate) fn later(reply: Reply<Receipt>) -> Self {
        Self(Answer::Later(reply))
    }

    #[inline]
    pub(crate) fn given(receipt: Result<Receipt, StoreError>, yields: bool) -> Self {
        Self(Answer::Given { receipt, yields })
    }

    pub(crate) fn is_ready(&self) -> bool {
        match &self.0 {
            Answer::Later(reply) => reply.0.lock().answer.is_some(),
            Answer::Given { .. } => true,
        }
    }

    /// Blocks until the batch is committed.
    ///
    /// # Errors
    /// If the store failed before or during that commit.
    #[inline]
    pub fn wait(self) -> Result<Receipt, StoreError> {
        match self.0 {
            Answer::Later(reply) => block_on(reply),
            Answer::Given { receipt, .. } => receipt,
        }
    }
}

impl Future for Ticket {
    type Output = Result<Receipt, StoreError>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        match &mut self.0 {
            Answer::Later(reply) => Pin::new(reply).poll(context),
            Answer::Given { receipt, yields } => {
                if std::mem::take(yields) {
                    context.waker().wake_by_ref();
                    return Poll::Pending;
                }
                Poll::Ready(receipt.clone())
            }
        }
    }
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticket").finish_non_exhaustive()
    }
}
