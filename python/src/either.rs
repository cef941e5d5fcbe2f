//! The two types of graph behind Python's one: without values, and with weights and times.

use pyo3::PyResult;
use shardgraph::stream::{Held, Seen};
use shardgraph::values::{Last, Sum};
use shardgraph::{Graph, Snapshot};

use crate::errors::stopped;

pub(crate) type VertexValue = Held<Last<f64>>;
pub(crate) type EdgeValue = Seen<Sum<f64>>;

#[derive(Clone)]
pub(crate) enum Either<P, W> {
    Plain(P),
    Weighted(W),
}

pub(crate) type AnyGraph = Either<Graph, Graph<VertexValue, EdgeValue>>;
pub(crate) type AnySnapshot = Either<Snapshot, Snapshot<VertexValue, EdgeValue>>;

/// Evaluates the same expression on whichever there is. With `map`, the result is wrapped likewise.
macro_rules! either {
    (map $value:expr, $name:ident => $body:expr) => {
        match $value {
            $crate::either::Either::Plain($name) => $crate::either::Either::Plain($body),
            $crate::either::Either::Weighted($name) => $crate::either::Either::Weighted($body),
        }
    };
    ($value:expr, $name:ident => $body:expr) => {
        match $value {
            $crate::either::Either::Plain($name) => $body,
            $crate::either::Either::Weighted($name) => $body,
        }
    };
}
pub(crate) use either;

pub(crate) fn snapshot_of(graph: &AnyGraph) -> PyResult<AnySnapshot> {
    Ok(either!(map graph, graph => graph.try_snapshot().map_err(stopped)?))
}

/// An edge's value as a weight.
pub(crate) trait Weigh {
    fn weight(&self) -> f64;
}

impl Weigh for () {
    fn weight(&self) -> f64 {
        1.0
    }
}

impl Weigh for EdgeValue {
    fn weight(&self) -> f64 {
        self.value.0
    }
}

impl<T: Weigh> Weigh for &T {
    fn weight(&self) -> f64 {
        T::weight(self)
    }
}
