//! The graph of a replay, with a core index that follows from report to report. It has values only
//! if the plan needs weights or times.

use std::time::Duration;

use crate::index::CoreIndex;
use crate::io::{Entry, Labels};
use crate::stream::{Held, Seen, Time, WeightedFeed, WeightedGraph, WeightedSnapshot};
use crate::values::{Last, Sum};
use crate::{Graph, Refusal, StoreError, Summary, Value, Writer};

#[derive(Debug)]
pub(super) enum Stage {
    Plain(Box<(Graph, Writer, CoreIndex)>),
    Valued(Box<Valued>),
    #[cfg(feature = "cluster")]
    Spread(super::spread::Spread),
}

#[derive(Debug)]
pub(super) struct Valued {
    graph: WeightedGraph,
    feed: WeightedFeed,
    cores: CoreIndex<Held<Last<f64>>, Seen<Sum<f64>>>,
    /// Of the index's snapshot, if it is wanted.
    weight: Option<Total>,
}

pub(super) struct Measures {
    pub(super) summary: Summary,
    pub(super) degeneracy: u32,
    pub(super) weight: Option<f64>,
}

impl Stage {
    pub(super) fn plain(graph: Graph) -> Self {
        let (writer, cores) = (graph.writer(), CoreIndex::new(&graph.snapshot()));
        Self::Plain(Box::new((graph, writer, cores)))
    }

    pub(super) fn valued(
        graph: WeightedGraph,
        window: Option<Duration>,
        weighted: bool,
    ) -> Result<Self, StoreError> {
        Ok(Self::Valued(Box::new(Valued {
            feed: WeightedFeed::new(&graph, window)?,
            cores: CoreIndex::new(&graph.snapshot()),
            graph,
            weight: weighted.then(Total::default),
        })))
    }

    #[inline]
    pub(super) fn push(&mut self, entry: Entry, directed: bool) -> Result<(), StoreError> {
        match self {
            Self::Plain(_) if entry.record.is_void(false) => Ok(()),
            Self::Plain(plain) => plain.1.push(entry.record.to_update(directed)),
            Self::Valued(valued) => valued.feed.push_entry(entry, directed),
            #[cfg(feature = "cluster")]
            Self::Spread(_) if entry.record.is_void(false) => Ok(()),
            #[cfg(feature = "cluster")]
            Self::Spread(spread) => spread.push(entry.record.to_update(directed)),
        }
    }

    pub(super) fn advance(&mut self, time: Time) -> Result<(), StoreError> {
        match self {
            Self::Plain(_) => Ok(()),
            Self::Valued(valued) => valued.feed.advance(time),
            #[cfg(feature = "cluster")]
            Self::Spread(_) => Ok(()),
        }
    }

    /// Returns the number of late records, and the first refusal.
    pub(super) fn flush(&mut self) -> Result<(usize, Option<Refusal>), StoreError> {
        Ok(match self {
            #[cfg(feature = "cluster")]
            Self::Spread(spread) => (0, spread.flush()?),
            Self::Plain(plain) => (0, plain.1.flush()?.refusals.first().map(|one| one.reason)),
            Self::Valued(valued) => {
                let receipt = valued.feed.flush()?;
                (receipt.late, receipt.first_refusal)
            }
        })
    }

    pub(super) fn vertex_count(&self) -> usize {
        match self {
            Self::Plain(plain) => plain.0.vertex_count(),
            Self::Valued(valued) => valued.graph.vertex_count(),
            #[cfg(feature = "cluster")]
            Self::Spread(_) => 0,
        }
    }

    pub(super) fn free_names(&self, labels: &Labels) -> Result<usize, StoreError> {
        match self {
            Self::Plain(plain) => labels.free_unused(&plain.0),
            Self::Valued(valued) => labels.free_unused(&valued.graph),
            // A cluster keeps its own names.
            #[cfg(feature = "cluster")]
            Self::Spread(_) => Ok(0),
        }
    }

    pub(super) fn measure(&mut self) -> Result<Measures, StoreError> {
        match self {
            #[cfg(feature = "cluster")]
            Self::Spread(spread) => spread.measure().map(|(summary, degeneracy)| Measures {
                summary,
                degeneracy,
                weight: None,
            }),
            Self::Plain(plain) => measure(&plain.0, &mut plain.2),
            Self::Valued(valued) => {
                let older = valued.weight.map(|_| valued.cores.snapshot().clone());
                let mut measures = measure(&valued.graph, &mut valued.cores)?;
                if let Some((total, older)) = valued.weight.as_mut().zip(older) {
                    measures.weight = Some(total.follow(&older, valued.cores.snapshot()));
                }
                Ok(measures)
            }
        }
    }
}

fn measure<V: Value, E: Value>(
    graph: &Graph<V, E>,
    cores: &mut CoreIndex<V, E>,
) -> Result<Measures, StoreError> {
    let snapshot = graph.background_snapshot()?;
    let advance = cores.advance(&snapshot);
    advance.expect("a snapshot of the index's own graph");
    Ok(Measures {
        summary: snapshot.summary(),
        degeneracy: cores.degeneracy(),
        weight: None,
    })
}

/// A sum that keeps what rounding takes from it (Neumaier, 1974), so that a large weight that comes
/// and goes leaves no trace.
#[derive(Clone, Copy, Debug, Default)]
struct Total {
    sum: f64,
    lost: f64,
}

impl Total {
    fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        self.lost += match self.sum.abs() >= term.abs() {
            true => (self.sum - sum) + term,
            false => (term - sum) + self.sum,
        };
        self.sum = sum;
    }

    /// Moves from the weight of `older` to that of `newer`, and returns it.
    fn follow(&mut self, older: &WeightedSnapshot, newer: &WeightedSnapshot) -> f64 {
        let changes = newer.changes_since(older).expect("snapshots of one graph");
        for edge in changes.removed_edges.iter().chain(&changes.changed_edges) {
            let before = older.get_edge(edge.source, edge.target);
            self.add(-before.expect("it was there").value.value.0);
        }
        for edge in changes.added_edges.iter().chain(&changes.changed_edges) {
            self.add(edge.value.value.0);
        }
        // What has overflowed cannot be taken away again.
        if newer.edge_count() == 0 || !(self.sum + self.lost).is_finite() {
            *self = Self::default();
            newer.edges().for_each(|edge| self.add(edge.value.value.0));
        }
        self.sum + self.lost
    }
}
