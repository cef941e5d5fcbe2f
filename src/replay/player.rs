//! Feeds records to a graph, and knows when a report is due.

use std::time::Duration;

use super::plan::{Plan, ReplayError, Report, Span};
use super::stage::Stage;
use super::window::Window;
use crate::GraphBuilder;
#[cfg(feature = "cluster")]
use crate::cluster::{Cluster, ClusterError};
use crate::io::{Entry, Labels, Record};
use crate::stream::Time;

/// Where time jumps by more reports than this and the graph has come to rest, only the last is made.
/// One wrong time would otherwise call for billions.
const LONGEST_STILL_GAP: i64 = 10_000;

/// A log on its way into a graph.
#[derive(Debug)]
pub struct Replay {
    plan: Plan,
    stage: Stage,
    /// A window of records in which vertices stay. The others are the stage's.
    window: Option<Window>,
    records: u64,
    late: u64,
    time: Option<Time>,
    /// Whether the count of records calls for a report.
    is_due: bool,
    /// Whether no later time can change the graph of the last report.
    is_still: bool,
}

impl Replay {
    /// A replay into a new graph with these settings.
    ///
    /// # Errors
    /// If the graph cannot be built.
    pub fn new(graph: GraphBuilder, plan: Plan) -> Result<Self, ReplayError> {
        let (mut window, mut length) = (None, None);
        match plan.window {
            Some(Span::Time(time)) => length = Some(time),
            // Each record then takes a microsecond.
            Some(Span::Records(records)) if plan.drop_isolated => {
                length = Some(Duration::from_micros(records.get()));
            }
            Some(Span::Records(records)) => window = Some(Window::new(records, plan.directed)),
            None => {}
        }
        let stage = if length.is_some() || plan.weighted {
            Stage::valued(graph.values().build()?, length, plan.weighted)?
        } else {
            Stage::plain(graph.build()?)
        };
        Ok(Self::on(stage, plan, window))
    }

    /// A replay into an empty cluster, to which nobody else submits. Entries must have the cluster's
    /// [own ids](Cluster::adopt), and its failure shows as that of a store.
    ///
    /// # Errors
    /// If the plan needs values: for weights, a window of time, or dropping isolated vertices.
    #[cfg(feature = "cluster")]
    pub fn on_cluster(cluster: std::sync::Arc<Cluster>, plan: Plan) -> Result<Self, ClusterError> {
        if plan.weighted || plan.drop_isolated || matches!(plan.window, Some(Span::Time(_))) {
            let cause = "a cluster holds no weights or times";
            return Err(ClusterError::Invalid(cause.into()));
        }
        let window = match plan.window {
            Some(Span::Records(records)) => Some(Window::new(records, plan.directed)),
            _ => None,
        };
        let stage = Stage::Spread(super::spread::Spread::new(cluster));
        Ok(Self::on(stage, plan, window))
    }

    fn on(stage: Stage, plan: Plan, window: Option<Window>) -> Self {
        Self {
            plan,
            stage,
            window,
            records: 0,
            late: 0,
            time: None,
            is_due: false,
            is_still: false,
        }
    }

    /// The next report that is due before `entry`. Ask until there is none, and then push it.
    ///
    /// Declared vertices come last and belong in the last record's report, which is why a report
    /// waits for what follows it.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    #[inline]
    pub fn report_before(&mut self, entry: &Entry) -> Result<Option<Report>, ReplayError> {
        match (self.plan.every, self.time, entry.time) {
            _ if matches!(entry.record, Record::Declared(_)) => Ok(None),
            (Some(Span::Time(period)), Some(now), Some(next)) => {
                self.report_up_to(period, now, next)
            }
            _ => self.due_report(),
        }
    }

    fn report_up_to(
        &mut self,
        period: Duration,
        now: Time,
        next: i64,
    ) -> Result<Option<Report>, ReplayError> {
        let period = period.as_micros().clamp(1, i64::MAX as u128) as i64;
        let (reached, last) = (now.as_micros().div_euclid(period), next.div_euclid(period));
        if last <= reached {
            return Ok(None);
        }
        let skips = self.is_still && last.saturating_sub(reached) > LONGEST_STILL_GAP;
        let time = Time::from_micros(period * if skips { last } else { reached + 1 });
        self.time = Some(time);
        if self.has_window_of_time() {
            self.stage.advance(time)?;
        }
        self.report().map(Some)
    }

    fn has_window_of_time(&self) -> bool {
        matches!(self.plan.window, Some(Span::Time(_)))
    }

    /// Applies an entry.
    ///
    /// # Errors
    /// If the store has failed.
    #[inline]
    pub fn push(&mut self, mut entry: Entry) -> Result<(), ReplayError> {
        let (record, directed) = (entry.record, self.plan.directed);
        self.time = self.time.max(entry.time.map(Time::from_micros));
        self.is_still = false;
        if matches!(record, Record::Declared(_)) {
            return Ok(self.stage.push(record.into(), directed)?);
        }
        self.records += 1;
        if !self.has_window_of_time() {
            entry.time = Some(self.records as i64);
        }
        self.stage.push(entry, directed)?;
        if let Some((u, v)) = self.window.as_mut().and_then(|window| window.slide(record)) {
            self.stage.push(Record::RemoveEdge(u, v).into(), directed)?;
        }
        self.is_due = matches!(self.plan.every, Some(Span::Records(n)) if self.records % n == 0);
        Ok(())
    }

    /// The report that the count of records calls for, if any, without waiting for another record.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    #[inline]
    pub fn due_report(&mut self) -> Result<Option<Report>, ReplayError> {
        self.is_due.then(|| self.report()).transpose()
    }

    /// Commits the records so far, and describes the graph.
    ///
    /// # Errors
    /// If the graph refused one of them, or has failed.
    pub fn report(&mut self) -> Result<Report, ReplayError> {
        self.commit()?;
        let measures = self.stage.measure()?;
        let (summary, by_time) = (measures.summary, self.has_window_of_time());
        (self.is_due, self.is_still) = (false, !by_time || summary.edges == 0);
        Ok(Report {
            time: self.time,
            records: self.records,
            vertices: summary.vertices,
            edges: summary.edges,
            max_degree: summary.max_degree.map_or(0, |max| max.degree),
            degeneracy: measures.degeneracy,
            weight: measures.weight,
            late: by_time.then_some(self.late),
        })
    }

    /// Frees the names of vertices that are gone, if [that is due](Labels::free_unused_if_due). Call
    /// it when every id that was read has been pushed.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn free_names(&mut self, labels: &Labels) -> Result<(), ReplayError> {
        if labels.is_sweep_due(self.stage.vertex_count()) {
            self.commit()?;
            self.stage.free_names(labels)?;
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), ReplayError> {
        let ((late, refusal), records) = (self.stage.flush()?, self.records);
        self.late += late as u64;
        refusal.map_or(Ok(()), |reason| {
            Err(ReplayError::Refused { records, reason })
        })
    }
}
