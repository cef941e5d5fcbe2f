//! Three single calls that have all claimed their epochs, so that two can sleep for their turns at once.

use std::cell::RefCell;
use std::panic::resume_unwind;

use loom::thread::{self, Thread};
use loom_tests::{Graph, Model, vertex};

use crate::support::{FRESH, spawn};

const SHARERS: usize = 3;

const APART: Model = Model {
    preemptions: 2,
    shards: SHARERS,
    try_lock_fails: true,
    ..FRESH
};

/// A new vertex's value, which is asked for once the epoch is claimed. Its makers wait for each other.
#[derive(Clone)]
struct Meeting<const FIRST_FAILS: bool>;

thread_local!(static WAITING: RefCell<Vec<Thread>> = const { RefCell::new(Vec::new()) });

impl<const FIRST_FAILS: bool> Default for Meeting<FIRST_FAILS> {
    fn default() -> Self {
        let earlier = WAITING.with_borrow(Vec::len);
        if earlier + 1 < SHARERS {
            WAITING.with_borrow_mut(|waiting| waiting.push(thread::current()));
            thread::park();
        } else {
            WAITING.take().iter().for_each(Thread::unpark);
            loom::explore();
        }
        if FIRST_FAILS && earlier == 0 {
            resume_unwind(Box::new("no default"));
        }
        Self
    }
}

/// Each sharer adds a leaf in a shard of its own. Returns how many got in.
fn meet<const FIRST_FAILS: bool>(graph: &Graph<Meeting<FIRST_FAILS>>) -> usize {
    // The way to the meeting is one schedule, which leaves the preemptions for the turns.
    loom::stop_exploring();
    for shard in 0..SHARERS {
        graph.insert_vertex_with(vertex(shard, 0), Meeting).unwrap();
    }
    let add_leaf = |graph: &Graph<_>, shard| {
        usize::from(
            graph
                .insert_edge(vertex(shard, 0), vertex(shard, 1))
                .is_ok(),
        )
    };
    let others = [1, 2].map(|shard| spawn(graph, move |graph| add_leaf(graph, shard)));
    add_leaf(graph, 0) + others.map(|it| it.join().unwrap()).iter().sum::<usize>()
}

#[test]
fn two_sleepers_are_both_woken_and_the_jam_ends() {
    APART.check(&[SHARERS], |graph| {
        let added = meet::<false>(graph);
        assert_eq!(graph.remove_edge(vertex(0, 0), vertex(0, 1)), Ok(true));
        assert_eq!(graph.edge_count(), SHARERS - 1);
        added
    });
}

#[test]
fn a_failure_wakes_both_sleepers_behind_it() {
    APART.check(&[0], |graph| meet::<true>(graph) + graph.edge_count());
}
