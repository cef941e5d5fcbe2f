//! The live graph: how it is opened and closed, and its updates.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use shardgraph::stream::Time;
use shardgraph::{Graph, GraphBuilder, UpdateKind};

use crate::cell::{Cell, Key};
use crate::column::{Column, read_all};
use crate::directory;
use crate::either::{Either, either};
use crate::errors::{invalid, stopped};
use crate::files::{self, ReadSettings};
use crate::reads::{Reads, Subject};
use crate::runtime::{Busy, Threaded, detached, guarded, is_busy, lock, on_pool, stoppable};
use crate::vertex::{Table, is_plain, key};
use crate::writes::{BulkReceipt, Row, Sink};

type Any<'a, 'py> = &'a Bound<'py, PyAny>;

/// The fields of a `Receipt`.
type Counted = (u64, usize, usize, usize, usize, Vec<(usize, String)>);

/// The native half of `Graph`.
#[pyclass(frozen, subclass, extends = Reads, module = "shardgraph._native")]
pub(crate) struct Live {
    open: Threaded<Open>,
    pub(crate) table: Table,
}

struct Open {
    sink: Arc<Sink>,
    /// While a directory is open, its threads may be at work at any time.
    logging: Mutex<Option<Busy>>,
    /// Whether a single update may wait for long: on the disk, or on a window's expiries.
    may_wait: bool,
}

impl Live {
    pub(crate) fn sink(&self) -> PyResult<&Arc<Sink>> {
        Ok(&self.open.get()?.sink)
    }

    /// Giving up the GIL would cost more than the update, unless something holds that up.
    #[inline]
    fn one(
        &self,
        kind: UpdateKind,
        u: Any<'_, '_>,
        v: Any<'_, '_>,
        weight: Option<Any<'_, '_>>,
        time: Option<Any<'_, '_>>,
    ) -> PyResult<bool> {
        let Open { sink, may_wait, .. } = self.open.get()?;
        sink.expect(kind, weight.is_some(), time.is_some())?;
        let keys = [key(u)?, key(v)?];
        let weight = weight.map_or(Ok(1.0), |weight| Cell::of(weight).weight());
        let weight = weight.map_err(|fault| fault.at("weight"))?;
        let time = time.map(time_of).transpose()?;
        let apply = || {
            let hold = (!keys.into_iter().all(is_plain)).then(|| self.table.0.hold());
            let ends = (self.table.intern(keys[0]), self.table.intern(keys[1]));
            let changed = sink.one(Row {
                kind,
                ends,
                weight,
                time,
            });
            if hold.map(drop).is_some() {
                self.free_names(sink, kind)?;
            }
            changed
        };
        if *may_wait || is_busy() || kind == UpdateKind::RemoveVertex {
            detached(u.py(), apply)
        } else {
            guarded(apply)
        }
    }

    /// Follows whatever may leave a name without a vertex.
    fn free_names(&self, sink: &Sink, kind: UpdateKind) -> PyResult<()> {
        if sink.window.is_some() || !kind.is_insert() {
            either!(&sink.graph, graph => self.table.0.free_unused_if_due(graph))
                .map_err(stopped)?;
        }
        Ok(())
    }
}

fn time_of(time: Any<'_, '_>) -> PyResult<Time> {
    Cell::of(time).time().map_err(|fault| fault.at("time"))
}

fn counted(receipt: BulkReceipt) -> Counted {
    let refusals = receipt
        .refusals
        .iter()
        .map(|(row, reason)| (*row, reason.to_string()));
    (
        receipt.epoch,
        receipt.applied,
        receipt.unchanged,
        receipt.refused,
        receipt.late,
        refusals.collect(),
    )
}

#[pymethods]
impl Live {
    #[new]
    fn new(
        py: Python<'_>,
        weighted: bool,
        window: Option<f64>,
        directory: Option<PathBuf>,
        shards: Option<usize>,
        threads: Option<usize>,
    ) -> PyResult<PyClassInitializer<Self>> {
        let length = |seconds| {
            Duration::try_from_secs_f64(seconds)
                .ok()
                .filter(|d| d.as_micros() > 0)
        };
        let refusal = || PyValueError::new_err("window: expected at least a microsecond");
        let length = window
            .map(|seconds| length(seconds).ok_or_else(refusal))
            .transpose()?;
        let builder = shards
            .into_iter()
            .fold(Graph::builder(), GraphBuilder::shards);
        let builder = threads.into_iter().fold(builder, GraphBuilder::threads);
        let graph = detached(py, || {
            let graph = match weighted || length.is_some() {
                true => builder.values().build().map(Either::Weighted),
                false => builder.build().map(Either::Plain),
            };
            graph.map_err(invalid)
        })?;
        let table = Table::default();
        let logging = directory
            .as_ref()
            .map(|_| Busy::with_global_pool(py))
            .transpose()?;
        if let Some(path) = directory {
            let (graph, table) = (graph.clone(), table.clone());
            if let Some(warning) = on_pool(py, move |_| directory::open(&path, &graph, &table))? {
                py.import("warnings")?.call_method1("warn", (warning,))?;
            }
        }
        let sink = detached(py, || Sink::new(graph.clone(), length))?;
        let reads = Reads {
            subject: Subject::Live(Threaded::new(graph)),
            table: table.clone(),
        };
        let open = Threaded::new(Open {
            may_wait: logging.is_some() || length.is_some(),
            sink: sink.into(),
            logging: logging.into(),
        });
        Ok(PyClassInitializer::from(reads).add_subclass(Self { open, table }))
    }

    /// Inserts the undirected edge u–v with any missing end, and tells whether the graph changed.
    ///
    /// In a weighted graph, `weight` (by default 1) is added to the edge's. A graph with a window
    /// needs the `time`. Raises `RefusedError` for a self loop, or if an arc joins the two.
    #[pyo3(signature = (u, v, weight = None, time = None))]
    fn insert_edge(
        &self,
        u: Any<'_, '_>,
        v: Any<'_, '_>,
        weight: Option<Any<'_, '_>>,
        time: Option<Any<'_, '_>>,
    ) -> PyResult<bool> {
        self.one(UpdateKind::InsertEdge, u, v, weight, time)
    }

    /// Like `insert_edge`, for the arc u→v. Raises `RefusedError` if u–v exists.
    #[pyo3(signature = (u, v, weight = None, time = None))]
    fn insert_directed_edge(
        &self,
        u: Any<'_, '_>,
        v: Any<'_, '_>,
        weight: Option<Any<'_, '_>>,
        time: Option<Any<'_, '_>>,
    ) -> PyResult<bool> {
        self.one(UpdateKind::InsertDirectedEdge, u, v, weight, time)
    }

    /// Removes u–v or u→v, and tells whether it was there.
    fn remove_edge(&self, u: Any<'_, '_>, v: Any<'_, '_>) -> PyResult<bool> {
        self.one(UpdateKind::RemoveEdge, u, v, None, None)
    }

    /// Inserts a vertex, and tells whether it is new.
    fn insert_vertex(&self, vertex: Any<'_, '_>) -> PyResult<bool> {
        self.one(UpdateKind::InsertVertex, vertex, vertex, None, None)
    }

    /// Removes a vertex with all its edges, and tells whether it was there.
    fn remove_vertex(&self, vertex: Any<'_, '_>) -> PyResult<bool> {
        self.one(UpdateKind::RemoveVertex, vertex, vertex, None, None)
    }

    /// Turns the one arc between the two into u–v. Raises `RefusedError` if there are none or two.
    fn make_undirected(&self, u: Any<'_, '_>, v: Any<'_, '_>) -> PyResult<bool> {
        self.one(UpdateKind::MakeUndirected, u, v, None, None)
    }

    /// Turns u→v into v→u. Raises `RefusedError` unless u→v is all that joins the two.
    fn reverse_direction(&self, u: Any<'_, '_>, v: Any<'_, '_>) -> PyResult<bool> {
        self.one(UpdateKind::ReverseDirection, u, v, None, None)
    }

    /// Turns the one edge between the two into u→v. Raises `RefusedError` if there are none or two.
    fn set_direction(&self, u: Any<'_, '_>, v: Any<'_, '_>) -> PyResult<bool> {
        self.one(UpdateKind::SetDirectionFrom, u, v, None, None)
    }

    /// Overwrites the weight of u–v or u→v. Raises `RefusedError` if there is no such edge.
    fn set_weight(&self, u: Any<'_, '_>, v: Any<'_, '_>, weight: Any<'_, '_>) -> PyResult<()> {
        self.one(UpdateKind::SetEdgeValue, u, v, Some(weight), None)
            .map(drop)
    }

    /// Lets a window's time reach `time`, which removes the edges that have expired by then.
    fn advance(&self, time: Any<'_, '_>) -> PyResult<()> {
        let (sink, now) = (self.sink()?, time_of(time)?);
        sink.expect(UpdateKind::RemoveEdge, false, true)?;
        detached(time.py(), || {
            if let Some(mut window) = sink.window.as_ref().map(lock) {
                window
                    .advance(now)
                    .and_then(|()| window.flush())
                    .map_err(stopped)?;
            }
            self.free_names(sink, UpdateKind::RemoveEdge)
        })
    }

    /// Ends the graph's threads and releases its directory. Reads go on working.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        let open = self.open.get()?;
        detached(py, || {
            let closed = either!(&open.sink.graph, graph => graph.close());
            lock(&open.logging).take();
            closed.map_err(stopped)
        })
    }

    /// Applies a row for each of `first`, which holds the sources unless there are no `targets`.
    fn _apply(
        &self,
        first: Any<'_, '_>,
        targets: Option<Any<'_, '_>>,
        weights: Option<Any<'_, '_>>,
        times: Option<Any<'_, '_>>,
        removes: bool,
        directed: bool,
    ) -> PyResult<Counted> {
        let kind = match (targets, removes) {
            (None, false) => UpdateKind::InsertVertex,
            (None, true) => UpdateKind::RemoveVertex,
            (_, true) => UpdateKind::RemoveEdge,
            _ if directed => UpdateKind::InsertDirectedEdge,
            _ => UpdateKind::InsertEdge,
        };
        let sink = self.sink()?;
        sink.expect(kind, weights.is_some(), times.is_some())?;
        let mut columns = match targets {
            Some(targets) => vec![
                Column::new(first, "sources")?,
                Column::new(targets, "targets")?,
            ],
            None => vec![Column::new(first, "vertices")?],
        };
        let weights = weights
            .map(|column| read_all(column, "weights", |cell| cell.weight()))
            .transpose()?;
        let times = times
            .map(|column| read_all(column, "times", |cell| cell.time()))
            .transpose()?;
        (weights.iter()).try_for_each(|weights| columns[0].expect_len("weights", weights.len()))?;
        (times.iter()).try_for_each(|times| columns[0].expect_len("times", times.len()))?;

        let receipt = stoppable(first.py(), columns[0].len() > Column::LONG, |stop| {
            let (hold, intern) = (self.table.0.hold(), |key: Key<'_>| self.table.intern(key));
            let checked = Column::check(&mut columns, stop, intern)?;
            let pairs = checked[0]
                .iter(intern)
                .zip(checked[checked.len() - 1].iter(intern));
            let rows = pairs.enumerate().map(|(row, ends)| Row {
                kind,
                ends,
                weight: weights.as_ref().map_or(1.0, |weights| weights[row]),
                time: times.as_ref().map(|times| times[row]),
            });
            let receipt = sink.all(rows, stop)?;
            drop(hold);
            self.free_names(sink, kind).map(|()| receipt)
        })?;
        Ok(counted(receipt))
    }

    /// Loads a file into a graph that nobody else has yet, and returns the warnings.
    fn _read(
        &self,
        py: Python<'_>,
        path: PathBuf,
        settings: ReadSettings,
    ) -> PyResult<Vec<String>> {
        let (sink, table) = (self.sink()?.clone(), self.table.clone());
        on_pool(py, move |stop| {
            files::read(&path, settings, &sink, &table, stop)
        })
    }
}
