//! Comparing two versions of a set without reading what they share.

use super::Set;
use super::table::Table;
use crate::memory::Line;

impl<E> Set<E> {
    /// Whether the handles alone show that the two are equal.
    #[inline]
    pub(crate) fn is_plainly_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Inline(a), Self::Inline(b)) => {
                a.keys == b.keys && (size_of::<E>() == 0 || a.values.is_empty())
            }
            (Self::Table(a), Self::Table(b)) => a.block().is_shared_with(b.block()),
            (Self::Hub(a), Self::Hub(b)) => triomphe::Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// Reports, once each, the keys that only one of the sets has, and those whose values `differ`.
    pub(crate) fn difference(
        &self,
        other: &Self,
        differ: impl Fn(&E, &E) -> bool,
        mut report: impl FnMut(u32),
    ) {
        let tables = match (self, other) {
            (Self::Inline(a), Self::Inline(b)) if a.keys == b.keys => {
                let values = a.keys.iter().zip(a.values.iter().zip(&b.values));
                return values
                    .filter(|(_, (a, b))| differ(a, b))
                    .for_each(|(&key, _)| report(key));
            }
            (Self::Table(_), Self::Table(_)) => true,
            (Self::Hub(a), Self::Hub(b)) => a.is_split_like(b),
            _ => false,
        };
        let mut comparison = Comparison {
            sets: [self, other],
            differ,
            report,
        };
        if tables {
            for (a, b) in self.tables().iter().zip(other.tables()) {
                comparison.tables(a, b);
            }
        } else {
            comparison.entries(self.entries(), other.entries());
        }
    }
}

struct Comparison<'a, E, D, R> {
    sets: [&'a Set<E>; 2],
    differ: D,
    report: R,
}

impl<'a, E, D: Fn(&E, &E) -> bool, R: FnMut(u32)> Comparison<'a, E, D, R> {
    fn tables(&mut self, a: &'a Table<E>, b: &'a Table<E>) {
        if a.block().is_shared_with(b.block()) {
            return;
        }
        if a.lines().len() != b.lines().len() {
            return self.entries(a.entries(), b.entries());
        }
        for (line, (keys_a, keys_b)) in a.lines().iter().zip(b.lines()).enumerate() {
            let mut values = a.block().values(line).iter().zip(b.block().values(line));
            if keys_a != keys_b || values.any(|(a, b)| (self.differ)(a, b)) {
                // Where there are no values to compare, a key that is in both lines is settled.
                let open = |other: &Line, key| size_of::<E>() > 0 || other.find(key).is_none();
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
            if self.sets[1]
                .get(key)
                .is_none_or(|other| (self.differ)(value, other))
            {
                (self.report)(key);
            }
        }
        for (key, _) in b {
            if !self.sets[0].contains(key) {
                (self.report)(key);
            }
        }
    }
}
