//! The server's graph, which has values or has none.
//!
//! Routes are written once against these types. Only what [`either!`] wraps is compiled for both,
//! and a graph without values pays nothing for them.

use serde::Serialize;

use crate::stream::{Time, WeightedGraph, WeightedSnapshot};
use crate::{Counters, DegreeHistogram, Graph, Snapshot, StoreError, Summary, TopDegree, VertexId};

#[derive(Clone, Debug)]
pub(crate) enum Either<P, V> {
    Plain(P),
    Valued(V),
}

pub(crate) type Served = Either<Graph, WeightedGraph>;
pub(crate) type View = Either<Snapshot, WeightedSnapshot>;

/// Evaluates `$body` with whichever of the two an [`Either`] holds.
macro_rules! either {
    ($either:expr, $inner:ident => $body:expr) => {
        match $either {
            $crate::server::served::Either::Plain($inner) => $body,
            $crate::server::served::Either::Valued($inner) => $body,
        }
    };
}
pub(crate) use either;

/// Methods that both kinds have.
macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        pub(crate) fn $name(&self, $($argument: $type),*) -> $result {
            either!(self, inner => inner.$name($($argument),*))
        }
    )*};
}

impl Served {
    forward! {
        summary() -> Summary;
        counters() -> Counters;
        top_degree(count: usize) -> TopDegree;
        degree_histogram() -> DegreeHistogram;
        health() -> Result<(), StoreError>;
        close() -> Result<(), StoreError>;
        degree(v: VertexId) -> Option<usize>;
        in_degree(v: VertexId) -> Option<usize>;
        out_degree(v: VertexId) -> Option<usize>;
    }

    pub(crate) fn try_snapshot(&self) -> Result<View, StoreError> {
        match self {
            Self::Plain(graph) => graph.try_snapshot().map(Either::Plain),
            Self::Valued(graph) => graph.try_snapshot().map(Either::Valued),
        }
    }

    pub(crate) fn background_snapshot(&self) -> Result<View, StoreError> {
        match self {
            Self::Plain(graph) => graph.background_snapshot().map(Either::Plain),
            Self::Valued(graph) => graph.background_snapshot().map(Either::Valued),
        }
    }

    pub(crate) async fn snapshot_async(&self) -> Result<View, StoreError> {
        match self {
            Self::Plain(graph) => graph.snapshot_async().await.map(Either::Plain),
            Self::Valued(graph) => graph.snapshot_async().await.map(Either::Valued),
        }
    }

    /// The weight that the vertex was given, if any.
    pub(crate) fn vertex_weight(&self, v: VertexId) -> Option<f64> {
        match self {
            Self::Plain(_) => None,
            Self::Valued(graph) => Some(graph.vertex_value(v)?.value?.0),
        }
    }
}

/// What an answer says of an edge.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct EdgeFacts {
    pub(crate) directed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) weight: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[serde(serialize_with = "Time::serialize_as_text")]
    pub(crate) last_seen: Option<Time>,
}

impl View {
    forward! {
        epoch() -> u64;
        contains_vertex(v: VertexId) -> bool;
        degree(v: VertexId) -> Option<usize>;
        in_degree(v: VertexId) -> Option<usize>;
        out_degree(v: VertexId) -> Option<usize>;
    }

    pub(crate) fn neighbors(&self, v: VertexId) -> Vec<VertexId> {
        either!(self, snapshot => snapshot.neighbors(v).collect())
    }

    pub(crate) fn in_neighbors(&self, v: VertexId) -> Vec<VertexId> {
        either!(self, snapshot => snapshot.in_neighbors(v).collect())
    }

    pub(crate) fn out_neighbors(&self, v: VertexId) -> Vec<VertexId> {
        either!(self, snapshot => snapshot.out_neighbors(v).collect())
    }

    /// The weight that the vertex was given, if any.
    pub(crate) fn vertex_weight(&self, v: VertexId) -> Option<f64> {
        match self {
            Self::Plain(_) => None,
            Self::Valued(snapshot) => Some(snapshot.vertex_value(v)?.value?.0),
        }
    }

    /// The edge u–v or the arc u→v.
    pub(crate) fn edge(&self, u: VertexId, v: VertexId) -> Option<EdgeFacts> {
        let (directed, seen) = match self {
            Self::Plain(snapshot) => (snapshot.get_edge(u, v)?.is_directed(), None),
            Self::Valued(snapshot) => {
                let edge = snapshot.get_edge(u, v)?;
                (edge.is_directed(), Some(edge.value))
            }
        };
        Some(EdgeFacts {
            directed,
            weight: seen.map(|seen| seen.value.0),
            last_seen: seen
                .map(|seen| seen.last)
                .filter(|&last| last > Time::UNKNOWN),
        })
    }
}
