//! Where a layer keeps each vertex of its k-core, in space proportional to their number.

use rustc_hash::FxHashMap;

use crate::order::keep_if;
use crate::shard::NONE;

/// An array is chosen once one index in this many is a member, and given up at half of that.
const ARRAY_SPARSITY: usize = 16;

/// A map from dense indices to a layer's entries.
#[derive(Clone, Debug)]
pub(super) enum Members {
    Array(Vec<u32>),
    Table(FxHashMap<u32, u32>),
}

impl Members {
    /// An empty map for about `count` of the indices below `bound`.
    pub(super) fn new(count: usize, bound: usize) -> Self {
        if count * ARRAY_SPARSITY >= bound {
            Self::Array(vec![NONE; bound])
        } else {
            Self::Table(FxHashMap::with_capacity_and_hasher(
                count,
                Default::default(),
            ))
        }
    }

    /// Makes room for the indices below `bound`, in the form that suits `count` members.
    pub(super) fn fit(&mut self, count: usize, bound: usize) {
        match self {
            Self::Array(array) if 2 * count * ARRAY_SPARSITY >= bound => {
                array.resize(bound.max(array.len()), NONE);
            }
            Self::Array(array) => {
                let pairs = (0..).zip(array.iter().copied());
                *self = Self::Table(pairs.filter(|&(_, entry)| entry != NONE).collect());
            }
            Self::Table(table) if count * ARRAY_SPARSITY >= bound => {
                let mut array = vec![NONE; bound];
                for (&index, &entry) in &*table {
                    array[index as usize] = entry;
                }
                *self = Self::Array(array);
            }
            Self::Table(_) => {}
        }
    }

    #[inline]
    pub(super) fn get(&self, index: u32) -> Option<u32> {
        match self {
            Self::Array(array) => array.get(index as usize).copied().filter(|&e| e != NONE),
            Self::Table(table) => table.get(&index).copied(),
        }
    }

    /// Replaces each index by its entry, and drops those that have none.
    pub(super) fn translate(&self, items: &mut Vec<u32>) {
        let or_none = |entry: Option<&u32>| entry.copied().unwrap_or(NONE);
        let all = items.iter_mut();
        match self {
            Self::Array(array) => all.for_each(|item| *item = or_none(array.get(*item as usize))),
            Self::Table(table) => all.for_each(|item| *item = or_none(table.get(item))),
        }
        keep_if(items, |entry| entry != NONE);
    }

    pub(super) fn insert(&mut self, index: u32, entry: u32) {
        match self {
            Self::Array(array) => array[index as usize] = entry,
            Self::Table(table) => drop(table.insert(index, entry)),
        }
    }

    pub(super) fn remove(&mut self, index: u32) {
        match self {
            Self::Array(array) => array[index as usize] = NONE,
            Self::Table(table) => drop(table.remove(&index)),
        }
    }
}
