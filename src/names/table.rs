//! A concurrent two-way map between keys and vertex ids.
//!
//! A key enters the list before the map and leaves it after, so an id in the map can always be
//! translated back. Locks are taken in one order, `sweeping`, map shard, list, and none outlives
//! the call that took it.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use dashmap::DashMap;
use parking_lot::{Mutex, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::holds::Holds;
use super::list::KeyList;
use crate::update::VertexId;

/// Keys handled under one hold of the lock. A waiting writer blocks all readers, so holds are short.
const STEP: usize = 4096;
/// A shard of the map is locked while it grows, so there are many, however few the cores.
const MAP_SHARDS: usize = 128;
/// A key is held twice, with two headers, an id, a stamp and the allocator's rounding.
#[cfg(feature = "io")]
const BYTES_BESIDE_KEY: usize = 96;

/// Numbers strings, or any hashable keys, from 0 in order of first appearance.
///
/// Every method takes `&self` and returns owned values, never a lock's guard, so threads can share
/// one table freely. A key's own `Hash`, `Eq` and `Clone` must not call the table. Lookups cost O(1)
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
    ids: DashMap<K, Numbered>,
    keys: RwLock<KeyList<K>>,
    pub(super) holds: Arc<Holds>,
    /// Held by a sweep, and by a listing, which could else meet a key under two ids.
    pub(super) sweeping: Mutex<()>,
    /// The keys that the last sweep left, and the most vertices since. They only pace the sweeps.
    pub(super) left_by_sweep: AtomicUsize,
    pub(super) most_vertices: AtomicUsize,
    /// The bytes that a key points to, and their sum. It publishes nothing but itself.
    key_size: fn(&K) -> usize,
    key_bytes: AtomicUsize,
}

struct Numbered {
    id: VertexId,
    /// When the key was last interned. The lock of its map shard orders it.
    stamp: AtomicU64,
}

impl<K: Hash + Eq + Clone> Names<K> {
    /// An empty table.
    #[must_use]
    pub fn new() -> Self {
        Self::with_ids_up_to(VertexId::MAX, |_| 0)
    }

    /// A table whose ids begin again after `last_id`, and which counts its keys' bytes.
    pub(crate) fn with_ids_up_to(last_id: VertexId, key_size: fn(&K) -> usize) -> Self {
        Self {
            ids: DashMap::with_shard_amount(MAP_SHARDS),
            keys: RwLock::new(KeyList::new(last_id)),
            holds: Arc::default(),
            sweeping: Mutex::default(),
            left_by_sweep: AtomicUsize::new(0),
            most_vertices: AtomicUsize::new(0),
            key_size,
            key_bytes: AtomicUsize::new(0),
        }
    }

    /// The id of `key`, which gets the next free one if it is new.
    pub fn intern<Q>(&self, key: &Q) -> VertexId
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        let stamp = self.holds.stamp();
        let stamped = |numbered: &Numbered| {
            if numbered.stamp.load(Relaxed) < stamp {
                numbered.stamp.fetch_max(stamp, Relaxed);
            }
            numbered.id
        };
        if let Some(numbered) = self.ids.get(key) {
            return stamped(&numbered);
        }
        let listed = key.to_owned();
        let numbered = self.ids.entry(key.to_owned()).or_insert_with(|| {
            self.key_bytes.fetch_add((self.key_size)(&listed), Relaxed);
            let id = self.keys.write().push(listed);
            let stamp = AtomicU64::new(stamp);
            Numbered { id, stamp }
        });
        stamped(&numbered)
    }

    /// The id of `key`, if it has one.
    #[must_use]
    pub fn id<Q>(&self, key: &Q) -> Option<VertexId>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.ids.get(key).map(|numbered| numbered.id)
    }

    /// The key that has this id, if any.
    #[must_use]
    pub fn name(&self, id: VertexId) -> Option<K> {
        self.keys.read().get(id).cloned()
    }

    /// A copy of all keys, by rising id. Unless some were freed, each is at the position of its id,
    /// and collecting them restores the table.
    #[must_use]
    pub fn to_vec(&self) -> Vec<K> {
        self.list(|_, key| key.clone())
    }

    /// A copy of all keys with their ids, by rising id.
    #[cfg(feature = "io")]
    pub(crate) fn entries(&self) -> Vec<(VertexId, K)> {
        self.list(|id, key| (id, key.clone()))
    }

    fn list<T>(&self, copy: impl Fn(VertexId, &K) -> T) -> Vec<T> {
        let _sweeping = self.sweeping.lock();
        let mut list = Vec::with_capacity(self.len());
        self.in_steps(copy, |step| list.extend(step));
        list
    }

    /// Maps the keys under the lock, a step at a time, and gives each step to `take` outside it.
    /// It stops at the highest id of its start, so that it ends however fast they do.
    pub(super) fn in_steps<T>(
        &self,
        map: impl Fn(VertexId, &K) -> T,
        mut take: impl FnMut(Vec<T>),
    ) {
        let (mut from, last) = (Some(0), self.keys.read().highest_id());
        while let Some(start) = from.filter(|&start| start <= last) {
            let keys = self.keys.read();
            let mut rest = keys.iter_from(start).take_while(|&(id, _)| id <= last);
            let step = rest.by_ref().take(STEP).map(|(id, key)| map(id, key));
            let step = step.collect();
            from = rest.next().map(|(id, _)| id);
            drop(rest);
            RwLockReadGuard::unlock_fair(keys);
            take(step);
        }
    }

    /// Gives `key` exactly this id, in a table that nobody else uses. Whatever had either before
    /// loses it, and keys that are interned later get higher ids.
    #[cfg(feature = "io")]
    pub(crate) fn restore(&self, id: VertexId, key: K) {
        let former = self.id(&key);
        if former == Some(id) {
            return;
        }
        for displaced in former.into_iter().chain([id]) {
            let displaced = self.keys.write().remove(displaced);
            if let Some(displaced) = displaced {
                self.key_bytes
                    .fetch_sub((self.key_size)(&displaced), Relaxed);
                self.ids.remove(&displaced);
            }
        }
        self.key_bytes.fetch_add((self.key_size)(&key), Relaxed);
        self.keys.write().insert(id, key.clone());
        let stamp = AtomicU64::new(self.holds.stamp());
        self.ids.insert(key, Numbered { id, stamp });
    }

    /// Frees those of `ids` whose stamp is below `spared`, and counts them.
    pub(super) fn free(&self, mut ids: Vec<VertexId>, spared: u64) -> usize {
        let is_stale = |_: &K, numbered: &Numbered| numbered.stamp.load(Relaxed) < spared;
        let mut bytes = 0;
        ids.retain(|&id| {
            let key = self.name(id).expect("only the sweep removes keys");
            let freed = self.ids.remove_if(&key, is_stale).is_some();
            bytes += usize::from(freed) * (self.key_size)(&key);
            freed
        });
        let mut keys = self.keys.write();
        let freed: Vec<_> = ids.iter().map(|&id| keys.remove(id)).collect();
        RwLockWriteGuard::unlock_fair(keys);
        self.key_bytes.fetch_sub(bytes, Relaxed);
        freed.len()
    }

    /// Gives back the room of freed keys.
    pub(super) fn settle(&self) {
        let mut is_settled = false;
        while !is_settled {
            let mut keys = self.keys.write();
            is_settled = keys.settle(STEP);
            RwLockWriteGuard::unlock_fair(keys);
        }
        if self.ids.capacity() > 8 * self.len().max(STEP) {
            self.ids.shrink_to_fit();
        }
    }

    /// The number of keys. Unless some were freed, it is also the next free id.
    #[must_use]
    pub fn len(&self) -> usize {
        self.keys.read().len()
    }

    /// Whether the table holds no key.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// An estimate of the table's memory.
    #[cfg(feature = "io")]
    pub(crate) fn memory_bytes(&self) -> usize {
        self.len() * BYTES_BESIDE_KEY + 2 * self.key_bytes.load(Relaxed)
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
