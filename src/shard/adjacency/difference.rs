//! Comparing two versions of a set without reading what they share.

use super::set::{Form, Set};
use crate::memory::{Line, Table};
use crate::shard::numbers::DenseIndex;

impl<E> Set<E> {
    /// Whether the handles alone show that the two are equal.
    #[inline]
    pub(crate) fn is_plainly_same(&self, other: &Self) -> bool {
        match (self.form(), other.form()) {
            (Form::Inline(a), Form::Inline(b)) => a == b && (size_of::<E>() == 0 || a.len == 0),
            (Form::Table(a), Form::Table(b)) => a.is_same(b),
            (Form::Hub(a), Form::Hub(b)) => std::ptr::eq(a.chunks, b.chunks),
            _ => false,
        }
    }

    /// Reports, once each, the keys that only one of the sets has, and those whose values `differ`.
    pub(crate) fn difference(
        &self,
        other: &Self,
        differ: impl Fn(&E, &E) -> bool,
        report: impl FnMut(DenseIndex),
    ) {
        let table_by_table = match (self.form(), other.form()) {
            _ if self.is_plainly_same(other) => return,
            (Form::Table(_), Form::Table(_)) => true,
            (Form::Hub(a), Form::Hub(b)) => a.is_split_like(&b),
            _ => false,
        };
        let mut comparison = Comparison {
            sets: [self, other],
            differ,
            report,
        };
        if table_by_table {
            for (a, b) in self.blocks().iter().zip(other.blocks()) {
                comparison.tables(a.table(), b.table());
            }
        } else {
            let entries = |set| Set::entries(set).map(|(key, value)| (key.0, value));
            comparison.entries(entries(self), entries(other));
        }
    }
}

struct Comparison<'a, E, D, R> {
    sets: [&'a Set<E>; 2],
    differ: D,
    report: R,
}

impl<'a, E, D: Fn(&E, &E) -> bool, R: FnMut(DenseIndex)> Comparison<'a, E, D, R> {
    fn tables(&mut self, a: Table<'a, E>, b: Table<'a, E>) {
        if a.is_same(b) {
            return;
        }
        if a.lines().len() != b.lines().len() || a.width() != b.width() {
            return self.entries(a.entries(), b.entries());
        }
        for (line, (keys_a, keys_b)) in a.lines().iter().zip(b.lines()).enumerate() {
            let mut values = a.values(line).iter().zip(b.values(line));
            if keys_a.words() != keys_b.words() || values.any(|(a, b)| (self.differ)(a, b)) {
                // Where there are no values to compare, a key that is in both lines is settled.
                let open =
                    |other: &Line, key| size_of::<E>() > 0 || other.find(key, a.width()).is_none();
                self.entries(
                    a.line_entries(line).filter(|&(key, _)| open(keys_b, key)),
                    b.line_entries(line).filter(|&(key, _)| open(keys_a, key)),
                );
            }
        }
    }

    /// Looks some entries of each set up in the whole of the other.
    fn entries(
        &mut self,
        a: impl Iterator<Item = (u32, &'a E)>,
        b: impl Iterator<Item = (u32, &'a E)>,
    ) {
        for (key, value) in a {
            let other = self.sets[1].get(DenseIndex(key));
            if other.is_none_or(|other| (self.differ)(value, other)) {
                (self.report)(DenseIndex(key));
            }
        }
        for (key, _) in b {
            if !self.sets[0].contains(DenseIndex(key)) {
                (self.report)(DenseIndex(key));
            }
        }
    }
}
