//! What a subscriber wants to be told.

use super::event::Measure;

/// What a subscription follows. It starts with nothing, and each method adds to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Interest {
    pub(super) summary: bool,
    pub(super) top: usize,
    /// Sorted, each once, and none of them 0.
    pub(super) thresholds: Vec<(Measure, usize)>,
    pub(super) backlog: usize,
}

impl Interest {
    /// The default [`backlog`](Self::backlog), which takes two to four megabytes when it is full.
    pub const DEFAULT_BACKLOG: usize = 16_384;

    /// An interest in nothing.
    pub fn new() -> Self {
        Self {
            summary: false,
            top: 0,
            thresholds: Vec::new(),
            backlog: Self::DEFAULT_BACKLOG,
        }
    }

    /// The summary, at once and whenever the epoch has moved.
    pub fn summary(mut self) -> Self {
        self.summary = true;
        self
    }

    /// The `count` vertices of highest degree, at once and whenever the list changes.
    pub fn top(mut self, count: usize) -> Self {
        self.top = count;
        self
    }

    /// The vertices that reach this degree or fall below it. Nothing crosses 0.
    pub fn degree(self, threshold: usize) -> Self {
        self.threshold(Measure::Degree, threshold)
    }

    /// The vertices that reach this core number or fall below it. The watcher then keeps a
    /// [`CoreIndex`](crate::index::CoreIndex), and with it a snapshot.
    pub fn core(self, threshold: usize) -> Self {
        self.threshold(Measure::Core, threshold)
    }

    /// How much may wait for the subscriber before the oldest events are dropped. An event counts 1,
    /// a list of top degrees its length, and names 1 more for every 64 bytes.
    pub fn backlog(mut self, entries: usize) -> Self {
        self.backlog = entries;
        self
    }

    fn threshold(mut self, measure: Measure, threshold: usize) -> Self {
        if let (Err(place), 1..) = (
            self.thresholds.binary_search(&(measure, threshold)),
            threshold,
        ) {
            self.thresholds.insert(place, (measure, threshold));
        }
        self
    }

    /// The lowest threshold of `measure`.
    pub(super) fn lowest(&self, measure: Measure) -> Option<usize> {
        let found = self.thresholds.iter().find(|&&(of, _)| of == measure);
        found.map(|&(_, threshold)| threshold)
    }
}

impl Default for Interest {
    fn default() -> Self {
        Self::new()
    }
}
