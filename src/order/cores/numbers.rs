//! The result of [`core_numbers`](super::core_numbers).

use std::{iter::Copied, slice, vec};

use crate::VertexId;

/// The core number of every vertex of one snapshot, from [`core_numbers`](super::core_numbers).
///
/// It does not keep the snapshot alive. With the `serde` feature it is a map from id to number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CoreNumbers {
    /// By strictly rising id.
    entries: Vec<(VertexId, u32)>,
    degeneracy: u32,
}

impl CoreNumbers {
    pub(super) fn from_sorted(entries: Vec<(VertexId, u32)>) -> Self {
        let degeneracy = entries.iter().map(|&(_, core)| core).max().unwrap_or(0);
        Self {
            entries,
            degeneracy,
        }
    }

    /// The core number of `vertex`, or `None` if the snapshot lacks it. O(log n).
    #[must_use]
    pub fn get(&self, vertex: VertexId) -> Option<u32> {
        let found = self.entries.binary_search_by_key(&vertex, |&(id, _)| id);
        found.ok().map(|at| self.entries[at].1)
    }

    /// The largest core number, or 0 for an empty graph. O(1).
    #[must_use]
    pub fn degeneracy(&self) -> u32 {
        self.degeneracy
    }

    /// The number of vertices.
    #[must_use]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no vertices.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Every vertex with its core number, by rising id.
    pub fn iter(&self) -> Copied<slice::Iter<'_, (VertexId, u32)>> {
        self.entries.iter().copied()
    }
}

impl<'a> IntoIterator for &'a CoreNumbers {
    type Item = (VertexId, u32);
    type IntoIter = Copied<slice::Iter<'a, (VertexId, u32)>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl IntoIterator for CoreNumbers {
    type Item = (VertexId, u32);
    type IntoIter = vec::IntoIter<(VertexId, u32)>;

    fn into_iter(self) -> Self::IntoIter {
        self.entries.into_iter()
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for CoreNumbers {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for CoreNumbers {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let map = std::collections::BTreeMap::<VertexId, u32>::deserialize(deserializer)?;
        Ok(Self::from_sorted(map.into_iter().collect()))
    }
}
