//! Lends a connection to a blocking thread while it uploads.
//!
//! The kernel makes a thread that has had its share of the cores wait for them. So a worker that copied
//! megabytes during a bulk load would be late for every small request.

use std::time::{Duration, Instant};

use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::timeout;

use super::loans::{self, Borrower, Loan, Term};
use crate::sync::Receiver;

/// How long one loan lasts. It is not renewed for a client that has stalled.
const LOAN: Duration = Duration::from_millis(20);

struct Until(Instant);

impl Term for Until {
    fn is_over(&self) -> bool {
        Instant::now() >= self.0
    }

    fn wait_for(&self, rings: &Receiver<()>) -> bool {
        rings.recv_deadline(self.0).is_ok()
    }
}

struct Blocking(JoinHandle<()>);

impl Loan for Blocking {
    type Term = Until;

    fn start(job: impl FnOnce(Until) + Send + 'static) -> Self {
        let term = Until(Instant::now() + LOAN);
        Self(spawn_blocking(move || job(term)))
    }

    fn has_ended(&self) -> bool {
        self.0.is_finished()
    }

    async fn wait(&mut self) -> Borrower {
        match timeout(2 * LOAN, &mut self.0).await {
            Ok(Ok(())) => Borrower::Left,
            Ok(Err(_)) => Borrower::Panicked,
            Err(_) => Borrower::Late,
        }
    }
}

/// Runs a conversation to its end, and lends it out whenever it `has_uploaded` since that was last asked.
pub(super) async fn host<F>(conversation: F, has_uploaded: impl Fn() -> bool)
where
    F: Future + Send + 'static,
{
    loans::host::<Blocking, F>(conversation, has_uploaded).await;
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::thread;

    use crossbeam::channel::bounded;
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
    async fn a_stalled_borrower_does_not_block_the_host() {
        let (home, (done, mut result)) = (thread::current().id(), oneshot::channel());
        let ((stalled, stall), (resume, resumed)) = (oneshot::channel(), bounded(1));
        let conversation = async move {
            while thread::current().id() == home {
                yield_now().await;
            }
            stalled.send(()).unwrap();
            done.send(resumed.recv_timeout(Duration::from_secs(60)))
        };
        tokio::join!(host(conversation, || true), async {
            stall.await.unwrap();
            tokio::time::sleep(5 * LOAN).await;
            resume.send(()).unwrap();
        });
        assert_eq!(result.try_recv(), Ok(Ok(())));
    }

    #[tokio::test]
    async fn a_panic_during_a_loan_ends_the_conversation() {
        let held = Arc::new(());
        let kept = Arc::clone(&held);
        host(
            async move { std::panic::resume_unwind(Box::new(kept)) },
            || true,
        )
        .await;
        assert_eq!(Arc::strong_count(&held), 1);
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
