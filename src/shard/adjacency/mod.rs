//! The neighbours of one vertex: a set of dense indices, each with its edge's value.
//!
//! A set takes one of three forms by size, and changes form in both directions:
//!
//! | keys | form | lines touched by a lookup |
//! |---|---|---|
//! | up to 6 | inline, in the vertex record | none |
//! | up to about 3,600 | a hash [`Table`] of cache lines | one, seldom more |
//! | more | a [`Hub`] of such tables, shared with snapshots one by one | the same, and its index |

mod difference;
mod hub;
mod keys;
mod searches;
mod table;

use std::mem;

use arrayvec::ArrayVec;
use triomphe::Arc;

use crate::memory::{EMPTY, Heap};
use hub::Hub;
pub(crate) use keys::Keys;
pub(crate) use searches::Searches;
use table::{Probe, Table};

/// As many keys as fit in the 32 bytes that a table's handle takes anyway.
const INLINE: usize = 6;

#[derive(Clone)]
pub(crate) enum Set<E> {
    Inline(Inline<E>),
    Table(Table<E>),
    Hub(Arc<Hub<E>>),
}

const _: () = assert!(size_of::<Set<()>>() == 32);

/// One key for each value, then [`EMPTY`].
#[derive(Clone)]
pub(crate) struct Inline<E> {
    keys: [u32; INLINE],
    values: ArrayVec<E, INLINE>,
}

impl<E> Inline<E> {
    #[inline]
    fn find(&self, key: u32) -> Option<usize> {
        self.keys.iter().position(|&held| held == key)
    }

    #[inline]
    fn keys(&self) -> &[u32] {
        &self.keys[..self.values.len()]
    }

    #[inline]
    fn push(&mut self, key: u32, value: E) {
        self.keys[self.values.len()] = key;
        self.values.push(value);
    }

    #[inline]
    fn remove(&mut self, key: u32) -> Option<E> {
        let place = self.find(key)?;
        let value = self.values.swap_remove(place);
        self.keys[place] = self.keys[self.values.len()];
        self.keys[self.values.len()] = EMPTY;
        Some(value)
    }
}

/// Where a shard's sets get their memory and their salts, and where one is laid out anew.
pub(crate) struct Workshop<E> {
    pub(crate) heap: Heap,
    salts: fastrand::Rng,
    /// The entries of the set being built. Empty otherwise.
    keys: Vec<u32>,
    values: Vec<E>,
    /// The keys placed so far in each line of the table being built.
    fill: Vec<u8>,
}

impl<E> Workshop<E> {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            heap: Heap::default(),
            salts: fastrand::Rng::with_seed(seed),
            keys: Vec::new(),
            values: Vec::new(),
            fill: Vec::new(),
        }
    }

    #[cfg(feature = "io")]
    pub(crate) fn seed(&self) -> u64 {
        self.salts.get_seed()
    }

    /// Adds an entry to the next set built. Its key must be new to that set.
    #[inline]
    pub(crate) fn push(&mut self, key: u32, value: E) {
        self.keys.push(key);
        self.values.push(value);
    }
}

impl<E> Default for Set<E> {
    fn default() -> Self {
        Self::Inline(Inline {
            keys: [EMPTY; INLINE],
            values: ArrayVec::new(),
        })
    }
}

impl<E> Set<E> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Inline(inline) => inline.values.len(),
            Self::Table(table) => table.len(),
            Self::Hub(hub) => hub.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, key: u32) -> Option<&E> {
        match self {
            Self::Inline(inline) => inline.values.get(inline.find(key)?),
            Self::Table(table) => table.get(key),
            Self::Hub(hub) => hub.chunk(key).get(key),
        }
    }

    #[inline]
    pub(crate) fn contains(&self, key: u32) -> bool {
        self.get(key).is_some()
    }

    fn tables(&self) -> &[Table<E>] {
        match self {
            Self::Inline(_) => &[],
            Self::Table(table) => std::slice::from_ref(table),
            Self::Hub(hub) => hub.chunks(),
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (u32, &E)> {
        let inline = match self {
            Self::Inline(inline) => Some(inline.keys.iter().copied().zip(&inline.values)),
            _ => None,
        };
        inline
            .into_iter()
            .flatten()
            .chain(self.tables().iter().flat_map(Table::entries))
    }

    /// The table that would hold `key`.
    #[inline]
    fn table_for(&self, key: u32) -> Option<&Table<E>> {
        match self {
            Self::Inline(_) => None,
            Self::Table(table) => Some(table),
            Self::Hub(hub) => Some(hub.chunk(key)),
        }
    }

    /// Starts loading what inserting or removing `key` will touch first.
    #[inline]
    pub(crate) fn prefetch_key(&self, key: u32) {
        if let Some(table) = self.table_for(key) {
            table.prefetch_key(key);
        }
    }

    /// Starts loading what cloning the set, or dropping a clone, will need.
    #[inline]
    pub(crate) fn prefetch_count(&self) {
        if let Self::Table(table) = self {
            table.block().prefetch_count();
        }
    }
}

impl<E: Clone> Set<E> {
    /// The set of the entries pushed to the workshop, with room for `spare` more.
    pub(crate) fn build(workshop: &mut Workshop<E>, spare: usize) -> Self {
        let len = workshop.keys.len();
        if len + spare <= INLINE {
            let mut keys = [EMPTY; INLINE];
            keys[..len].copy_from_slice(&workshop.keys);
            workshop.keys.clear();
            Self::Inline(Inline {
                keys,
                values: workshop.values.drain(..).collect(),
            })
        } else if len + spare <= table::MAX_LEN {
            Self::Table(Table::build(workshop, spare))
        } else {
            Self::Hub(Arc::new(Hub::build(workshop)))
        }
    }

    /// Inserts `key` unless it is present, and tells whether it did.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        key: u32,
        value: impl FnOnce() -> E,
        workshop: &mut Workshop<E>,
    ) -> bool {
        match self {
            Self::Inline(inline) if inline.find(key).is_some() => return false,
            Self::Inline(inline) if inline.values.is_full() => self.grow(key, value(), workshop),
            Self::Inline(inline) => inline.push(key, value()),
            Self::Table(table) => match table.probe(key) {
                Probe::Found(_) => return false,
                Probe::Vacant(place) => table.put(place, key, value()),
                Probe::Crowded => self.grow(key, value(), workshop),
            },
            Self::Hub(hub) => match hub.chunk(key).probe(key) {
                Probe::Found(_) => return false,
                Probe::Vacant(place) => Arc::make_mut(hub).put(place, key, value()),
                Probe::Crowded => self.grow(key, value(), workshop),
            },
        }
        true
    }

    /// Inserts a new key for which there is no room.
    #[inline(never)]
    fn grow(&mut self, key: u32, value: E, workshop: &mut Workshop<E>) {
        match self {
            Self::Hub(hub) if hub.chunk(key).len() < table::MAX_LEN => {
                Arc::make_mut(hub).grow_chunk(key, value, workshop);
            }
            _ => {
                self.drain_into(workshop);
                workshop.push(key, value);
                *self = Self::build(workshop, 0);
            }
        }
    }

    #[inline]
    pub(crate) fn remove(&mut self, key: u32, workshop: &mut Workshop<E>) -> Option<E> {
        let (value, sparse) = match self {
            Self::Inline(inline) => return inline.remove(key),
            Self::Table(table) => (table.remove(table.find(key)?), table.is_sparse()),
            Self::Hub(hub) => {
                let place = hub.chunk(key).find(key)?;
                (
                    Arc::make_mut(hub).remove(place, key, workshop),
                    hub.is_sparse(),
                )
            }
        };
        if sparse {
            self.shrink(workshop);
        }
        Some(value)
    }

    #[inline(never)]
    fn shrink(&mut self, workshop: &mut Workshop<E>) {
        let spare = table::spare_after_shrinking(self.len());
        self.drain_into(workshop);
        *self = Self::build(workshop, spare);
    }

    fn drain_into(&mut self, workshop: &mut Workshop<E>) {
        match mem::take(self) {
            Self::Inline(inline) => {
                workshop.keys.extend_from_slice(inline.keys());
                workshop.values.extend(inline.values);
            }
            Self::Table(table) => table.drain_into(workshop),
            Self::Hub(hub) => Arc::unwrap_or_clone(hub).drain_into(workshop),
        }
    }

    pub(crate) fn get_mut(&mut self, key: u32) -> Option<&mut E> {
        match self {
            Self::Inline(inline) => inline.find(key).map(|place| &mut inline.values[place]),
            Self::Table(table) => table.get_mut(key),
            Self::Hub(hub) => Arc::make_mut(hub).chunk_mut(key).get_mut(key),
        }
    }
}

#[cfg(test)]
mod tests;
