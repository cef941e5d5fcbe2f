//! What subscribers are told, against a recount of snapshots.

use std::collections::BTreeSet;
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::task::{Context, Wake, Waker};
use std::time::Duration;

use shardgraph::index::CoreIndex;
use shardgraph::stream::{EventKind, Interest, Measure, Subscription, Watcher};
use shardgraph::{Graph, Snapshot, StoreError, Update};

const THRESHOLDS: [(Measure, usize); 4] = [
    (Measure::Degree, 1),
    (Measure::Degree, 6),
    (Measure::Core, 2),
    (Measure::Core, 4),
];

/// Only a test that fails waits for so long.
const PATIENCE: Duration = Duration::from_secs(60);

fn eager(graph: &Graph) -> Watcher {
    let watcher = Watcher::builder(graph).pause(Duration::ZERO);
    watcher.start().unwrap()
}

/// The vertices at or above each of `thresholds`.
fn reached(
    snapshot: &Snapshot,
    thresholds: &[(Measure, usize)],
) -> BTreeSet<(Measure, usize, u64)> {
    let cores = CoreIndex::new(snapshot);
    let value = |measure, v| match measure {
        Measure::Degree => snapshot.degree(v).unwrap(),
        _ => cores.get(v).unwrap() as usize,
    };
    let all = |&(measure, least)| snapshot.vertices().map(move |v| (measure, least, v));
    let all = thresholds.iter().flat_map(all);
    all.filter(|&(measure, least, v)| value(measure, v) >= least)
        .collect()
}

#[test]
fn the_events_of_each_subscriber_lead_from_its_start_to_the_present() {
    let (graph, mut random) = (Graph::new(), fastrand::Rng::with_seed(3));
    let watcher = eager(&graph);
    let (mut snapshots, mut subscribers) = (vec![graph.snapshot()], Vec::new());
    for step in 0..300 {
        // Those who come later have lower thresholds.
        if step % 75 == 0 {
            let thresholds = &THRESHOLDS[3 - step / 75..];
            let interest = thresholds.iter().fold(
                Interest::new().summary().top(3),
                |interest, &(measure, least)| match measure {
                    Measure::Degree => interest.degree(least),
                    _ => interest.core(least),
                },
            );
            subscribers.push((watcher.subscribe(interest).unwrap(), thresholds));
        }
        let updates: Vec<_> = (0..10)
            .map(
                |_| match (random.u8(..20), random.u64(..30), random.u64(..30)) {
                    (0 | 1, u, _) => Update::remove_vertex(u),
                    (2..6, u, v) => Update::remove_edge(u, v),
                    (_, u, v) => Update::insert_edge(u, v),
                },
            )
            .collect();
        let epoch = graph.submit(updates).unwrap().wait().unwrap().epoch;
        snapshots.resize(epoch as usize + 1, graph.snapshot());
        if step % 5 == 0 {
            // Its start makes the watcher look at this very epoch.
            let mut witness = watcher.subscribe(Interest::new().summary()).unwrap();
            assert_eq!(witness.next().unwrap().epoch, epoch);
        }
    }
    drop(watcher);

    for (subscription, thresholds) in subscribers {
        let mut epoch = subscription.since();
        let mut state = reached(&snapshots[epoch as usize], thresholds);
        let (mut top, mut crossings) = (Vec::new(), 0);
        for event in subscription {
            assert!(event.epoch >= epoch);
            epoch = event.epoch;
            let snapshot = &snapshots[epoch as usize];
            match event.kind {
                EventKind::Crossing(crossing) => {
                    let key = (crossing.measure, crossing.threshold, crossing.vertex);
                    assert_eq!(state.insert(key), crossing.is_rise());
                    state.retain(|&other| other != key || crossing.is_rise());
                    crossings += 1;
                }
                EventKind::Top(entries) => top = entries,
                EventKind::Summary(summary) => {
                    assert_eq!(summary, snapshot.summary());
                    assert_eq!(top, snapshot.top_degree(3).entries);
                    assert_eq!(state, reached(snapshot, thresholds));
                }
                other => panic!("{other:?}"),
            }
        }
        assert_eq!(epoch, graph.summary().epoch);
        assert!(crossings > 20, "{crossings}");
    }
}

#[test]
fn a_slow_subscriber_keeps_the_latest_and_is_told_what_it_missed() {
    let graph = Graph::new();
    let watcher = eager(&graph);
    let slow = watcher.subscribe(Interest::new().degree(1).backlog(10));
    let mut quick = watcher.subscribe(Interest::new().degree(1)).unwrap();
    for round in 0..5 {
        let pairs = (0..100).map(|v| Update::insert_edge(200 * round + v, 200 * round + v + 100));
        graph.submit(pairs).unwrap().wait().unwrap();
        assert_eq!(quick.by_ref().take(200).count(), 200);
    }
    assert_eq!(quick.next_within(Duration::from_millis(1)), None);
    drop(watcher);

    let events: Vec<_> = slow.unwrap().collect();
    let EventKind::Missed(missed) = events[0].kind else {
        panic!("{events:?}");
    };
    assert_eq!((missed.crossings, events.len()), (990, 11));
    assert_eq!((missed.first_epoch, events[0].epoch), (1, 5));
    assert!(matches!(events[10].kind, EventKind::Crossing(last) if last.vertex == 999));
}

#[tokio::test]
async fn an_async_subscriber_gets_names_that_outlive_their_table_and_an_end() {
    async fn next(alerts: &mut Subscription) -> (String, bool) {
        let event = alerts.next_async().await.unwrap();
        let EventKind::Crossing(crossing) = event.kind else {
            panic!("{event:?}");
        };
        let name = event.name(crossing.vertex).unwrap();
        (name.into(), crossing.is_rise())
    }

    let (graph, names) = (Graph::new(), Arc::new(shardgraph::Names::<String>::new()));
    let [hub, a, b] = ["hub", "a", "b"].map(|name| names.intern(name));
    let table = names.clone();
    let watcher = Watcher::builder(&graph).names(move |v| table.name(v));
    let watcher = watcher.start().unwrap();
    let mut alerts = watcher.subscribe(Interest::new().degree(2)).unwrap();
    graph.insert_edge(hub, a).unwrap();
    graph.insert_edge(hub, b).unwrap();
    assert_eq!(next(&mut alerts).await, ("hub".into(), true));

    graph.remove_vertex(hub).unwrap();
    while names.id("hub").is_some() {
        names.free_unused(&graph).unwrap();
    }
    assert_eq!(next(&mut alerts).await, ("hub".into(), false));
    graph.close().unwrap();
    assert_eq!(alerts.next_async().await, None);
    let refusal = watcher.subscribe(Interest::new()).unwrap_err();
    assert_eq!(refusal, StoreError::Closed);
}

#[test]
fn cores_are_followed_while_subscribers_fill_the_rayon_pool() {
    let (graph, all) = (Graph::new(), Barrier::new(rayon::current_num_threads()));
    let path = (0..50_000).map(|v| Update::insert_edge(v, v + 1));
    graph.submit(path).unwrap().wait().unwrap();
    let watcher = eager(&graph);
    rayon::broadcast(|_| {
        all.wait();
        let mut alerts = watcher.subscribe(Interest::new().core(2)).unwrap();
        all.wait();
        graph.insert_edge(0, 2).unwrap();
        assert!(alerts.next_within(PATIENCE).is_some());
    });
}

/// Has `wake` called on the watcher's thread, at the subscription's next event.
fn on_event(subscription: &mut Subscription, wake: impl Fn() + Send + Sync + 'static) {
    struct Call<F>(F);
    impl<F: Fn()> Wake for Call<F> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }
    let waker = Waker::from(Arc::new(Call(wake)));
    let polled = subscription.poll_next(&mut Context::from_waker(&waker));
    assert!(polled.is_pending());
}

#[test]
fn a_waker_that_panics_ends_no_subscription() {
    let graph = Graph::new();
    let watcher = eager(&graph);
    let [mut broken, mut other] =
        [(); 2].map(|()| watcher.subscribe(Interest::new().degree(1)).unwrap());
    on_event(&mut broken, || panic!("planted"));
    graph.insert_edge(1, 2).unwrap();
    assert!(other.nth(1).is_some());
    graph.insert_edge(3, 4).unwrap();
    assert!(other.nth(1).is_some() && broken.nth(3).is_some());
}

#[test]
fn a_waker_may_drop_the_watcher() {
    let (graph, (dropped, told)) = (Graph::new(), mpsc::channel());
    let watcher = eager(&graph);
    let mut alerts = watcher.subscribe(Interest::new().degree(1)).unwrap();
    let watcher = Mutex::new(Some(watcher));
    on_event(&mut alerts, move || {
        *watcher.lock().unwrap() = None;
        dropped.send(()).unwrap();
    });
    graph.insert_edge(1, 2).unwrap();
    told.recv_timeout(PATIENCE).unwrap();
    alerts.for_each(drop);
}
