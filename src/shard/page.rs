//! Vertex records, in pages that snapshots share.
//!
//! A page keeps each field in an array of its own, so that an update of an undirected edge touches
//! the page's first line and half a line of the vertex's own.

use super::adjacency::{Keys, Set};
use crate::memory::prefetch;
use crate::update::VertexId;

/// Slots per page: one word of flags.
pub(crate) const PAGE_SLOTS: usize = u64::BITS as usize;

/// What an edge is to one of its ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Undirected,
    Outgoing,
    Incoming,
}

impl Role {
    pub(crate) const ALL: [Self; 3] = [Self::Undirected, Self::Outgoing, Self::Incoming];

    /// What the same edge is to its other end.
    #[inline]
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Undirected => Self::Undirected,
            Self::Outgoing => Self::Incoming,
            Self::Incoming => Self::Outgoing,
        }
    }
}

#[derive(Clone)]
pub(super) struct Arcs<E> {
    outgoing: Set<E>,
    incoming: Set<E>,
    /// The neighbours that are in both sets.
    pub(super) mutual: u32,
}

impl<E> Default for Arcs<E> {
    fn default() -> Self {
        Self {
            outgoing: Set::default(),
            incoming: Set::default(),
            mutual: 0,
        }
    }
}

/// Aligned so that no set of `()` straddles two cache lines.
#[repr(align(32))]
struct Sets<E>([Set<E>; PAGE_SLOTS]);

impl<E> Drop for Sets<E> {
    fn drop(&mut self) {
        self.0.iter().for_each(Set::prefetch_count);
    }
}

// Each count is a cache miss, and atomic updates would take them one at a time.
impl<E: Clone> Clone for Sets<E> {
    fn clone(&self) -> Self {
        self.0.iter().for_each(Set::prefetch_count);
        Self(self.0.clone())
    }
}

/// A slot whose `alive` bit is clear has empty sets and no value. It keeps its id until it is
/// given to another vertex.
#[derive(Clone)]
#[repr(C)]
pub(super) struct Page<V, E> {
    alive: u64,
    /// Absent until a vertex of the page has an arc.
    arcs: Option<Box<[Arcs<E>; PAGE_SLOTS]>>,
    undirected: Sets<E>,
    pub(super) ids: [VertexId; PAGE_SLOTS],
    values: [Option<V>; PAGE_SLOTS],
}

impl<V, E> Page<V, E> {
    pub(super) fn new() -> Self {
        Self {
            alive: 0,
            arcs: None,
            undirected: Sets(std::array::from_fn(|_| Set::default())),
            ids: [0; PAGE_SLOTS],
            values: [const { None }; PAGE_SLOTS],
        }
    }

    #[inline]
    pub(super) fn has_arcs(&self) -> bool {
        self.arcs.is_some()
    }

    #[inline]
    pub(super) fn is_alive(&self, at: usize) -> bool {
        self.alive >> at & 1 == 1
    }

    /// The record in a slot, whether alive or not.
    #[inline]
    pub(super) fn record(&self, at: usize) -> Record<'_, V, E> {
        Record {
            page: self,
            at: at % PAGE_SLOTS,
        }
    }

    /// One bit for each slot whose record may differ from that in another version of the page.
    pub(super) fn unlike(&self, other: &Self) -> u64 {
        let alive = self.alive | other.alive;
        if size_of::<V>() > 0 {
            return alive;
        }
        let mut unlike = self.alive ^ other.alive;
        for at in 0..PAGE_SLOTS {
            let same_sets = self.undirected.0[at].is_plainly_same(&other.undirected.0[at]);
            unlike |= u64::from(!same_sets | (self.ids[at] != other.ids[at])) << at;
        }
        match (&self.arcs, &other.arcs) {
            (None, None) => {}
            (Some(ours), Some(theirs)) => {
                for (at, (a, b)) in ours.iter().zip(theirs.iter()).enumerate() {
                    let same = a.outgoing.is_plainly_same(&b.outgoing)
                        && a.incoming.is_plainly_same(&b.incoming);
                    unlike |= u64::from(!same) << at;
                }
            }
            _ => return alive,
        }
        unlike & alive
    }

    /// Starts loading all that [`Self::unlike`] reads of a page without arcs.
    pub(super) fn prefetch_all(&self) {
        prefetch(&raw const self.alive);
        self.undirected
            .0
            .iter()
            .step_by(2)
            .for_each(|set| prefetch(set));
        self.ids.iter().step_by(8).for_each(|id| prefetch(id));
    }

    /// Makes the vertex exist unless it does, and tells whether it did so.
    #[inline]
    pub(super) fn create(&mut self, at: usize, value: impl FnOnce() -> V) -> bool {
        let missing = !self.is_alive(at);
        if missing {
            self.values[at] = Some(value());
            self.alive |= 1 << at;
        }
        missing
    }

    /// Drops the vertex with its own halves, and tells whether it existed.
    pub(super) fn remove(&mut self, at: usize) -> bool {
        self.alive &= !(1 << at);
        self.undirected.0[at] = Set::default();
        if let Some(arcs) = &mut self.arcs {
            arcs[at] = Arcs::default();
        }
        self.values[at].take().is_some()
    }

    pub(super) fn value_mut(&mut self, at: usize) -> Option<&mut V> {
        self.values[at].as_mut()
    }

    pub(super) fn arcs_mut(&mut self, at: usize) -> &mut Arcs<E> {
        // Built in place, since with large values the array would crowd the stack.
        let empty = || {
            let arcs: Box<[_]> = (0..PAGE_SLOTS).map(|_| Arcs::default()).collect();
            arcs.try_into().ok().expect("one for each slot")
        };
        &mut self.arcs.get_or_insert_with(empty)[at]
    }

    #[inline]
    pub(super) fn set_mut(&mut self, at: usize, role: Role) -> &mut Set<E> {
        match role {
            Role::Undirected => &mut self.undirected.0[at],
            Role::Outgoing => &mut self.arcs_mut(at).outgoing,
            Role::Incoming => &mut self.arcs_mut(at).incoming,
        }
    }
}

/// Read access to one slot. Other vertices are named by dense index.
pub(crate) struct Record<'a, V, E> {
    page: &'a Page<V, E>,
    at: usize,
}

impl<V, E> Clone for Record<'_, V, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, E> Copy for Record<'_, V, E> {}

impl<'a, V, E> Record<'a, V, E> {
    #[inline]
    pub(crate) fn is_alive(self) -> bool {
        self.page.is_alive(self.at)
    }

    #[inline]
    pub(crate) fn id(self) -> VertexId {
        self.page.ids[self.at]
    }

    #[inline]
    pub(crate) fn value(self) -> Option<&'a V> {
        self.page.values[self.at].as_ref()
    }

    #[inline]
    fn arcs(self) -> Option<&'a Arcs<E>> {
        self.page.arcs.as_ref().map(|arcs| &arcs[self.at])
    }

    #[inline]
    pub(super) fn undirected(self) -> &'a Set<E> {
        &self.page.undirected.0[self.at]
    }

    /// `None` stands for an empty set.
    #[inline]
    pub(crate) fn set(self, role: Role) -> Option<&'a Set<E>> {
        match role {
            Role::Undirected => Some(self.undirected()),
            Role::Outgoing => self.arcs().map(|arcs| &arcs.outgoing),
            Role::Incoming => self.arcs().map(|arcs| &arcs.incoming),
        }
    }

    #[inline]
    pub(crate) fn count(self, role: Role) -> usize {
        self.set(role).map_or(0, Set::len)
    }

    #[inline]
    pub(crate) fn degree(self) -> usize {
        self.undirected().len()
            + self
                .arcs()
                .map_or(0, |arcs| arcs.outgoing.len() + arcs.incoming.len())
    }

    #[inline]
    pub(crate) fn neighbor_count(self) -> usize {
        self.degree() - self.arcs().map_or(0, |arcs| arcs.mutual as usize)
    }

    #[inline]
    pub(crate) fn get(self, role: Role, other: u32) -> Option<&'a E> {
        self.set(role)?.get(other)
    }

    /// The undirected edge or the arc that leads to `other`.
    #[inline]
    pub(crate) fn edge_to(self, other: u32) -> Option<(Role, &'a E)> {
        let find = |role| Some((role, self.get(role, other)?));
        find(Role::Undirected).or_else(|| find(Role::Outgoing))
    }

    #[inline]
    pub(crate) fn is_adjacent(self, other: u32) -> bool {
        self.edge_to(other).is_some() || self.get(Role::Incoming, other).is_some()
    }

    #[inline]
    pub(crate) fn keys(self, role: Role) -> Keys<'a, E> {
        self.set(role).map(Set::keys).unwrap_or_default()
    }

    /// Each neighbour once.
    #[inline]
    pub(crate) fn neighbors(self) -> Neighbors<'a, E> {
        Neighbors {
            keys: self.undirected().keys(),
            arcs: self.arcs(),
            role: Role::Undirected,
        }
    }

    /// The halves in the given roles: the role, the other end and the value.
    pub(crate) fn halves(
        self,
        roles: &'static [Role],
    ) -> impl Iterator<Item = (Role, u32, &'a E)> + use<'a, V, E> {
        let sets = roles
            .iter()
            .filter_map(move |&role| Some((role, self.set(role)?)));
        sets.flat_map(|(role, set)| {
            set.entries()
                .map(move |(other, value)| (role, other, value))
        })
    }

    /// Starts loading the record. Reads nothing of it.
    #[inline]
    pub(crate) fn prefetch(self) {
        prefetch(&raw const self.page.alive);
        prefetch(self.undirected());
    }

    /// Starts loading the handles of the arcs. Best some time after [`Self::prefetch`].
    #[inline]
    pub(super) fn prefetch_arcs(self) {
        if let Some(arcs) = self.arcs() {
            prefetch(&raw const arcs.outgoing);
            prefetch(&raw const arcs.incoming);
        }
    }

    /// Calls `visit` on each set that exists.
    #[inline]
    pub(crate) fn for_each_set(self, visit: impl Fn(&Set<E>)) {
        visit(self.undirected());
        if let Some(arcs) = self.arcs() {
            visit(&arcs.outgoing);
            visit(&arcs.incoming);
        }
    }
}

/// The undirected neighbours, then the outgoing ones, then the incoming ones not yet listed.
pub(crate) struct Neighbors<'a, E> {
    keys: Keys<'a, E>,
    role: Role,
    arcs: Option<&'a Arcs<E>>,
}

impl<E> Default for Neighbors<'_, E> {
    fn default() -> Self {
        Self {
            keys: Keys::default(),
            role: Role::Undirected,
            arcs: None,
        }
    }
}

impl<'a, E> Neighbors<'a, E> {
    /// The keys of the current set that were listed already, if there are any.
    #[inline]
    fn repeats(&self) -> Option<&'a Set<E>> {
        let arcs = self
            .arcs
            .filter(|arcs| self.role == Role::Incoming && arcs.mutual > 0)?;
        Some(&arcs.outgoing)
    }

    #[inline]
    fn next_set(&mut self) -> Option<()> {
        let arcs = self.arcs?;
        (self.role, self.keys) = match self.role {
            Role::Undirected => (Role::Outgoing, arcs.outgoing.keys()),
            Role::Outgoing => (Role::Incoming, arcs.incoming.keys()),
            Role::Incoming => return None,
        };
        Some(())
    }
}

impl<E> Iterator for Neighbors<'_, E> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        loop {
            match self.keys.next() {
                Some(key) if self.repeats().is_some_and(|listed| listed.contains(key)) => {}
                Some(key) => return Some(key),
                None => self.next_set()?,
            }
        }
    }

    #[inline]
    fn fold<B, F: FnMut(B, u32) -> B>(mut self, mut folded: B, mut fold: F) -> B {
        loop {
            let keys = std::mem::take(&mut self.keys);
            folded = match self.repeats() {
                None => keys.fold(folded, &mut fold),
                Some(listed) => keys
                    .filter(|&key| !listed.contains(key))
                    .fold(folded, &mut fold),
            };
            if self.next_set().is_none() {
                return folded;
            }
        }
    }
}
