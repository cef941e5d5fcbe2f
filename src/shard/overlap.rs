//! Many point reads at once, in stages that each request what the next will read.
//!
//! A prefetch waits for its address to be translated, and many of those waits overlap only in a tight
//! loop. So the addresses of a stage are worked out first, and requested afterwards.

use std::hint::black_box;

use arrayvec::ArrayVec;

use super::direction::Direction;
use super::lookup::{Abandoned, Located, Lookup, Spot};
use super::numbers::{DenseIndex, Slot};
use super::page::Glimpse;
use super::vertex::Vertex;
use crate::memory::{prefetch_bulk, prefetch_write};
use crate::update::VertexId;

/// The ids that go through each stage together.
const WINDOW: usize = 256;

type Window<T> = ArrayVec<T, WINDOW>;

impl<'a, V, E> Lookup<'a, V, E> {
    /// Fills an empty list with where each of a window of ids is.
    #[inline(always)]
    fn locate_all(
        &self,
        ids: impl Iterator<Item = VertexId>,
        located: &mut Window<Located>,
    ) -> Result<(), Abandoned> {
        let (partition, views) = (*self.partition, self.views);
        let map = |id| &views[partition.owner(id).get()].map;
        let (mut hashed, mut homes, mut others) = (Window::new(), Window::new(), Window::new());
        hashed.extend(ids.map(|id| partition.hash(id)));
        homes.extend(hashed.iter().map(|&id| map(id).finder().home(id)));
        homes.iter().for_each(|&row| prefetch_bulk(row));
        located.extend(
            (hashed.iter().zip(&homes).enumerate()).map(|(at, (&id, row))| {
                let slot = map(id).glimpse_row(|| row.find(id)).unwrap_or_else(|| {
                    row.prefetch_next();
                    others.push(at);
                    Slot::NONE
                });
                (partition.owner(id), slot)
            }),
        );
        for &at in &others {
            located[at] = self.search(hashed[at])?;
        }
        Ok(())
    }

    /// Appends where each vertex's record is, and starts loading them.
    #[inline(always)]
    fn request_records(
        &self,
        vertices: impl Iterator<Item = Located>,
        write: bool,
        spots: &mut Window<Option<Spot<'a, V, E>>>,
    ) {
        spots.extend(vertices.map(|vertex| self.page(vertex)));
        for &(page, at) in spots.iter().flatten() {
            if write {
                page.prefetch(at, true)
            } else {
                Vertex { page, at }.prefetch_bulk()
            }
        }
    }

    /// Starts loading the lines in which each record would have its key.
    #[inline(always)]
    fn request_keys(
        searches: impl Iterator<Item = (Option<Spot<'a, V, E>>, DenseIndex)>,
        write: bool,
    ) where
        V: 'a,
        E: 'a,
    {
        let mut lines = ArrayVec::<_, { Direction::ALL.len() * WINDOW }>::new();
        for (spot, key) in searches {
            if let Some(record) = spot.and_then(|(page, at)| Glimpse::of(page, at)) {
                record.homes(key, write, |line| lines.push(line));
            }
        }
        lines.iter().for_each(|&line| prefetch_bulk(line));
        if write {
            for &line in &lines {
                prefetch_write(line);
                prefetch_bulk(line.wrapping_add(1));
            }
        }
    }

    /// [`Lookup::count`] in all directions, for each vertex.
    pub(crate) fn degrees(&self, vertices: &[VertexId]) -> Result<Vec<Option<usize>>, Abandoned> {
        let mut degrees = Vec::with_capacity(vertices.len());
        for window in vertices.chunks(WINDOW) {
            let (mut located, mut spots) = (Window::new(), Window::new());
            self.locate_all(window.iter().copied(), &mut located)?;
            self.request_records(located.iter().copied(), false, &mut spots);
            for &spot in &spots {
                degrees.push(self.glimpse(spot, |record| Some(record.count(&Direction::ALL)))?);
            }
        }
        Ok(degrees)
    }

    /// Whether u–v or u→v exists, for each pair.
    pub(crate) fn has_edges(&self, pairs: &[(VertexId, VertexId)]) -> Result<Vec<bool>, Abandoned> {
        let mut answers = Vec::with_capacity(pairs.len());
        for window in pairs.chunks(WINDOW) {
            let (mut sources, mut targets) = (Window::new(), Window::new());
            self.locate_all(window.iter().map(|pair| pair.0), &mut sources)?;
            self.locate_all(window.iter().map(|pair| pair.1), &mut targets)?;
            let mut spots = Window::new();
            self.request_records(sources.iter().copied(), false, &mut spots);
            let searches = (spots.iter().copied()).zip(targets.iter().map(|&v| self.index(v)));
            Self::request_keys(searches.clone(), false);
            for (spot, key) in searches {
                answers.push(self.glimpse(
                    spot,
                    #[inline(always)]
                    |record| record.reaches(&Direction::FORWARD, key),
                )?);
            }
        }
        Ok(answers)
    }

    /// [`Lookup::warm`] for one pair. Its lines arrive while the caller takes the lock.
    #[inline]
    pub(crate) fn warm_one(&self, [u, v]: [VertexId; 2]) -> Result<[Located; 2], Abandoned> {
        let (u, v) = (self.locate(u)?, self.locate(v)?);
        let searches = [(self.page(u), self.index(v)), (self.page(v), self.index(u))];
        for (spot, _) in searches {
            spot.inspect(|&(page, at)| page.prefetch(at, true));
        }
        for (spot, key) in searches {
            if let Some(record) = spot.and_then(|(page, at)| Glimpse::of(page, at)) {
                record.homes(key, true, |line| {
                    prefetch_write(line);
                    prefetch_bulk(line.wrapping_add(1));
                });
            }
        }
        Ok([u, v])
    }

    /// Brings what updates of these pairs will change into this core's cache, so that the commit
    /// lock is not held over the misses. It tells `found` where their ends are, in order.
    #[inline]
    pub(crate) fn warm<T>(
        &self,
        items: &[T],
        ends: impl Fn(&T) -> [VertexId; 2],
        mut found: impl FnMut(&[Located]),
    ) -> Result<(), Abandoned> {
        for window in items.chunks(WINDOW / 2) {
            let (mut located, mut spots) = (Window::new(), Window::new());
            self.locate_all(window.iter().flat_map(&ends), &mut located)?;
            found(&located);
            self.request_records(located.iter().copied(), true, &mut spots);
            let search = |end: usize| (spots[end], self.index(located[end ^ 1]));
            Self::request_keys((0..spots.len()).map(search), true);
            // The searches run here first, as a prefetch may be dropped and a search may go on further.
            for (spot, key) in (0..spots.len()).map(search) {
                let record = spot.and_then(|(page, at)| Glimpse::of(page, at));
                black_box(record.map(|it| it.reaches(&Direction::ALL, key)));
            }
        }
        Ok(())
    }
}
