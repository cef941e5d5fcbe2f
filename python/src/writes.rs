//! Applies updates to a plain graph, a weighted one or a window alike. Nothing here needs the GIL.

use std::sync::Mutex;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use shardgraph::stream::{Seen, Time, Window};
use shardgraph::values::{Last, Merge, Sum};
use shardgraph::{
    Graph, Receipt, Refusal, StoreError, Update, UpdateError, UpdateKind, Value, VertexId,
};

use crate::either::{AnyGraph, EdgeValue, Either, VertexValue};
use crate::errors::{refused, stopped};
use crate::runtime::{Stop, lock};

type WeightedWindow = Window<Last<f64>, Sum<f64>>;

/// The updates between two looks for Ctrl-C.
const STEP: usize = 1 << 14;

/// An update with all that any graph may want of it.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) kind: UpdateKind,
    pub(crate) ends: (VertexId, VertexId),
    pub(crate) weight: f64,
    pub(crate) time: Option<Time>,
}

impl Row {
    fn inserts_edge(self) -> bool {
        self.kind.is_insert() && !self.kind.is_on_vertex()
    }

    #[inline]
    fn update<V: Default, E: Merge + Default>(self, value: E) -> Update<V, E> {
        let (u, v) = self.ends;
        match self.kind {
            UpdateKind::InsertEdge => Update::merge_edge(u, v, value),
            UpdateKind::InsertDirectedEdge => Update::merge_directed_edge(u, v, value),
            UpdateKind::SetEdgeValue => Update::set_edge_value(u, v, value),
            kind => kind.on(u, v),
        }
    }

    #[inline]
    fn plain(self) -> Update {
        self.kind.on(self.ends.0, self.ends.1)
    }

    #[inline]
    fn weighted(self) -> Update<VertexValue, EdgeValue> {
        let (value, last) = (Sum(self.weight), Time::default());
        self.update(Seen { value, last })
    }
}

/// What became of some rows.
#[derive(Default)]
pub(crate) struct BulkReceipt {
    pub(crate) epoch: u64,
    pub(crate) applied: usize,
    pub(crate) unchanged: usize,
    pub(crate) refused: usize,
    pub(crate) late: usize,
    pub(crate) refusals: Vec<(usize, Refusal)>,
}

impl From<Receipt> for BulkReceipt {
    fn from(receipt: Receipt) -> Self {
        Self {
            epoch: receipt.epoch,
            applied: receipt.applied,
            unchanged: receipt.unchanged,
            refused: receipt.refused,
            late: 0,
            refusals: receipt
                .refusals
                .iter()
                .map(|r| (r.position, r.reason))
                .collect(),
        }
    }
}

/// Where updates go.
pub(crate) struct Sink {
    pub(crate) graph: AnyGraph,
    pub(crate) window: Option<Mutex<WeightedWindow>>,
    length: Option<Duration>,
}

fn window_over(graph: &AnyGraph, length: Option<Duration>) -> PyResult<Option<WeightedWindow>> {
    match (graph, length) {
        (Either::Weighted(graph), Some(length)) => Window::new(graph.clone(), length)
            .map(Some)
            .map_err(stopped),
        _ => Ok(None),
    }
}

impl Sink {
    /// With a `length`, updates go through a window.
    pub(crate) fn new(graph: AnyGraph, length: Option<Duration>) -> PyResult<Self> {
        Ok(Self {
            window: window_over(&graph, length)?.map(Mutex::new),
            graph,
            length,
        })
    }

    /// Lets the window go on from edges that were loaded behind its back.
    pub(crate) fn resume(&self) -> PyResult<()> {
        if let Some((old, new)) = (self.window.as_ref()).zip(window_over(&self.graph, self.length)?)
        {
            *lock(old) = new;
        }
        Ok(())
    }

    /// Fails unless the graph takes weights and times as they are given or not.
    pub(crate) fn expect(&self, kind: UpdateKind, weights: bool, times: bool) -> PyResult<()> {
        let needs_times = self.window.is_some() && kind.is_insert() && !kind.is_on_vertex();
        Err(PyValueError::new_err(match self.graph {
            Either::Plain(_) if weights => "the graph has no weights: make it with weighted=True",
            _ if times && self.window.is_none() => "the graph has no times: make it with a window",
            _ if needs_times && !times => "a graph with a window needs the time of each edge",
            _ => return Ok(()),
        }))
    }

    #[inline]
    pub(crate) fn one(&self, row: Row) -> PyResult<bool> {
        let outcome = match (&self.window, &self.graph) {
            (Some(window), _) => one_in_window(&mut lock(window), row),
            (None, Either::Plain(graph)) => graph.update(row.plain()),
            (None, Either::Weighted(graph)) => graph.update(row.weighted()),
        };
        outcome.map_err(refused)
    }

    /// If it is stopped, the rows so far stay applied.
    pub(crate) fn all(
        &self,
        rows: impl Iterator<Item = Row>,
        stop: &Stop,
    ) -> PyResult<BulkReceipt> {
        let rows = rows
            .enumerate()
            .take_while(|(at, _)| at % STEP != 0 || !stop.is_set());
        let rows = rows.map(|(_, row)| row);
        let total = match (&self.window, &self.graph) {
            (Some(window), _) => all_in_window(&mut lock(window), rows),
            (None, Either::Plain(graph)) => write(graph, rows.map(Row::plain)),
            (None, Either::Weighted(graph)) => write(graph, rows.map(Row::weighted)),
        };
        stop.check().and(total)
    }
}

fn write<V: Value, E: Value>(
    graph: &Graph<V, E>,
    mut updates: impl Iterator<Item = Update<V, E>>,
) -> PyResult<BulkReceipt> {
    let mut writer = graph.writer();
    updates
        .try_for_each(|update| writer.push(update))
        .map_err(stopped)?;
    Ok(writer.flush().map_err(stopped)?.into())
}

fn push(window: &mut WeightedWindow, row: Row) -> Result<(), StoreError> {
    let time = (row.time.or(window.time())).unwrap_or(Time::from_micros(i64::MIN));
    window.push(time, row.update(Sum(row.weight)))
}

/// A window's receipt does not tell what changed, so the graph is asked before and after.
fn one_in_window(window: &mut WeightedWindow, row: Row) -> Result<bool, UpdateError> {
    let (u, v) = row.ends;
    let state = |window: &WeightedWindow| {
        let is_arc = |u, v| window.graph().get_edge(u, v).map(|edge| edge.is_directed());
        (
            window.graph().contains_vertex(u),
            is_arc(u, v),
            is_arc(v, u),
        )
    };
    let before = state(window);
    push(window, row)?;
    let receipt = window.flush()?;
    match receipt.first_refusal {
        Some(refusal) => Err(refusal.into()),
        None if row.inserts_edge() || row.kind == UpdateKind::SetEdgeValue => Ok(receipt.late == 0),
        None => Ok(before != state(window)),
    }
}

fn all_in_window(
    window: &mut WeightedWindow,
    rows: impl Iterator<Item = Row>,
) -> PyResult<BulkReceipt> {
    let mut total = BulkReceipt::default();
    let mut pushed = 0;
    let settle = |window: &mut WeightedWindow, total: &mut BulkReceipt, pushed: &mut usize| {
        let receipt = window.flush().map_err(stopped)?;
        total.applied += std::mem::take(pushed) - receipt.late - receipt.refused;
        total.late += receipt.late;
        total.refused += receipt.refused;
        total.epoch = window.graph().summary().epoch;
        PyResult::Ok(())
    };
    for row in rows {
        if row.inserts_edge() {
            push(window, row).map_err(stopped)?;
            pushed += 1;
            continue;
        }
        settle(window, &mut total, &mut pushed)?;
        match one_in_window(window, row) {
            Ok(true) => total.applied += 1,
            Ok(false) => total.unchanged += 1,
            Err(UpdateError::Store(error)) => return Err(stopped(error)),
            Err(_) => total.refused += 1,
        }
    }
    settle(window, &mut total, &mut pushed)?;
    Ok(total)
}
