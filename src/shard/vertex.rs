//! Reading a record that does not change meanwhile.

use super::adjacency::{Keys, Run, Set, fold_run, fold_runs};
use super::direction::Direction;
use super::numbers::DenseIndex;
use super::page::{Arcs, Page};
use crate::memory::prefetch_bulk;

/// One slot of a snapshot, of a leased page, or of the shard that asks.
pub(crate) struct Vertex<'a, V, E> {
    pub(super) page: &'a Page<V, E>,
    pub(super) at: usize,
}

impl<V, E> Clone for Vertex<'_, V, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, E> Copy for Vertex<'_, V, E> {}

impl<'a, V, E> Vertex<'a, V, E> {
    #[inline]
    pub(crate) fn is_alive(self) -> bool {
        self.undirected().is_marked()
    }

    #[inline]
    pub(crate) fn value(self) -> Option<&'a V> {
        self.page.value(self.at)
    }

    #[inline]
    fn arcs(self) -> Option<&'a Arcs<E>> {
        self.page.arcs(self.at)
    }

    /// Whether its page has room for arcs.
    #[inline]
    pub(super) fn may_have_arcs(self) -> bool {
        self.arcs().is_some()
    }

    #[inline]
    pub(super) fn undirected(self) -> &'a Set<E> {
        self.page.undirected(self.at)
    }

    /// `None` stands for an empty set.
    #[inline]
    pub(crate) fn set(self, direction: Direction) -> Option<&'a Set<E>> {
        self.page.set(self.at, direction)
    }

    #[inline]
    pub(crate) fn count(self, direction: Direction) -> usize {
        self.set(direction).map_or(0, Set::len)
    }

    #[inline]
    pub(crate) fn degree(self) -> usize {
        let arcs = |arcs: &Arcs<E>| arcs.outgoing.len() + arcs.incoming.len();
        self.undirected().len() + self.arcs().map_or(0, arcs)
    }

    #[inline]
    pub(crate) fn neighbor_count(self) -> usize {
        self.degree() - self.arcs().map_or(0, Arcs::mutual)
    }

    #[inline]
    pub(crate) fn get(self, direction: Direction, other: DenseIndex) -> Option<&'a E> {
        self.set(direction)?.get(other)
    }

    #[inline]
    pub(crate) fn contains(self, direction: Direction, other: DenseIndex) -> bool {
        self.set(direction).is_some_and(|set| set.contains(other))
    }

    /// The undirected edge or the arc that leads to `other`.
    #[inline]
    pub(crate) fn edge_to(self, other: DenseIndex) -> Option<(Direction, &'a E)> {
        let find = |direction| Some((direction, self.get(direction, other)?));
        find(Direction::Undirected).or_else(|| find(Direction::Outgoing))
    }

    #[inline]
    pub(crate) fn is_adjacent(self, other: DenseIndex) -> bool {
        Direction::ALL
            .into_iter()
            .any(|it| self.contains(it, other))
    }

    #[inline]
    pub(crate) fn keys(self, direction: Direction) -> Keys<'a, E> {
        self.set(direction).map(Set::keys).unwrap_or_default()
    }

    /// The halves in the given directions: the direction, the other end and the value.
    pub(crate) fn halves(
        self,
        directions: &'static [Direction],
    ) -> impl Iterator<Item = (Direction, DenseIndex, &'a E)> + use<'a, V, E> {
        let sets = directions
            .iter()
            .filter_map(move |&it| Some((it, self.set(it)?)));
        sets.flat_map(|(it, set)| set.entries().map(move |(other, value)| (it, other, value)))
    }

    /// Each neighbour once.
    #[inline]
    pub(crate) fn neighbors(self) -> Neighbors<'a, E> {
        Neighbors {
            unstarted: Some(self.undirected()),
            arcs: self.arcs(),
            ..Neighbors::default()
        }
    }

    /// Starts loading the record. Reads nothing of it.
    #[inline(always)]
    pub(crate) fn prefetch(self) {
        self.page.prefetch(self.at, false);
    }

    #[inline(always)]
    pub(super) fn prefetch_bulk(self) {
        prefetch_bulk(&raw const self.page.version);
        prefetch_bulk(self.undirected());
    }

    /// Starts loading the handles of the arcs. Best some time after the record has been asked for.
    #[inline]
    pub(super) fn prefetch_arcs(self) {
        if let Some(arcs) = self.arcs() {
            prefetch_bulk(&raw const arcs.outgoing);
            prefetch_bulk(&raw const arcs.incoming);
        }
    }

    /// Calls `visit` on each set that exists.
    #[inline(always)]
    pub(crate) fn for_each_set(self, visit: impl Fn(&Set<E>)) {
        visit(self.undirected());
        if let Some(arcs) = self.arcs() {
            visit(&arcs.outgoing);
            visit(&arcs.incoming);
        }
    }

    /// Whether the handles alone show that the two have the same edges.
    #[inline]
    pub(super) fn has_plainly_same_edges(self, other: Self) -> bool {
        Direction::ALL
            .into_iter()
            .all(|it| match (self.set(it), other.set(it)) {
                (Some(ours), Some(theirs)) => ours.is_plainly_same(theirs),
                (ours, theirs) => ours.or(theirs).is_none_or(|set| set.len() == 0),
            })
    }
}

/// The undirected neighbours, then the outgoing ones, then the incoming ones not yet listed.
pub(crate) struct Neighbors<'a, E> {
    /// The undirected set, until it is first stepped through. A fold over a small one never fills `keys`.
    unstarted: Option<&'a Set<E>>,
    keys: Option<Keys<'a, E>>,
    direction: Direction,
    arcs: Option<&'a Arcs<E>>,
}

impl<E> Default for Neighbors<'_, E> {
    #[inline]
    fn default() -> Self {
        Self {
            unstarted: None,
            keys: None,
            direction: Direction::Undirected,
            arcs: None,
        }
    }
}

impl<'a, E> Neighbors<'a, E> {
    /// The keys of the current set that were listed already, if there are any.
    #[inline]
    fn repeats(&self) -> Option<&'a Set<E>> {
        let is_last = self.direction == Direction::Incoming;
        let arcs = self.arcs.filter(|arcs| is_last && arcs.mutual() > 0)?;
        Some(&arcs.outgoing)
    }

    #[inline]
    fn next_set(&mut self) -> Option<&'a Set<E>> {
        self.unstarted.take().or_else(|| {
            let (arcs, set) = (self.arcs?, self.direction);
            let (direction, set) = match set {
                Direction::Undirected => (Direction::Outgoing, &arcs.outgoing),
                Direction::Outgoing => (Direction::Incoming, &arcs.incoming),
                Direction::Incoming => return None,
            };
            self.direction = direction;
            Some(set)
        })
    }

    /// Folds the dense indices that are left, many at a time.
    #[inline]
    pub(crate) fn fold_runs<B>(mut self, folded: B, fold: impl FnMut(B, &[u32]) -> B) -> B {
        fold_runs(|run| self.unpack_some(run), folded, fold)
    }

    /// See [`Keys::unpack_some`].
    #[inline(never)]
    fn unpack_some(&mut self, run: &mut Run) -> bool {
        run.clear();
        if self.keys.is_none() {
            match self.next_set() {
                Some(set) if self.arcs.is_none() && set.unpack_all(run) => return false,
                set => self.keys = set.map(Set::keys),
            }
        }
        let Some(keys) = &mut self.keys else {
            return false;
        };
        if !keys.unpack_some(run) {
            self.keys = None;
        }
        if let Some(listed) = self.repeats() {
            run.retain(|&mut key| !listed.contains(DenseIndex(key)));
        }
        true
    }
}

impl<E> Iterator for Neighbors<'_, E> {
    type Item = DenseIndex;

    #[inline]
    fn next(&mut self) -> Option<DenseIndex> {
        loop {
            match self.keys.as_mut().and_then(Keys::next) {
                Some(key) if self.repeats().is_some_and(|listed| listed.contains(key)) => {}
                Some(key) => return Some(key),
                None => self.keys = Some(self.next_set()?.keys()),
            }
        }
    }

    #[inline]
    fn fold<B, F: FnMut(B, DenseIndex) -> B>(self, folded: B, mut fold: F) -> B {
        self.fold_runs(folded, |folded, run| fold_run(run, folded, &mut fold))
    }
}
