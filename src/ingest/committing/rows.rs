//! Halves in compressed sparse rows: one row for each vertex, back to back.

use crate::memory::prefetch;

/// How many halves ahead a transposition fetches a row's cursor. The place that the cursor points
/// to is fetched at half that distance.
const AHEAD: usize = 32;

pub(crate) struct HalfRows<E> {
    /// Row `r` lies between `bounds[r]` and `bounds[r + 1]`. Empty rows at the end may be left out.
    bounds: Vec<usize>,
    others: Vec<u32>,
    values: Vec<E>,
}

impl<E> Default for HalfRows<E> {
    fn default() -> Self {
        Self {
            bounds: Vec::new(),
            others: Vec::new(),
            values: Vec::new(),
        }
    }
}

impl<E> HalfRows<E> {
    /// Adds a half to the last row so far, or to a later one.
    #[inline]
    pub(crate) fn push(&mut self, row: usize, other: u32, value: E) {
        if self.bounds.len() < row + 2 {
            self.bounds.resize(row + 2, self.others.len());
        }
        self.others.push(other);
        self.values.push(value);
        self.bounds[row + 1] = self.others.len();
    }

    /// The number of halves in all rows.
    pub(crate) fn len(&self) -> usize {
        self.others.len()
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (u32, &E)> {
        let range = match self.bounds.get(row..row + 2) {
            Some(&[start, end]) => start..end,
            _ => 0..0,
        };
        let others = self.others[range.clone()].iter().copied();
        others.zip(&self.values[range])
    }

    /// Starts loading the first halves of a row.
    #[inline]
    pub(super) fn prefetch(&self, row: usize) {
        if let Some(&start) = self.bounds.get(row) {
            prefetch(self.others.as_ptr().wrapping_add(start));
        }
    }
}

impl<E: Clone> HalfRows<E> {
    /// The other halves of the same edges, by a counting sort. Where these rows name a vertex by
    /// its row, the new ones name it by its entry in `names`, which has one for every vertex.
    pub(super) fn mirrored(&self, names: &[u32]) -> Self {
        if self.others.is_empty() {
            return Self::default();
        }
        // The cursor of row `r` is `bounds[r + 1]`: it moves from the row's start to its end.
        let mut bounds = vec![0; names.len() + 2];
        for &other in &self.others {
            bounds[other as usize + 2] += 1;
        }
        for row in 1..bounds.len() {
            bounds[row] += bounds[row - 1];
        }
        let cursors = &mut bounds[1..];

        let (mut others, mut values) = (vec![0; self.len()], self.values.clone());
        for (row, &name) in self.bounds.windows(2).zip(names) {
            for from in row[0]..row[1] {
                if let Some(&far) = self.others.get(from + AHEAD) {
                    prefetch(&cursors[far as usize]);
                    let near = self.others[from + AHEAD / 2];
                    prefetch(others.as_ptr().wrapping_add(cursors[near as usize]));
                }
                let to = &mut cursors[self.others[from] as usize];
                others[*to] = name;
                values[*to].clone_from(&self.values[from]);
                *to += 1;
            }
        }
        Self {
            bounds,
            others,
            values,
        }
    }
}
