//! Records with their weights and times.

use super::record::Record;

/// Some records of a file, in its order. [`Reader::next_part`](super::Reader::next_part) gives them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    pub(super) records: Vec<Record>,
    /// Each is empty, or has an element for every record.
    pub(super) weights: Vec<f64>,
    pub(super) times: Vec<i64>,
}

/// A record with what its row says about it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The edge or the vertex.
    pub record: Record,
    /// A finite number, which is 1 where no weight was read.
    pub weight: f64,
    /// Microseconds since 1970 began in UTC, if times are read. A declared vertex has none.
    pub time: Option<i64>,
}

impl Part {
    /// The records alone.
    #[must_use]
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The records with their weights and times.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry> {
        self.records.iter().enumerate().map(|(i, &record)| Entry {
            record,
            weight: self.weights.get(i).copied().unwrap_or(1.0),
            time: self.times.get(i).copied(),
        })
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.records.truncate(len);
        self.weights.truncate(len);
        self.times.truncate(len);
    }

    /// Gives a weight and a time to the records that were added since the last call.
    #[inline]
    pub(super) fn annotate(&mut self, weight: Option<f64>, time: Option<i64>) {
        if let Some(weight) = weight {
            self.weights.resize(self.records.len(), weight);
        }
        if let Some(time) = time {
            self.times.resize(self.records.len(), time);
        }
    }
}

impl From<Record> for Entry {
    fn from(record: Record) -> Self {
        let (weight, time) = (1.0, None);
        Self {
            record,
            weight,
            time,
        }
    }
}

impl From<Vec<Record>> for Part {
    fn from(records: Vec<Record>) -> Self {
        Self {
            records,
            ..Self::default()
        }
    }
}
