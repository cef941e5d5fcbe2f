//! The calls that wait without blocking, and what dropping their futures does.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::task::{Context, Wake, Waker};
use std::thread;

use parking_lot::Mutex;
use shardgraph::{Graph, StoreError, TrySubmitError, Update};
use test_support::waiting::eventually;

use crate::support::{Probe, Stall, Task, cause, edge, graph, waker, without_hanging};

#[test]
fn try_submit_hands_the_batch_back_as_it_was() {
    let graph = graph(1);
    let stall = Stall::begin(&graph);
    let queued = graph.try_submit(edge(1, 2)).unwrap();
    let batch = vec![
        Update::insert_edge(2, 3),
        Update::insert_edge(4, 4),
        Update::remove_vertex(1),
        Update::insert_vertex_with(5, Probe::default()),
    ];
    let given = format!("{batch:?}");
    let Err(TrySubmitError::Full(batch)) = graph.try_submit(batch) else {
        panic!("the queue is full");
    };
    assert_eq!(format!("{batch:?}"), given);
    drop(stall);
    queued.wait().unwrap();
    let receipt = graph.try_submit(batch).unwrap().wait().unwrap();
    assert_eq!(
        (receipt.sequence, receipt.applied, receipt.refused),
        (3, 3, 1)
    );
}

#[test]
fn racing_try_submits_lose_and_repeat_nothing() {
    let graph = Graph::builder()
        .queue_capacity(1)
        .values::<(), u64>()
        .build()
        .unwrap();
    let produce = |hub: u64| {
        for round in 0..20 {
            let leaves = 10 + round * 500..10 + (round + 1) * 500;
            let batch: Vec<_> = leaves
                .map(|v| Update::insert_edge_with(hub, v, v))
                .collect();
            while let Err(error) = graph.try_submit(batch.clone()) {
                assert_eq!(error, TrySubmitError::Full(batch.clone()));
                thread::yield_now();
            }
        }
    };
    thread::scope(|scope| (0..3).for_each(|hub| _ = scope.spawn(move || produce(hub))));
    graph.close().unwrap();
    let counters = graph.counters();
    assert_eq!((counters.applied, counters.unchanged), (30_000, 0));
}

#[test]
fn a_dropped_submit_applies_nothing_and_a_dropped_ticket_everything() {
    let graph = graph(1);
    let stall = Stall::begin(&graph);
    drop(Task::pending(graph.submit(edge(1, 2)).unwrap()));
    drop(graph.submit_async(edge(3, 4)));
    let dropped = Task::pending(graph.submit_async(edge(5, 6)));
    let kept = Task::pending(async { graph.submit_async(edge(7, 8)).await?.await });
    drop((dropped, stall));
    assert_eq!(kept.finish().unwrap().sequence, 3);
    let present = [1, 3, 5, 7].map(|u| graph.has_edge(u, u + 1));
    assert_eq!(present, [true, false, false, true]);
}

#[test]
fn a_submit_that_is_never_polled_again_holds_nobody_up() {
    without_hanging(|| {
        let graph = graph(1);
        let stall = Stall::begin(&graph);
        drop(graph.submit(edge(1, 2)));
        let _neglected = Task::pending(graph.submit_async(edge(3, 4)));
        drop(stall);
        assert_eq!(
            graph.submit(edge(5, 6)).unwrap().wait().unwrap().sequence,
            3
        );
    });
}

#[test]
fn the_sender_that_has_waited_longest_is_woken_first() {
    let graph = graph(1);
    let stall = Stall::begin(&graph);
    drop(graph.submit(edge(1, 2)));
    let mut senders = [3, 4].map(|v| Task::pending(graph.submit_async(edge(1, v))));
    let woken = Arc::new(Mutex::new(Vec::new()));
    // Polling again, as after a wake-up that came to nothing, must not cost the place in line.
    for index in [1, 0] {
        let woken = Arc::clone(&woken);
        assert!(
            senders[index]
                .poll_with(&waker(move || woken.lock().push(index)))
                .is_pending()
        );
    }
    drop(stall);
    eventually("both wake-ups", || woken.lock().len() == 2);
    assert_eq!(*woken.lock(), [0, 1]);
}

/// A task that its waker polls at once, so that the number of polls owes nothing to a scheduler.
struct Eager {
    future: Mutex<Pin<Box<dyn Future<Output = ()> + Send>>>,
    polls: Arc<AtomicUsize>,
}

impl Wake for Eager {
    fn wake(self: Arc<Self>) {
        self.polls.fetch_add(1, Ordering::Relaxed);
        let (waker, mut future) = (Waker::from(Arc::clone(&self)), self.future.lock());
        let _ = future.as_mut().poll(&mut Context::from_waker(&waker));
    }
}

#[test]
fn wake_ups_are_linear_in_the_waiting_senders() {
    const SENDERS: usize = 10_000;
    let (graph, polls) = (graph(32), Arc::new(AtomicUsize::new(0)));
    let stall = Stall::begin(&graph);
    for v in 1..=SENDERS as u64 {
        let (graph, polls) = (graph.clone(), Arc::clone(&polls));
        let send = async move { drop(graph.submit_async(edge(0, v)).await) };
        let task = Eager {
            future: Mutex::new(Box::pin(send)),
            polls,
        };
        Arc::new(task).wake();
    }
    drop(stall);
    eventually("every batch", || graph.edge_count() == SENDERS);
    // One poll to begin with, and about one more. Waking all for each epoch would take 150 each.
    let polls = polls.load(Ordering::Relaxed);
    assert!(polls <= 3 * SENDERS, "{polls} polls");
}

/// The committer is left with the last handle on a snapshot, and so drops a value that only that holds.
#[test]
fn a_failure_between_epochs_ends_a_wait_for_the_next() {
    let (graph, probe) = (graph(2), Probe::default());
    graph.insert_vertex_with(1, probe.clone()).unwrap();
    let (stall, ticket) = Stall::queue(&graph);
    stall.wait_until_entered();
    drop(Task::pending(graph.snapshot_async()));
    let (mut ticket, writer) = (Task::pending(ticket), graph.clone());
    let probe = Arc::new(probe);
    let armed = Arc::clone(&probe);
    let orphan_the_value = waker(move || {
        writer.remove_vertex(1).unwrap();
        armed.on_next_drop(|| panic!("bad drop"));
    });
    assert!(ticket.poll_with(&orphan_the_value).is_pending());
    let waiter = Task::pending(graph.wait_for_epoch_async(u64::MAX));
    drop(stall);
    assert_eq!(cause(waiter.finish()), "bad drop");
}

#[test]
fn dropped_futures_let_go_of_their_wakers() {
    let graph = graph(1);
    let _stall = Stall::begin(&graph);
    drop(graph.submit(edge(1, 2)));
    let token = Arc::new(());
    let holder = || {
        let token = Arc::clone(&token);
        waker(move || _ = Arc::strong_count(&token))
    };
    assert!(
        Task::pending(graph.submit_async(edge(3, 4)))
            .poll_with(&holder())
            .is_pending()
    );
    assert!(
        Task::pending(graph.wait_for_epoch_async(9))
            .poll_with(&holder())
            .is_pending()
    );
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn a_ticket_answers_again_after_it_was_polled_to_the_end() {
    without_hanging(|| {
        let graph = graph(1);
        let stall = Stall::begin(&graph);
        let mut ticket = graph.submit(edge(1, 2)).unwrap();
        let task = Task::pending(&mut ticket);
        drop(stall);
        let receipt = task.finish();
        assert_eq!(ticket.wait(), receipt);
    });
}

#[test]
fn an_async_snapshot_waits_for_one_epoch_however_full_the_queue() {
    let graph = graph(1);
    let first = Stall::begin(&graph);
    let (_second, _ticket) = Stall::queue(&graph);
    drop(Task::pending(graph.snapshot_async()));
    let snapshot = Task::pending(graph.snapshot_async());
    drop(first);
    let snapshot = snapshot.finish().unwrap();
    assert!(snapshot.epoch() == 1 && snapshot.contains_vertex(Stall::VERTEX));
}

#[test]
fn an_async_snapshot_waits_for_a_single_call() {
    let graph = graph(1);
    graph.insert_vertex(Stall::VERTEX).unwrap();
    thread::scope(|scope| {
        let (stall, update) = Stall::update();
        scope.spawn(|| graph.update(update));
        stall.wait_until_entered();
        let snapshots = [(); 2].map(|()| Task::pending(graph.snapshot_async()));
        drop(stall);
        assert_eq!(snapshots.map(|task| task.finish().unwrap().epoch()), [2, 2]);
    });
}

#[test]
fn waiting_for_an_epoch_ends_with_it_or_with_the_graph() {
    let graph = graph(1);
    assert_eq!(graph.wait_for_epoch(0).unwrap().epoch, 0);
    let [first, second, never] =
        [1, 2, 3].map(|epoch| Task::pending(graph.wait_for_epoch_async(epoch)));
    graph.insert_edge(1, 2).unwrap();
    assert_eq!(first.finish().unwrap().edges, 1);
    drop(graph.submit(edge(2, 3)));
    assert_eq!(graph.wait_for_epoch(2).unwrap().edges, 2);
    graph.close().unwrap();
    assert_eq!(second.finish().unwrap().edges, 2);
    assert_eq!(never.finish(), Err(StoreError::Closed));
}

#[test]
fn a_waker_that_panics_strands_nobody() {
    let graph = graph(2);
    let stall = Stall::begin(&graph);
    let [mut rude, polite] = [2, 3].map(|v| Task::pending(graph.submit(edge(1, v)).unwrap()));
    let panics_twice = waker(|| std::panic::panic_any(Probe::panics_on_drop()));
    assert!(rude.poll_with(&panics_twice).is_pending());
    drop(stall);
    assert_eq!(polite.finish().unwrap().applied, 1);
    assert_eq!(graph.close(), Ok(()));
}

#[test]
fn a_waker_may_drop_the_last_handle() {
    let graph = graph(2);
    let stall = Stall::begin(&graph);
    let mut first = Task::pending(graph.submit(edge(1, 2)).unwrap());
    let second = Task::pending(graph.submit(edge(2, 3)).unwrap());
    let (handle, dropped) = (Mutex::new(Some(graph)), Arc::new(AtomicBool::new(false)));
    let flag = Arc::clone(&dropped);
    let drops_handle = waker(move || {
        drop(handle.lock().take());
        flag.store(true, Ordering::Release);
    });
    assert!(first.poll_with(&drops_handle).is_pending());
    drop(stall);
    assert_eq!(second.finish().unwrap().applied, 1);
    assert!(dropped.load(Ordering::Acquire));
}

#[test]
fn many_tasks_share_one_executor_thread_and_a_queue_of_one() {
    async fn produce(graph: Graph, hub: u64) -> Result<(), StoreError> {
        for v in 100..120 {
            let receipt = graph
                .submit_async([Update::insert_edge(hub, v)])
                .await?
                .await?;
            graph.wait_for_epoch_async(receipt.epoch).await?;
            assert!(graph.snapshot_async().await?.has_edge(hub, v));
        }
        Ok(())
    }

    without_hanging(|| {
        let graph = Graph::builder().queue_capacity(1).build().unwrap();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .build()
            .unwrap();
        let tasks: Vec<_> = (0..30)
            .map(|hub| runtime.spawn(produce(graph.clone(), hub)))
            .collect();
        for task in tasks {
            runtime.block_on(task).unwrap().unwrap();
        }
        assert_eq!(graph.edge_count(), 600);
    });
}
