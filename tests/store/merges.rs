//! Merges among all other updates: as single calls, in small batches and in large ones.

use fastrand::Rng;
use shardgraph::values::Merge;
use shardgraph::{Graph, Update};

use crate::compare;
use crate::histories::{self, Plan};
use crate::model::{Model, Number, Op, Outcome};

/// A value whose merges show their order.
#[derive(Clone, Debug, Default, PartialEq)]
struct Folded(u32);

fn fold(held: u32, later: u32) -> u32 {
    held.wrapping_mul(31).wrapping_add(later + 1)
}

impl Merge for Folded {
    fn merge(&mut self, other: &Self) {
        self.0 = fold(self.0, other.0);
    }
}

impl Number for Folded {
    fn of(number: u32) -> Self {
        Self(number)
    }
    fn number(&self) -> u32 {
        self.0
    }
}

/// Applies `op` to the model, as a merge if it is an insert of an odd number.
fn apply(model: &mut Model, op: Op) -> (Update<Folded, Folded>, Outcome) {
    let outcome = model.apply::<Folded>(op);
    let (update, number) = match op {
        Op::InsertVertex(v, n @ (1 | 3)) => (Update::merge_vertex(v, Folded(n)), n),
        Op::InsertEdge(u, v, n @ (1 | 3)) => (Update::merge_edge(u, v, Folded(n)), n),
        Op::InsertArc(u, v, n @ (1 | 3)) => (Update::merge_directed_edge(u, v, Folded(n)), n),
        _ => return (op.update(), outcome),
    };
    if outcome == Ok(false) {
        let (u, v) = update.ends();
        let held = match model.find(u, v) {
            Some(key) => model.edges.get_mut(&key).unwrap(),
            None => model.vertices.get_mut(&u).unwrap(),
        };
        *held = fold(*held, number);
    }
    (update, outcome.map(|_| true))
}

#[test]
fn merges_follow_the_model_on_every_path() {
    let plan = Plan {
        ids: 60,
        rounds: 3,
        updates: 2000,
        removal_every: 200,
    };
    let makes_no_arc = |op: &Op| {
        use Op::{DirectFrom, DirectTo, InsertArc};
        !matches!(op, InsertArc(..) | DirectFrom(..) | DirectTo(..))
    };
    // A single call, a batch on this thread, a serial epoch and one in passes. A shard without arcs has
    // faster steps of its own, and is swept if no vertex is removed.
    let cases = [1, 100, 500, 2000].map(|size| [(size, false, true), (size, true, true)]);
    for &(size, arcs, removals) in cases.as_flattened().iter().chain(&[(2000, false, false)]) {
        let builder = Graph::builder().shards(3).threads(2);
        let graph = builder.values::<Folded, Folded>().build().unwrap();
        let (mut rng, mut model) = (Rng::with_seed(size as u64), Model::default());
        for _ in 0..plan.rounds {
            let older = (graph.snapshot(), model.clone());
            let ops = std::iter::repeat_with(|| histories::op(&mut rng, plan));
            let ops = ops.filter(|op| removals || !matches!(op, Op::RemoveVertex(_)));
            let ops = ops.filter(|op| arcs || makes_no_arc(op)).take(plan.updates);
            let steps: Vec<_> = ops.map(|op| apply(&mut model, op)).collect();
            for batch in steps.chunks(size) {
                if let [(update, outcome)] = batch {
                    assert_eq!(graph.update(update.clone()), outcome.map_err(Into::into));
                    continue;
                }
                let ticket = graph.submit(batch.iter().map(|step| step.0.clone()));
                let receipt = ticket.unwrap().wait().unwrap();
                let count = |kind| batch.iter().filter(|step| step.1.ok() == kind).count();
                assert_eq!(
                    [receipt.applied, receipt.unchanged, receipt.refused],
                    [Some(true), Some(false), None].map(count)
                );
            }
            compare::live(&graph, &model);
            compare::snapshot(&older.0, &older.1);
        }
    }
}
