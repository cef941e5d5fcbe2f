//! The thread for chores: being woken, and letting go of a graph that closes.

use loom::thread::yield_now;
use loom_tests::{Graph, Model};

use crate::support::CROWDED;

const TENDED: Model = Model {
    chores: true,
    ..CROWDED
};

/// The request comes before the thread's look at the marks, between that and its sleep, or during that.
#[test]
fn a_request_is_never_slept_through() {
    let model = Model {
        preemptions: 2,
        ..TENDED
    };
    model.check(&[true, false], |graph: &Graph| {
        let is_begun = || graph.counters().memory_bytes > 0;
        graph.ask_for_shortcuts();
        let was_at_once = is_begun();
        while !is_begun() {
            yield_now();
        }
        was_at_once
    });
}

/// No thread is joined here, so `close` has to wait for the chore by itself.
#[test]
fn closing_a_tenant_ends_the_making_of_its_shortcuts() {
    TENDED.check_tenants(&[true, false], |[closed, _other]| {
        closed.ask_for_shortcuts();
        closed.close().unwrap();
        assert!(!closed.is_held_elsewhere(), "the chore outlasted the close");
        closed.counters().memory_bytes > 0
    });
}
