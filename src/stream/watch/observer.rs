//! Compares a snapshot with the last look, once for all subscribers, and posts what each wants.
//!
//! Between looks it keeps the vertices at or above the lowest threshold of degree, and no snapshot
//! unless cores are followed. So the graph need not copy what it changes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;
use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;

use super::cores::Cores;
use super::event::{Crossing, Event, EventKind, Measure};
use super::interest::Interest;
use super::mailbox::Mailbox;
use crate::{Snapshot, Value, VertexDegree, VertexId};

pub(super) type Namer = Box<dyn Fn(VertexId) -> Option<String> + Send>;
type Name = Option<Arc<str>>;

/// Its subscription ends when this is dropped, as in a panic of the watcher's thread.
pub(super) struct Subscriber {
    interest: Interest,
    mailbox: Weak<Mailbox>,
    /// The last list that it was sent, and `None` before its first look.
    top: Option<Vec<VertexDegree>>,
}

/// A vertex whose degree or core number may have crossed a threshold.
struct Change {
    vertex: VertexId,
    name: Name,
    before: usize,
    after: usize,
}

pub(super) struct Observer<V: Value, E: Value> {
    namer: Namer,
    subscribers: Vec<Subscriber>,
    /// The epoch of the last look.
    pub(super) epoch: u64,
    /// With their degrees, and with their names, which a table may free once they are gone.
    high: FxHashMap<VertexId, (usize, Name)>,
    cores: Option<Cores<V, E>>,
}

impl Subscriber {
    pub(super) fn new(interest: Interest, mailbox: &Arc<Mailbox>) -> Self {
        let (mailbox, top) = (Arc::downgrade(mailbox), None);
        Self {
            interest,
            mailbox,
            top,
        }
    }

    pub(super) fn is_gone(&self) -> bool {
        self.mailbox.strong_count() == 0
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        if let Some(mailbox) = self.mailbox.upgrade() {
            mailbox.close();
        }
    }
}

impl<V: Value, E: Value> Observer<V, E> {
    pub(super) fn new(namer: Namer) -> Self {
        Self {
            namer,
            subscribers: Vec::new(),
            epoch: 0,
            high: FxHashMap::default(),
            cores: None,
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.subscribers.is_empty()
    }

    pub(super) fn has_lost_any(&self) -> bool {
        self.subscribers.iter().any(Subscriber::is_gone)
    }

    /// Tells the subscribers what has changed, and takes on those that begin at this snapshot.
    pub(super) fn look(&mut self, snapshot: &Snapshot<V, E>, joining: Vec<Subscriber>) {
        self.subscribers.extend(joining);
        self.subscribers.retain(|subscriber| !subscriber.is_gone());
        let interests = || self.subscribers.iter().map(|each| &each.interest);
        let lowest = |measure| interests().filter_map(|each| each.lowest(measure)).min();
        let (degree, core) = (lowest(Measure::Degree), lowest(Measure::Core));
        let longest = interests().map(|each| each.top).max().unwrap_or(0);

        let (top, high) = scan(snapshot, longest, degree);
        let degrees = self.degree_changes(snapshot, high);
        let cores = self.core_changes(snapshot, core);
        let is_new = mem::replace(&mut self.epoch, snapshot.epoch()) != snapshot.epoch();

        let (epoch, summary) = (self.epoch, snapshot.summary());
        let event = |kind, vertices: &mut dyn Iterator<Item = &VertexDegree>| {
            let named = |end: &VertexDegree| Some((end.vertex, (self.namer)(end.vertex)?.into()));
            let mut names: Vec<_> = vertices.filter_map(named).collect();
            names.sort_unstable_by_key(|&(id, _)| id);
            Event { epoch, kind, names }
        };
        for subscriber in &mut self.subscribers {
            let Some(mailbox) = subscriber.mailbox.upgrade() else {
                continue;
            };
            let (interest, is_joining) = (&subscriber.interest, subscriber.top.is_none());
            for &(measure, threshold) in interest.thresholds.iter().filter(|_| !is_joining) {
                let changes = match measure {
                    Measure::Degree => &degrees,
                    Measure::Core => &cores,
                };
                (changes.iter())
                    .filter_map(|change| change.crossing(epoch, measure, threshold))
                    .for_each(|crossing| mailbox.post(crossing));
            }
            let top = &top[..interest.top.min(top.len())];
            if subscriber.top.as_deref() != Some(top) {
                subscriber.top = Some(top.to_vec());
                if interest.top > 0 {
                    mailbox.post(event(EventKind::Top(top.to_vec()), &mut top.iter()));
                }
            }
            if interest.summary && (is_new || is_joining) {
                let mut ends = summary.max_degree.iter().chain(&summary.min_degree);
                mailbox.post(event(EventKind::Summary(summary), &mut ends));
            }
            mailbox.wake();
        }
    }

    /// A vertex that was below the lowest threshold counts as having had degree 0, which is on the
    /// same side of every threshold that was followed then.
    fn degree_changes(
        &mut self,
        snapshot: &Snapshot<V, E>,
        high: Vec<VertexDegree>,
    ) -> Vec<Change> {
        let (mut former, mut changes) = (mem::take(&mut self.high), Vec::new());
        let mut note = |vertex, name: &Name, before, after| {
            changes.extend((before != after).then(|| Change {
                vertex,
                name: name.clone(),
                before,
                after,
            }));
        };
        self.high.reserve(high.len());
        for VertexDegree { vertex, degree } in high {
            let unknown = || (0, (self.namer)(vertex).map(Arc::from));
            let (before, name) = former.remove(&vertex).unwrap_or_else(unknown);
            note(vertex, &name, before, degree);
            self.high.insert(vertex, (degree, name));
        }
        for (vertex, (before, name)) in former {
            note(vertex, &name, before, snapshot.degree(vertex).unwrap_or(0));
        }
        changes.sort_unstable_by_key(|change| change.vertex);
        changes
    }

    fn core_changes(&mut self, snapshot: &Snapshot<V, E>, lowest: Option<usize>) -> Vec<Change> {
        let (Some(lowest), Some(cores)) = (lowest, &mut self.cores) else {
            self.cores = lowest.map(|_| Cores::new(snapshot));
            return Vec::new();
        };
        // It keeps the names of the vertices that are gone until they have been copied.
        let _older = cores.snapshot().clone();
        let changes = cores.advance(snapshot).into_iter().filter_map(|change| {
            let [before, after] = [change.before, change.after].map(|k| k.unwrap_or(0) as usize);
            (before.max(after) >= lowest).then(|| Change {
                vertex: change.vertex,
                name: (self.namer)(change.vertex).map(Arc::from),
                before,
                after,
            })
        });
        changes.collect()
    }
}

impl Change {
    fn crossing(&self, epoch: u64, measure: Measure, threshold: usize) -> Option<Event> {
        let (vertex, value) = (self.vertex, self.after);
        ((self.before >= threshold) != (value >= threshold)).then(|| Event {
            epoch,
            kind: EventKind::Crossing(Crossing {
                vertex,
                measure,
                threshold,
                value,
            }),
            names: Vec::from_iter(self.name.clone().map(|name| (vertex, name))),
        })
    }
}

/// The `count` vertices of highest degree, and all that reach `threshold`, in one pass.
fn scan<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    count: usize,
    threshold: Option<usize>,
) -> (Vec<VertexDegree>, Vec<VertexDegree>) {
    let (mut top, mut high) = (BinaryHeap::new(), Vec::new());
    if count > 0 || threshold.is_some() {
        let dense = snapshot.dense();
        for index in dense.indices() {
            let (vertex, degree) = (dense.id_at(index), dense.degree(index));
            let entry = VertexDegree { vertex, degree };
            if threshold.is_some_and(|threshold| entry.degree >= threshold) {
                high.push(entry);
            }
            let rank = (Reverse(entry.degree), entry.vertex);
            if top.len() < count {
                top.push(rank);
            } else if let Some(mut last) = top.peek_mut().filter(|last| rank < **last) {
                *last = rank;
            }
        }
    }
    let entry = |(Reverse(degree), vertex)| VertexDegree { vertex, degree };
    (top.into_sorted_vec().into_iter().map(entry).collect(), high)
}
