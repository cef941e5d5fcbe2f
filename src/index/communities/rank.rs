//! Weights, and the total order of vertices that they give.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::index::advance::IndexError;
use crate::{Dense, Value, VertexId};

const SIGN: u64 = 1 << 63;

/// What a weight function is told about a vertex.
#[derive(Debug)]
#[non_exhaustive]
pub struct VertexInfo<'a, V> {
    /// Its id.
    pub id: VertexId,
    /// Its value.
    pub value: &'a V,
    /// Its [degree](crate::Snapshot::degree), in which two opposite arcs count 2.
    pub degree: usize,
}

impl<V> Clone for VertexInfo<'_, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V> Copy for VertexInfo<'_, V> {}

pub(super) type WeightFn<'a, V> = dyn Fn(VertexInfo<'_, V>) -> f64 + Send + Sync + 'a;

/// A vertex's weight, then its id, so that no two tie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rank {
    /// The weight's bits, arranged to compare as the weights do.
    key: u64,
    pub(super) id: VertexId,
}

/// As one wide number, which compares without a branch.
impl Ord for Rank {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let wide = |rank: &Self| u128::from(rank.key) << u64::BITS | u128::from(rank.id);
        wide(self).cmp(&wide(other))
    }
}

impl PartialOrd for Rank {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Rank {
    /// Below the rank of any vertex, since its key is that of a NaN.
    pub(super) const BOTTOM: Self = Self { key: 0, id: 0 };

    /// The rank of the vertex at `index`, or its id if it weighs NaN.
    fn of<V: Value, E: Value>(
        dense: Dense<'_, V, E>,
        index: u32,
        weight: &WeightFn<'_, V>,
    ) -> Result<Self, VertexId> {
        let id = dense.id_at(index);
        let value = dense.vertex_value(index).expect("the index holds a vertex");
        // Adding zero turns -0.0 into 0.0, which it equals.
        let weight = weight(VertexInfo {
            id,
            value,
            degree: dense.degree(index),
        }) + 0.0;
        if weight.is_nan() {
            return Err(id);
        }
        let bits = weight.to_bits();
        Ok(Self {
            key: if bits & SIGN == 0 { bits | SIGN } else { !bits },
            id,
        })
    }

    pub(super) fn weight(self) -> f64 {
        f64::from_bits(if self.key & SIGN == 0 {
            !self.key
        } else {
            self.key & !SIGN
        })
    }

    /// The least rank that has this weight.
    pub(super) fn without_id(self) -> Self {
        Self { id: 0, ..self }
    }
}

/// The rank of every vertex, by index.
pub(super) fn rank_all<V: Value, E: Value>(
    dense: Dense<'_, V, E>,
    weight: &WeightFn<'_, V>,
) -> Result<Vec<Rank>, IndexError> {
    let mut ranks = vec![Rank::BOTTOM; dense.bound()];
    let nan = (ranks.par_iter_mut().enumerate())
        .filter(|&(index, _)| dense.contains_vertex(index as u32))
        .filter_map(|(index, rank)| {
            Rank::of(dense, index as u32, weight)
                .map(|r| *rank = r)
                .err()
        })
        .min();
    nan.map_or(Ok(ranks), |vertex| Err(IndexError::NanWeight { vertex }))
}

/// The ranks of the vertices at `indices`.
pub(super) fn rank_some<V: Value, E: Value>(
    dense: Dense<'_, V, E>,
    indices: impl Iterator<Item = u32>,
    weight: &WeightFn<'_, V>,
) -> Result<Vec<(u32, Rank)>, IndexError> {
    let mut ranks = Vec::new();
    let nan = indices
        .filter_map(|index| {
            Rank::of(dense, index, weight)
                .map(|r| ranks.push((index, r)))
                .err()
        })
        .min();
    nan.map_or(Ok(ranks), |vertex| Err(IndexError::NanWeight { vertex }))
}
