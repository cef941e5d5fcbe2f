//! Many point reads at once, in stages that each request what the next will read.

use std::hint::black_box;

use arrayvec::ArrayVec;

use super::direction::Direction;
use super::lookup::{Abandoned, Located, Lookup, Search};
use super::numbers::Slot;
use super::view::{Spot, View};
use crate::memory::{prefetch, prefetch_bulk, prefetch_write};
use crate::update::VertexId;

/// The ids that go through each stage together.
pub(super) const WINDOW: usize = 128;

pub(super) type Window<T> = ArrayVec<T, WINDOW>;

impl<'a, V, E> Lookup<'a, V, E> {
    /// Fills an empty list with where each of the ids is.
    #[inline(always)]
    pub(super) fn locate_all(
        &self,
        ids: impl Iterator<Item = VertexId>,
        located: &mut Window<Located>,
    ) -> Result<(), Abandoned> {
        let (mut homes, mut others) = (Window::new(), Window::new());
        for id in ids.map(|id| self.partition.hash(id)) {
            let (shard, View { map, .. }) = self.owner(id);
            let home = map.finder().home(id);
            prefetch(home);
            homes.push((id, shard, map, home));
        }
        for (at, &(id, shard, map, home)) in homes.iter().enumerate() {
            let slot = map.glimpse_row(self.is_live(), || home.glance(id));
            if slot.is_none() {
                home.prefetch_next();
                others.push(at);
            }
            located.push((shard, slot.unwrap_or(Slot::NONE)));
        }
        for &at in &others {
            located[at] = self.search(homes[at].0)?;
        }
        Ok(())
    }

    /// Where a vertex's record is, which it starts loading.
    #[inline(always)]
    pub(super) fn request_record(&self, vertex: Located, write: bool) -> Option<Spot<'a, V, E>> {
        self.page(vertex)
            .inspect(|&(page, at)| page.prefetch(at, write))
    }

    /// Starts loading the lines in which a record would have its key.
    #[inline(always)]
    fn request_key(&self, (spot, key): Search<'a, V, E>, write: bool) {
        let Some(record) = self.record(spot) else {
            return;
        };
        record.homes(key, write, |line| {
            if write {
                prefetch_write(line);
                prefetch_bulk(line.wrapping_add(1));
            } else {
                prefetch(line);
            }
        });
    }

    /// [`Lookup::count`] in all directions, for each vertex.
    pub(super) fn degrees_by_records(
        &self,
        vertices: &[VertexId],
    ) -> Result<Vec<Option<usize>>, Abandoned> {
        let mut degrees = Vec::with_capacity(vertices.len());
        for window in vertices.chunks(WINDOW) {
            let (mut located, mut spots) = (Window::new(), Window::new());
            self.locate_all(window.iter().copied(), &mut located)?;
            for &vertex in &located {
                spots.push(self.request_record(vertex, false));
            }
            for &spot in &spots {
                degrees.push(self.glimpse(spot, |record| Some(record.count(&Direction::ALL)))?);
            }
        }
        Ok(degrees)
    }

    /// Whether u–v or u→v exists, for each pair.
    pub(super) fn has_edges_by_records(
        &self,
        pairs: &[(VertexId, VertexId)],
    ) -> Result<Vec<bool>, Abandoned> {
        let mut answers = Vec::with_capacity(pairs.len());
        for window in pairs.chunks(WINDOW / 2) {
            let (mut located, mut searches) = (Window::new(), Window::new());
            self.locate_all(window.iter().flat_map(|&(u, v)| [u, v]), &mut located)?;
            for &[u, v] in located.as_chunks().0 {
                searches.push((self.request_record(u, false), self.index(v)));
            }
            for &search in &searches {
                self.request_key(search, false);
            }
            for &(spot, key) in &searches {
                let glanced = self.record(spot).and_then(
                    #[inline(always)]
                    |record| record.glance(&Direction::FORWARD, key),
                );
                answers.push(match glanced {
                    Some(answer) => answer,
                    None => {
                        self.glimpse(spot, |record| record.reaches(&Direction::FORWARD, key))?
                    }
                });
            }
        }
        Ok(answers)
    }

    /// [`Lookup::warm`] for one pair. Its lines arrive while the caller takes the lock.
    #[inline(always)]
    pub(crate) fn warm_one(&self, [u, v]: [VertexId; 2]) -> Result<[Located; 2], Abandoned> {
        let (u, v) = (self.locate(u)?, self.locate(v)?);
        let (of_u, of_v) = (self.request_record(u, true), self.request_record(v, true));
        self.request_key((of_u, self.index(v)), true);
        self.request_key((of_v, self.index(u)), true);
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
            let (mut located, mut searches) = (Window::new(), Window::new());
            self.locate_all(window.iter().flat_map(&ends), &mut located)?;
            found(&located);
            for (end, &vertex) in located.iter().enumerate() {
                searches.push((
                    self.request_record(vertex, true),
                    self.index(located[end ^ 1]),
                ));
            }
            for &search in &searches {
                self.request_key(search, true);
            }
            // The searches run here first, as a prefetch may be dropped.
            for &(spot, key) in &searches {
                black_box(self.record(spot).map(|it| it.glance(&Direction::ALL, key)));
            }
        }
        Ok(())
    }
}
