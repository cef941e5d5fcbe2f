//! The calls that wait without blocking, and what dropping their futures does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use parking_lot::Mutex;
use shardgraph::{Graph, StoreError, TrySubmitError, Update};

use crate::support::{Probe, Stall, Task, edge, eventually, graph, waker, without_hanging};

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
