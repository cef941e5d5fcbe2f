//! Lends a connection to another thread while it uploads.
//!
//! The kernel makes a thread that has had its share of the cores wait for them. So a worker that copied
//! megabytes during a bulk load would be late for every small request.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use crossbeam::channel::{Sender, bounded};
use parking_lot::Mutex;
use tokio::task::spawn_blocking;

/// How long one loan lasts. A client that stalls or trickles holds a thread for no longer.
const LOAN: Duration = Duration::from_millis(20);

/// Empty once it has ended or been cut off.
type Conversation<F> = Mutex<Option<Pin<Box<F>>>>;

/// Cuts the conversation off when it is dropped, also during a loan.
struct Owner<F>(Arc<Conversation<F>>);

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

fn poll<F: Future>(conversation: &Conversation<F>, waker: &Waker) -> Poll<()> {
    let mut conversation = conversation.lock();
    let context = &mut Context::from_waker(waker);
    if (conversation.as_mut()).is_some_and(|future| future.as_mut().poll(context).is_pending()) {
        return Poll::Pending;
    }
    *conversation = None;
    Poll::Ready(())
}

fn borrow<F: Future>(conversation: &Conversation<F>) {
    let ((bell, rings), end) = (bounded(1), Instant::now() + LOAN);
    let waker = Waker::from(Arc::new(Bell(bell)));
    while poll(conversation, &waker).is_pending()
        && Instant::now() < end
        && rings.recv_deadline(end).is_ok()
    {}
}

/// Runs a conversation to its end, and lends it out whenever `has_uploaded` since it was last asked.
///
/// Each side polls before it waits, so a wake-up that goes to the other is not lost.
pub(super) async fn host<F>(conversation: F, has_uploaded: impl Fn() -> bool)
where
    F: Future + Send + 'static,
{
    let owner = Owner(Arc::new(Mutex::new(Some(Box::pin(conversation)))));
    let is_due = |context: &mut Context<'_>| {
        if has_uploaded() {
            return Poll::Ready(true);
        }
        poll(&owner.0, context.waker()).map(|()| false)
    };
    while poll_fn(is_due).await {
        let lent = Arc::clone(&owner.0);
        if spawn_blocking(move || borrow(&lent)).await.is_err() {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::thread;

    use tokio::sync::oneshot;
    use tokio::task::yield_now;

    use super::*;

    #[tokio::test]
    async fn an_upload_takes_a_conversation_away_and_it_comes_back() {
        let (home, uploaded) = (thread::current().id(), Arc::new(AtomicBool::new(false)));
        let (upload, (done, mut result)) = (Arc::clone(&uploaded), oneshot::channel());
        let conversation = async move {
            let began = thread::current().id();
            upload.store(true, Relaxed);
            yield_now().await;
            let lent = thread::current().id();
            while thread::current().id() != home {
                tokio::time::sleep(LOAN / 4).await;
            }
            done.send([began, lent].map(|id| id == home))
        };
        host(conversation, || uploaded.swap(false, Relaxed)).await;
        assert_eq!(result.try_recv(), Ok([true, false]));
    }

    #[tokio::test]
    async fn a_conversation_is_cut_off_at_once_during_a_loan() {
        let (held, (started, start)) = (Arc::new(()), oneshot::channel());
        let kept = Arc::clone(&held);
        let conversation = async move {
            let _kept = (kept, started.send(()));
            std::future::pending::<()>().await;
        };
        let task = tokio::spawn(host(conversation, || true));
        start.await.unwrap();
        task.abort();
        assert!(task.await.unwrap_err().is_cancelled());
        assert_eq!(Arc::strong_count(&held), 1);
    }
}
