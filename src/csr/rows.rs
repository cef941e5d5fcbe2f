//! One sorted row for each vertex, back to back, filled in parallel straight from the store.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

use super::halves::{self, Direction};
use super::huge;
use super::numbering::Numbering;
use super::prefetched::prefetched;
use super::sort::{Sorter, room};
use crate::{Dense, Value};

/// The halves in one parallel job, about. A row counts as one half more than it holds.
const JOB: usize = 1 << 15;

/// One kind of half in a [`Csr`](super::Csr): a sparse matrix in the usual three arrays.
///
/// Row `i` lies between `offsets()[i]` and `offsets()[i + 1]`, and its columns rise strictly.
#[derive(Clone, PartialEq, Eq)]
pub struct CsrRows<T = ()> {
    offsets: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T> CsrRows<T> {
    /// The other ends of a vertex's halves, rising.
    ///
    /// # Panics
    /// If there is no such row.
    #[must_use]
    #[inline]
    pub fn row(&self, index: u32) -> &[u32] {
        &self.columns[self.span(index)]
    }

    /// The values that go with [`row`](Self::row).
    ///
    /// # Panics
    /// If there is no such row.
    #[must_use]
    #[inline]
    pub fn row_values(&self, index: u32) -> &[T] {
        &self.values[self.span(index)]
    }

    /// Where each row starts, and then where the last one ends.
    #[must_use]
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    /// All rows, back to back.
    #[must_use]
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    /// The values that go with [`columns`](Self::columns).
    #[must_use]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    #[inline]
    fn span(&self, index: u32) -> Range<usize> {
        self.offsets[index as usize]..self.offsets[index as usize + 1]
    }

    /// Adds the values of the rows, which must be those of `direction`.
    pub(super) fn with_values<V: Value, E: Value, U: Send>(
        self,
        dense: Dense<'_, V, E>,
        numbering: &Numbering,
        direction: &'static Direction,
        value_of: &(impl Fn(&E) -> U + Sync),
    ) -> CsrRows<U> {
        let values = jobs(&self.offsets).into_par_iter().flat_map_iter(|rows| {
            let mut halves = Vec::new();
            for index in prefetched(dense, &numbering.indices[rows]) {
                let start = halves.len();
                let entries = halves::entries(dense, index, direction);
                halves.extend(entries.map(|(other, e)| (numbering.numbers[other as usize], e)));
                halves[start..].sort_unstable_by_key(|&(number, _)| number);
            }
            halves.into_iter().map(|(_, value)| value_of(value))
        });
        CsrRows {
            values: values.collect(),
            offsets: self.offsets,
            columns: self.columns,
        }
    }
}

impl CsrRows {
    /// The halves in one direction.
    pub(crate) fn of_direction<V: Value, E: Value>(
        dense: Dense<'_, V, E>,
        numbering: &Numbering,
        direction: Direction,
    ) -> Self {
        let count = |index| halves::count(dense, index, direction);
        Self::new(dense, numbering, count, |index| {
            halves::others(dense, index, direction)
        })
    }

    /// The neighbour graph.
    pub(crate) fn of_neighbors<V: Value, E: Value>(
        dense: Dense<'_, V, E>,
        numbering: &Numbering,
    ) -> Self {
        let count = |index| dense.neighbor_count(index);
        Self::new(dense, numbering, count, |index| dense.neighbors(index))
    }

    fn new<V: Value, E: Value, I: Iterator<Item = u32>>(
        dense: Dense<'_, V, E>,
        numbering: &Numbering,
        count: impl Fn(u32) -> usize + Sync,
        others: impl Fn(u32) -> I + Sync,
    ) -> Self {
        let offsets = offsets(&dense.counts(count), &numbering.indices);
        let len = offsets[offsets.len() - 1];
        let mut columns = huge::zeros(len);
        let mut rest = columns.as_mut_slice();
        let parts: Vec<_> = (jobs(&offsets).into_iter())
            .filter_map(|rows| {
                let part = rest.split_off_mut(..offsets[rows.end] - offsets[rows.start])?;
                (!part.is_empty()).then_some((rows, part))
            })
            .collect();

        let numbers = numbering.numbers.as_slice();
        let scratch = || (Sorter::default(), Vec::new());
        (parts.into_par_iter()).for_each_init(scratch, |(sorter, keys), (rows, part)| {
            let base = offsets[rows.start];
            let spans = offsets[rows.start..].windows(2);
            for (index, span) in prefetched(dense, &numbering.indices[rows]).zip(spans) {
                let row = &mut part[span[0] - base..span[1] - base];
                if keys.len() < room(row.len()) {
                    keys.resize(room(row.len()), 0);
                }
                let keys = keys.as_mut_slice();
                let len = others(index).fold(0, |len, other| {
                    keys[len] = other;
                    len + 1
                });
                // Apart from the scan, whose branches would keep these misses from overlapping.
                for key in &mut keys[..len] {
                    *key = numbers[*key as usize];
                }
                sorter.sort(keys, len);
                row.copy_from_slice(&keys[..len]);
            }
        });
        Self {
            offsets,
            columns,
            values: vec![(); len],
        }
    }
}

impl<T> fmt::Debug for CsrRows<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CsrRows")
            .field("halves", &self.columns.len())
            .finish_non_exhaustive()
    }
}

/// The counts are read in the store's own order, which is several times faster than by row.
fn offsets(counts: &[u32], indices: &[u32]) -> Vec<usize> {
    let mut offsets = vec![0; indices.len() + 1];
    if counts.iter().any(|&count| count > 0) {
        let mut end = 0;
        for (offset, &index) in offsets[1..].iter_mut().zip(indices) {
            end += counts[index as usize] as usize;
            *offset = end;
        }
    }
    offsets
}

/// Cuts the rows into stretches of about equal work, whatever the number of threads.
pub(crate) fn jobs(offsets: &[usize]) -> Vec<Range<usize>> {
    let (mut jobs, mut start) = (Vec::new(), 0);
    for end in 1..offsets.len() {
        if offsets[end] - offsets[start] + (end - start) >= JOB || end + 1 == offsets.len() {
            jobs.push(start..end);
            start = end;
        }
    }
    jobs
}
