//! A graph and its model, given the same updates, with every answer compared.

use shardgraph::{Graph, Receipt, Snapshot, UpdateError, Writer};

use crate::compare;
use crate::model::{Model, Number, Op, Outcome};

pub(crate) const SHARD_COUNTS: [usize; 4] = [1, 2, 7, 64];

/// A way to give updates to a graph.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Route {
    Calls,
    Writer,
    /// One batch, so one epoch.
    Submit,
    /// Batches of this size, all queued before the first is awaited, so that epochs group them.
    Pipeline(usize),
}

impl Route {
    pub(crate) const ALL: [Self; 4] = [Self::Calls, Self::Writer, Self::Submit, Self::Pipeline(1)];
}

pub(crate) struct Driver<T: Number> {
    pub(crate) graph: Graph<T, T>,
    pub(crate) model: Model,
    writer: Writer<T, T>,
    batch_size: usize,
    /// The batches and single calls so far.
    sequence: u64,
    /// Applied, unchanged and refused updates so far.
    totals: [usize; 3],
}

fn count(outcomes: &[Outcome]) -> [usize; 3] {
    [Some(true), Some(false), None].map(|kind| outcomes.iter().filter(|o| o.ok() == kind).count())
}

impl<T: Number> Driver<T> {
    pub(crate) fn new(shards: usize, batch_size: usize) -> Self {
        let builder = Graph::builder().shards(shards).threads(2);
        let graph = builder.batch_size(batch_size).values().build().unwrap();
        Self {
            writer: graph.writer(),
            graph,
            model: Model::default(),
            batch_size,
            sequence: 0,
            totals: [0; 3],
        }
    }

    /// The same graph, taken through a checkpoint into a new store.
    #[cfg(feature = "io")]
    pub(crate) fn reloaded(&self, shards: usize) -> Self
    where
        T: serde::Serialize + serde::de::DeserializeOwned,
    {
        use shardgraph::io::{Labels, checkpoint};

        let (mut bytes, mut next) = (Vec::new(), Self::new(shards, self.batch_size));
        checkpoint::write(&mut bytes, &self.graph.snapshot(), &Labels::new()).unwrap();
        checkpoint::read(&bytes[..], &next.graph, &Labels::new()).unwrap();
        (next.model, next.sequence) = (self.model.clone(), 1);
        next
    }

    /// Commits the updates, of which there is at least one, and returns their outcomes.
    pub(crate) fn apply(&mut self, route: Route, ops: &[Op]) -> Vec<Outcome> {
        let outcomes: Vec<_> = ops.iter().map(|&op| self.model.apply::<T>(op)).collect();
        let before = self.graph.summary().epoch;
        match route {
            Route::Calls => {
                for (&op, outcome) in ops.iter().zip(&outcomes) {
                    assert_eq!(
                        self.call(op),
                        outcome.map_err(UpdateError::Refused),
                        "{op:?}"
                    );
                    self.sequence += 1;
                }
            }
            Route::Writer => {
                for op in ops {
                    self.writer.push(op.update()).unwrap();
                }
                let receipt = self.writer.flush().unwrap();
                self.check_receipt(&receipt, &outcomes, ops.len().div_ceil(self.batch_size));
                assert_eq!(receipt.epoch, self.graph.summary().epoch);
            }
            Route::Submit => {
                self.submit(ops, &outcomes, ops.len());
                assert_eq!(self.graph.summary().epoch, before + 1);
            }
            Route::Pipeline(size) => self.submit(ops, &outcomes, size),
        }
        for (total, count) in self.totals.iter_mut().zip(count(&outcomes)) {
            *total += count;
        }
        outcomes
    }

    fn submit(&mut self, ops: &[Op], outcomes: &[Outcome], size: usize) {
        let mut epoch = self.graph.summary().epoch + 1;
        let submit = |batch: &[Op]| self.graph.submit(batch.iter().map(|op| op.update()));
        let tickets: Vec<_> = ops.chunks(size).map(submit).collect();
        for (ticket, outcomes) in tickets.into_iter().zip(outcomes.chunks(size)) {
            let receipt = ticket.unwrap().wait().unwrap();
            self.check_receipt(&receipt, outcomes, 1);
            assert!((epoch..=self.graph.summary().epoch).contains(&receipt.epoch));
            epoch = receipt.epoch;
        }
    }

    fn call(&self, op: Op) -> Result<bool, UpdateError> {
        let graph = &self.graph;
        match op {
            Op::InsertVertex(v, 0) => graph.insert_vertex(v),
            Op::InsertVertex(v, n) => graph.insert_vertex_with(v, T::of(n)),
            Op::RemoveVertex(v) => graph.remove_vertex(v),
            Op::SetVertexValue(v, n) => graph.set_vertex_value(v, T::of(n)),
            Op::InsertEdge(u, v, 0) => graph.insert_edge(u, v),
            Op::InsertEdge(u, v, n) => graph.insert_edge_with(u, v, T::of(n)),
            Op::InsertArc(u, v, 0) => graph.insert_directed_edge(u, v),
            Op::InsertArc(u, v, n) => graph.insert_directed_edge_with(u, v, T::of(n)),
            Op::RemoveEdge(u, v) => graph.remove_edge(u, v),
            Op::MakeUndirected(u, v) => graph.make_undirected(u, v),
            Op::Reverse(u, v) => graph.reverse_direction(u, v),
            Op::DirectFrom(u, v) => graph.set_direction_from(u, v),
            Op::DirectTo(u, v) => graph.set_direction_to(u, v),
            Op::SetEdgeValue(u, v, n) => graph.set_edge_value(u, v, T::of(n)),
        }
    }

    fn check_receipt(&mut self, receipt: &Receipt, outcomes: &[Outcome], batches: usize) {
        self.sequence += batches as u64;
        assert_eq!(receipt.sequence, self.sequence);
        let refusals = outcomes.iter().enumerate();
        let refusals = refusals.filter_map(|(position, outcome)| Some((position, outcome.err()?)));
        assert_eq!(
            Vec::from_iter(receipt.refusals.iter().map(|r| (r.position, r.reason))),
            Vec::from_iter(refusals.take(Receipt::MAX_REFUSALS))
        );
        assert_eq!(
            [receipt.applied, receipt.unchanged, receipt.refused],
            count(outcomes)
        );
    }

    /// Compares every read, and returns a snapshot with what it shows.
    pub(crate) fn check(&self) -> (Snapshot<T, T>, Model) {
        compare::live(&self.graph, &self.model);
        let snapshot = self.graph.snapshot();
        compare::snapshot(&snapshot, &self.model);
        assert_eq!(snapshot.summary(), self.graph.summary());

        let counters = self.graph.counters();
        let totals = [counters.applied, counters.unchanged, counters.refused];
        assert_eq!(totals, self.totals.map(|total| total as u64));
        assert_eq!(counters.epochs, snapshot.epoch());
        (snapshot, self.model.clone())
    }
}
