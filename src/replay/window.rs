//! A window that is measured in records, and in which vertices stay.

use std::collections::{HashMap, VecDeque};
use std::num::NonZeroU64;

use crate::VertexId;
use crate::io::Record;

type Pair = (VertexId, VertexId);

/// The last few records, as far as they keep edges alive.
///
/// A removal in the log needs no entry: it takes the edge out at once, only a later insertion can
/// bring it back, and that one leaves the window last.
#[derive(Debug)]
pub(super) struct Window {
    length: NonZeroU64,
    directed: bool,
    /// For each record, oldest first, the pair that it inserted.
    recent: VecDeque<Option<Pair>>,
    /// How often each pair occurs in `recent`.
    counts: HashMap<Pair, usize>,
}

impl Window {
    pub(super) fn new(length: NonZeroU64, directed: bool) -> Self {
        Self {
            length,
            directed,
            recent: VecDeque::new(),
            counts: HashMap::new(),
        }
    }

    /// Takes in `record`, and returns the pair whose last occurrence this pushes out.
    pub(super) fn slide(&mut self, record: Record) -> Option<Pair> {
        let pair = match record {
            Record::InsertEdge(u, v) if self.directed || u < v => Some((u, v)),
            Record::InsertEdge(u, v) => Some((v, u)),
            Record::InsertArc(u, v) => Some((u, v)),
            _ => None,
        };
        if let Some(pair) = pair {
            *self.counts.entry(pair).or_default() += 1;
        }
        self.recent.push_back(pair);
        if self.recent.len() as u64 <= self.length.get() {
            return None;
        }
        let oldest = self.recent.pop_front()??;
        let count = self.counts.get_mut(&oldest)?;
        *count -= 1;
        if *count > 0 {
            return None;
        }
        self.counts.remove_entry(&oldest).map(|(pair, _)| pair)
    }
}
