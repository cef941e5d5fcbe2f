//! What one column of the sample holds.

use std::collections::HashSet;

use crate::io::table::sample::Row;
use crate::io::text::{numerals, scan};

pub(super) struct Profile<'a> {
    /// In the order of the rows, without the missing ones.
    pub(super) values: Vec<&'a [u8]>,
    pub(super) distinct: HashSet<&'a [u8]>,
}

impl<'a> Profile<'a> {
    pub(super) fn of(values: impl Iterator<Item = &'a [u8]>) -> Self {
        let is_present = |value: &&[u8]| !value.is_empty() && !numerals::is_missing_marker(value);
        let values: Vec<_> = values.filter(is_present).collect();
        let distinct = values.iter().copied().collect();
        Self { values, distinct }
    }

    pub(super) fn column(rows: &'a [Row<'_>], column: usize) -> Self {
        Self::of(rows.iter().map(|row| row.field(column)))
    }

    /// The columns from `first` on, taken as one.
    pub(super) fn rest(rows: &'a [Row<'_>], first: usize) -> Self {
        Self::of(
            rows.iter()
                .flat_map(|row| row.fields.iter().skip(first).map(|field| &**field)),
        )
    }

    pub(super) fn all(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        !self.values.is_empty() && self.values.iter().all(|value| test(value))
    }

    pub(super) fn is_words(&self) -> bool {
        // Among names there is the odd one such as `1984`.
        let is_word = |value: &&&[u8]| !scan::is_figure(value) && !value.starts_with(b"{");
        self.values.iter().filter(is_word).count() * 5 > self.values.len() * 4
    }

    /// Whether both hold whole numbers, or both words.
    pub(super) fn is_alike(&self, other: &Self) -> bool {
        (self.all(numerals::is_whole) && other.all(numerals::is_whole))
            || (self.is_words() && other.is_words())
    }

    pub(super) fn is_unique(&self) -> bool {
        self.distinct.len() == self.values.len()
    }

    /// Whether it counts up in steps of one, from 0 or 1.
    pub(super) fn is_counter(&self) -> bool {
        let counts_from = |first| {
            self.values
                .iter()
                .zip(first..)
                .all(|(value, n)| scan::unsigned(value) == Some(n))
        };
        self.values.len() > 1 && (counts_from(0) || counts_from(1))
    }

    /// Whether it holds numbers that never fall.
    pub(super) fn is_rising(&self) -> bool {
        let numbers: Option<Vec<_>> = self
            .values
            .iter()
            .map(|value| numerals::plain(value))
            .collect();
        numbers.is_some_and(|numbers| numbers.is_sorted())
    }

    /// The greatest number that divides all gaps between its whole numbers, or 0 if there are none.
    pub(super) fn step(&self) -> u64 {
        let numbers: Vec<_> = self
            .values
            .iter()
            .filter_map(|value| scan::unsigned(value))
            .collect();
        numbers.array_windows().fold(0, |mut step, [one, next]| {
            let mut gap = one.abs_diff(*next);
            while gap > 0 {
                (step, gap) = (gap, step % gap);
            }
            step
        })
    }

    /// How many different values it has in common with another.
    pub(super) fn shared(&self, other: &Self) -> usize {
        self.distinct.intersection(&other.distinct).count()
    }

    /// Whether a quarter of all their values are common to both, as between the two ends of edges.
    pub(super) fn resembles(&self, other: &Self) -> bool {
        let shared = self.shared(other);
        shared > 1 && shared * 4 >= self.distinct.len() + other.distinct.len() - shared
    }
}
