//! Every cell of the update table, spelled out, so that it holds the model to account too.

use shardgraph::Refusal::{Conflict, MissingEdge, MissingVertex, OppositeArcs, SelfLoop};
use shardgraph::{Refusal, VertexId};

use crate::driver::{Driver, Route, SHARD_COUNTS};
use crate::model::{Key, Op, arc, undirected};

use Cell::{Becomes, Refused, Same};
use State::{Backward, Both, Forward, Nothing, Undirected};

#[derive(Clone, Copy, Debug)]
enum State {
    Nothing,
    Undirected,
    Forward,
    Backward,
    Both,
}

#[derive(Clone, Copy)]
enum Cell {
    Becomes(State),
    Same,
    Refused(Refusal),
}

const COLUMNS: [State; 5] = [Nothing, Undirected, Forward, Backward, Both];

#[rustfmt::skip]
fn rows(u: VertexId, v: VertexId) -> [(Op, [Cell; 5]); 8] {
    let (conflict, missing, opposite) = (Refused(Conflict), Refused(MissingEdge), Refused(OppositeArcs));
    [
        (Op::InsertEdge(u, v, 9),   [Becomes(Undirected), Same, conflict, conflict, conflict]),
        (Op::InsertArc(u, v, 9),    [Becomes(Forward), conflict, Same, Becomes(Both), Same]),
        (Op::RemoveEdge(u, v),      [Same, Becomes(Nothing), Becomes(Nothing), Same, Becomes(Backward)]),
        (Op::MakeUndirected(u, v),  [missing, Same, Becomes(Undirected), Becomes(Undirected), opposite]),
        (Op::Reverse(u, v),         [missing, missing, Becomes(Backward), missing, opposite]),
        (Op::DirectFrom(u, v),      [missing, Becomes(Forward), Same, Becomes(Forward), opposite]),
        (Op::DirectTo(u, v),        [missing, Becomes(Backward), Becomes(Backward), Same, opposite]),
        (Op::SetEdgeValue(u, v, 9), [missing, Becomes(Undirected), Becomes(Forward), missing, Becomes(Both)]),
    ]
}

fn keys(state: State, u: VertexId, v: VertexId) -> Vec<Key> {
    match state {
        Nothing => vec![],
        Undirected => vec![undirected(u, v)],
        Forward => vec![arc(u, v)],
        Backward => vec![arc(v, u)],
        Both => vec![arc(u.min(v), u.max(v)), arc(u.max(v), u.min(v))],
    }
}

fn check_cell(
    driver: &mut Driver<u32>,
    route: Route,
    (u, v): (u64, u64),
    op: Op,
    column: State,
    cell: Cell,
) {
    let mut ops = vec![Op::RemoveVertex(u), Op::RemoveVertex(v)];
    for (value, (a, b, directed)) in (1..).zip(keys(column, u, v)) {
        ops.push(if directed {
            Op::InsertArc(a, b, value)
        } else {
            Op::InsertEdge(a, b, value)
        });
    }
    ops.push(op);
    let expected = match cell {
        Becomes(state) => (Ok(true), keys(state, u, v)),
        Same => (Ok(false), keys(column, u, v)),
        Refused(reason) => (Err(reason), keys(column, u, v)),
    };
    let outcome = driver.apply(route, &ops).pop().unwrap();
    let edges = driver.check().1.edges.into_keys().collect();
    assert_eq!(
        (outcome, edges),
        expected,
        "{op:?} on {column:?} by {route:?}"
    );
}

#[test]
fn every_cell_by_every_route() {
    for shards in SHARD_COUNTS {
        let mut driver = Driver::new(shards, 2);
        for route in Route::ALL {
            for (u, v) in [(0, u64::MAX), (u64::MAX, 0)] {
                for (op, cells) in rows(u, v) {
                    for (column, cell) in COLUMNS.into_iter().zip(cells) {
                        check_cell(&mut driver, route, (u, v), op, column, cell);
                    }
                }
            }
        }
    }
}

#[test]
fn self_loops_are_refused_and_only_inserts_create_vertices() {
    for route in Route::ALL {
        let mut driver = Driver::<u32>::new(7, 3);
        let loops = rows(5, 5).map(|(op, _)| op);
        assert_eq!(driver.apply(route, &loops), [Err(SelfLoop); 8]);
        driver.apply(route, &rows(5, 6).map(|(op, _)| op)[2..]);
        let on_vertices = [Op::SetVertexValue(5, 1), Op::RemoveVertex(5)];
        assert_eq!(
            driver.apply(route, &on_vertices),
            [Err(MissingVertex), Ok(false)]
        );
        assert_eq!(driver.check().0.vertex_count(), 0);
    }
}

#[test]
fn inserts_and_changes_of_direction_keep_values() {
    for route in Route::ALL {
        let mut driver = Driver::<u32>::new(7, 3);
        let ops = [
            Op::InsertVertex(1, 10),
            Op::InsertEdge(1, 2, 20),
            Op::InsertVertex(1, 11),
            Op::InsertEdge(2, 1, 21),
            Op::DirectFrom(1, 2),
            Op::Reverse(1, 2),
            Op::MakeUndirected(1, 2),
            Op::DirectTo(1, 2),
        ];
        driver.apply(route, &ops);
        let snapshot = driver.check().0;
        assert_eq!(
            [1, 2].map(|v| snapshot.vertex_value(v)),
            [Some(&10), Some(&0)]
        );
        let edge = snapshot.get_edge(2, 1).unwrap();
        assert_eq!(
            (edge.ends(), edge.is_directed(), edge.value),
            ((2, 1), true, &20)
        );
        assert_eq!(
            [1, 2, 3].map(|v| edge.opposite(v)),
            [Some(2), Some(1), None]
        );
    }
}
