//! Small writes that their callers wait for. A store holds the first half of R-MAT, and the callers
//! share the next eighth.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::thread;

use shardgraph::{Graph, Update};

use crate::peers::Papaya;
use crate::report::Target::{self, AtLeast, AtMost};
use crate::report::{alternate, medians, rate_row, row, seconds};
use crate::stores::{Baseline, Store, builder, filled};
use crate::workload::{Pair, Workload};

/// Threads, updates in a batch (1 for single calls), and the least rate over the baseline's.
const LOADS: [(usize, usize, f64); 6] = [
    (1, 1, 0.9),
    (2, 1, 0.9),
    (8, 1, 0.8),
    (2, 16, 1.2),
    (2, 64, 1.5),
    (16, 64, 1.5),
];

const TASK_BATCH: usize = 16;

fn updates(pairs: &[Pair]) -> impl Iterator<Item = Update> {
    pairs.iter().map(|&(u, v)| Update::insert_edge(u, v))
}

fn graph_of(pairs: &[Pair], shards: Option<usize>) -> Graph {
    filled(builder(shards).build().unwrap(), pairs)
}

/// The peer is filled as a graph is. A clone would have its sets laid out afresh.
fn peer_rate<S: Store + Default>(held: &[Pair], pairs: &[Pair], threads: usize) -> f64 {
    let store = filled(S::default(), held);
    pairs.len() as f64 / seconds(|| store.ingest(Workload::Rmat, pairs, threads))
}

fn rate(graph: &Graph, pairs: &[Pair], threads: usize, batch: usize) -> f64 {
    let write = |share: &[Pair]| match batch {
        // Self loops are refused.
        1 => updates(share).for_each(|update| _ = graph.update(update)),
        _ => share
            .chunks(batch)
            .for_each(|pairs| _ = graph.submit(updates(pairs)).unwrap().wait().unwrap()),
    };
    let shares = pairs.chunks(pairs.len().div_ceil(threads));
    pairs.len() as f64
        / seconds(|| {
            thread::scope(|scope| shares.for_each(|share| _ = scope.spawn(|| write(share))))
        })
}

/// The rate of so many tasks on two threads, and how often one is polled for each batch.
fn task_rate(graph: &Graph, pairs: &[Pair], tasks: usize) -> [f64; 2] {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .build()
        .unwrap();
    let (shared, mut polls) = (Arc::<[Pair]>::from(pairs), 0);
    let task = |first: usize| {
        let (graph, pairs) = (graph.clone(), Arc::clone(&shared));
        runtime.spawn(async move {
            let mut work = pin!(async {
                for pairs in pairs.chunks(TASK_BATCH).skip(first).step_by(tasks) {
                    graph
                        .submit_async(updates(pairs))
                        .await
                        .unwrap()
                        .await
                        .unwrap();
                }
            });
            let mut polls = 0_usize;
            poll_fn(|context| (polls += 1, work.as_mut().poll(context)).1).await;
            polls
        })
    };
    let elapsed = seconds(|| {
        let tasks: Vec<_> = (0..tasks).map(task).collect();
        polls = tasks
            .into_iter()
            .map(|task| runtime.block_on(task).unwrap())
            .sum::<usize>();
    });
    [
        pairs.len() as f64 / elapsed,
        (polls * TASK_BATCH) as f64 / pairs.len() as f64,
    ]
}

pub(crate) fn small() {
    let pairs = Workload::Rmat.pairs();
    let (held, rest) = pairs.split_at(pairs.len() / 2);
    let written = &rest[..pairs.len() / 8];
    for (threads, batch, target) in LOADS {
        let ours = |shards| rate(&graph_of(held, shards), written, threads, batch);
        let [usual, many, theirs] =
            alternate([&mut || ours(None), &mut || ours(Some(512)), &mut || {
                peer_rate::<Baseline>(held, written, threads)
            }]);
        let load = if batch == 1 {
            "single calls".to_owned()
        } else {
            format!("batches of {batch}")
        };
        rate_row(
            format!("{load} from {threads} threads, over the baseline"),
            [usual, theirs],
            AtLeast(target),
        );
        rate_row(
            "the same on 512 shards, over that",
            [many, usual],
            AtLeast(0.75),
        );
    }

    let [ours, many, polls, polls_of_few, theirs, papaya] = medians(|| {
        let [ours, polls] = task_rate(&graph_of(held, None), written, 10_000);
        [
            ours,
            task_rate(&graph_of(held, Some(512)), written, 10_000)[0],
            polls,
            task_rate(&graph_of(held, None), written, 1000)[1],
            peer_rate::<Baseline>(held, written, 2),
            peer_rate::<Papaya>(held, written, 2),
        ]
    });
    rate_row(
        "10,000 tasks that await batches of 16, over the baseline on 2 threads",
        [ours, theirs],
        AtLeast(1.0),
    );
    rate_row(
        "the same on 512 shards, over that",
        [many, ours],
        AtLeast(0.75),
    );
    let from = format!("{polls:.1} against {polls_of_few:.1}");
    row(
        "their polls per batch, over those of 1,000 tasks",
        polls / polls_of_few,
        AtMost(2.0),
        from,
    );
    rate_row(
        "papaya on 2 threads, over the baseline",
        [papaya, theirs],
        Target::None,
    );
}
