//! A concurrent two-way map between keys and vertex ids.
//!
//! Ids are dense and never withdrawn. A key enters the list before the map, so an id that anyone
//! has seen can be translated back. Locks are taken in that one order, map shard then list, and
//! none outlives the call that took it.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use dashmap::DashMap;
use parking_lot::{RwLock, RwLockReadGuard};

use crate::VertexId;

/// Keys copied under one hold of the lock. A waiting writer blocks all readers, so holds are short.
const COPY_STEP: usize = 4096;

/// Numbers strings, or any hashable keys, from 0 in order of first appearance.
///
/// Every method takes `&self` and returns owned values, never a guard, so threads can share one
/// table freely. A key's own `Hash`, `Eq` and `Clone` must not call the table. Lookups cost O(1)
/// expected, and each key is stored twice.
///
/// ```
/// let names = shardgraph::Names::<String>::new();
/// let paris = names.intern("Paris");
/// assert_eq!(names.intern("Paris"), paris);
/// assert_eq!(names.id("Lyon"), None);
/// assert_eq!(names.name(paris).as_deref(), Some("Paris"));
/// ```
pub struct Names<K = String> {
    ids: DashMap<K, VertexId>,
    /// The key of id `i` is at position `i`.
    keys: RwLock<Vec<K>>,
}

impl<K: Hash + Eq + Clone> Names<K> {
    /// An empty table.
    #[must_use]
    pub fn new() -> Self {
        Self {
            ids: DashMap::new(),
            keys: RwLock::default(),
        }
    }

    /// The id of `key`, which gets the next free one if it is new.
    pub fn intern<Q>(&self, key: &Q) -> VertexId
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        if let Some(id) = self.id(key) {
            return id;
        }
        let listed = key.to_owned();
        *self.ids.entry(key.to_owned()).or_insert_with(|| {
            let mut keys = self.keys.write();
            keys.push(listed);
            keys.len() as u64 - 1
        })
    }

    /// The id of `key`, if it has one.
    #[must_use]
    pub fn id<Q>(&self, key: &Q) -> Option<VertexId>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.ids.get(key).map(|id| *id)
    }

    /// The key that has this id, if any.
    #[must_use]
    pub fn name(&self, id: VertexId) -> Option<K> {
        self.keys.read().get(usize::try_from(id).ok()?).cloned()
    }

    /// A copy of all keys, each at the position of its id. Collecting them restores the table.
    #[must_use]
    pub fn to_vec(&self) -> Vec<K> {
        let len = self.len();
        let mut copy = Vec::with_capacity(len);
        while copy.len() < len {
            let keys = self.keys.read();
            copy.extend_from_slice(&keys[copy.len()..len.min(copy.len() + COPY_STEP)]);
            RwLockReadGuard::unlock_fair(keys);
        }
        copy
    }

    /// The number of keys, which is also the next free id.
    #[must_use]
    pub fn len(&self) -> usize {
        self.keys.read().len()
    }

    /// Whether the table holds no key.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<K: Hash + Eq + Clone> Default for Names<K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Hash + Eq + Clone> Extend<K> for Names<K> {
    fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) {
        for key in keys {
            self.intern(&key);
        }
    }
}

impl<K: Hash + Eq + Clone> FromIterator<K> for Names<K> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        let mut names = Self::new();
        names.extend(keys);
        names
    }
}

impl<K> fmt::Debug for Names<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let len = self.keys.read().len();
        f.debug_struct("Names").field("len", &len).finish()
    }
}
