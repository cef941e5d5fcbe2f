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
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::timeout;

/// How long one loan lasts. It is not renewed for a client that has stalled.
const LOAN: Duration = Duration::from_millis(20);

/// Empty once it has ended or been cut off.
type Conversation<F> = Option<Pin<Box<F>>>;

/// Cuts the conversation off when it is dropped, also during a loan.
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

fn borrow<F: Future>(conversation: &Mutex<Conversation<F>>, end: Instant) {
    let (bell, rings) = bounded(1);
    let waker = Waker::from(Arc::new(Bell(bell)));
    let goes_on = || {
        // The time is read under the lock, as a poll after the host's would take its wake-ups away.
        let mut conversation = conversation.lock();
        Instant::now() < end && poll(&mut conversation, &waker).is_pending()
    };
    while goes_on() && rings.recv_deadline(end).is_ok() {}
}

/// Runs a conversation to its end, and lends it out whenever `has_uploaded` since it was last asked.
///
/// Each side polls before it waits, so a wake-up that goes to the other is not lost.
pub(super) async fn host<F>(conversation: F, has_uploaded: impl Fn() -> bool)
where
    F: Future + Send + 'static,
{
    let owner = Owner(Arc::new(Mutex::new(Some(Box::pin(conversation)))));
    // A loan may never get a thread, as all may be waiting for what the conversation holds. The
    // conversation then stays here until that loan has left the queue.
    let mut last_loan: Option<JoinHandle<()>> = None;
    loop {
        let is_due = poll_fn(|context| {
            if has_uploaded() && last_loan.as_ref().is_none_or(JoinHandle::is_finished) {
                return Poll::Ready(true);
            }
            poll(&mut owner.0.lock(), context.waker()).map(|()| false)
        });
        if !is_due.await {
            return;
        }
        let (lent, end) = (Arc::clone(&owner.0), Instant::now() + LOAN);
        let loan = last_loan.insert(spawn_blocking(move || borrow(&lent, end)));
        loop {
            match timeout(2 * LOAN, &mut *loan).await {
                Ok(Err(_panic)) => return,
                // The borrower has lost its core in the middle of a poll.
                Err(_late) if owner.0.is_locked() => {}
                _ => break,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::thread;

    use tokio::runtime::Builder;
    use tokio::sync::oneshot;
    use tokio::task::yield_now;

    use super::*;

    #[tokio::test]
    async fn uploads_take_a_conversation_away_and_it_comes_back() {
        let (home, uploads) = (thread::current().id(), Arc::new(AtomicBool::new(false)));
        let (upload, (done, mut result)) = (Arc::clone(&uploads), oneshot::channel());
        let conversation = async move {
            let began = thread::current().id();
            // A loan that starts late polls nothing, so it may take several.
            for _ in (0..100).take_while(|_| thread::current().id() == home) {
                upload.store(true, Relaxed);
                yield_now().await;
            }
            let lent = thread::current().id();
            while thread::current().id() != home {
                tokio::time::sleep(LOAN / 4).await;
            }
            done.send([began, lent].map(|id| id == home))
        };
        host(conversation, || uploads.swap(false, Relaxed)).await;
        assert_eq!(result.try_recv(), Ok([true, false]));
    }

    #[test]
    fn a_conversation_goes_on_while_every_thread_waits_for_it() {
        let mut builder = Builder::new_current_thread();
        let runtime = builder.enable_time().max_blocking_threads(1).build();
        runtime.unwrap().block_on(async {
            let (done, result) = bounded(1);
            let waiter = spawn_blocking(move || result.recv_timeout(Duration::from_secs(60)));
            let conversation = async move {
                // More turns than the waiter has patience for, if each waited for a loan.
                for _ in 0..2_000 {
                    yield_now().await;
                }
                done.send(())
            };
            host(conversation, || true).await;
            assert_eq!(waiter.await.unwrap(), Ok(()));
        });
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
