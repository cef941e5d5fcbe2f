//! The committer as a job: resting, being roused, and sharing a pool's thread.

use loom_tests::Graph;

use crate::support::{CROWDED, SERIAL};

/// The second batch comes before the first epoch, during it, or once the committer rests.
#[test]
fn the_committer_never_rests_on_a_batch() {
    SERIAL.check(&[1, 2], |graph: &Graph| {
        let _first = graph.submit([]).unwrap();
        graph.submit([]).unwrap().wait().unwrap().epoch
    });
}

/// No thread is joined here, so `close` has to wait for the committer by itself.
#[test]
fn closing_one_tenant_commits_its_queue_and_spares_the_other() {
    // The epochs of the other tenant by then.
    CROWDED.check_tenants(&[0, 1], |[closed, other]| {
        let (_last, ticket) = (closed.submit([]).unwrap(), other.submit([]).unwrap());
        closed.close().unwrap();
        assert_eq!(closed.summary().epoch, 1, "close left a batch behind");
        let by_then = other.summary().epoch;
        drop(closed);
        assert_eq!(ticket.wait().unwrap().epoch, 1);
        by_then
    });
}
