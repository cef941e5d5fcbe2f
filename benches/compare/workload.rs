//! The streams, which are generated before any timer starts.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use shardgraph::generate::{Pairs, Rmat, Uniform};

use crate::report::scale;

const SEED: u64 = 1;

pub(crate) type Pair = (u64, u64);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Workload {
    #[default]
    Rmat,
    Uniform,
    /// R-MAT, where each insert after the first quarter is followed by removing the pair inserted a
    /// quarter of the stream earlier.
    Churn,
    /// R-MAT, with ids that are multiples of 2^20.
    Strided,
    /// One vertex joined to 8 × 2^scale others.
    Hub,
    /// R-MAT over eight times the ids, with ten times the pairs.
    Large,
    /// R-MAT, where every hundredth update removes the first end of its pair instead.
    VertexRemovals,
}

#[derive(Clone, Copy)]
pub(crate) enum Change {
    Insert(u64, u64),
    Remove(u64, u64),
    RemoveVertex(u64),
}

fn generate(stream: impl Pairs + Sync, len: u64) -> Vec<Pair> {
    (0..len as usize)
        .into_par_iter()
        .map(|position| stream.pair(position as u64))
        .collect()
}

impl Workload {
    pub(crate) fn pairs(self) -> Vec<Pair> {
        let rmat = Rmat::new(scale(), SEED);
        match self {
            Self::Rmat | Self::Churn | Self::VertexRemovals => generate(rmat, rmat.len()),
            Self::Uniform => generate(Uniform::new(scale(), SEED), rmat.len()),
            Self::Large => generate(Rmat::new(scale() + 3, SEED), rmat.len() * 10),
            Self::Hub => (1..=8_u64 << scale())
                .map(|leaf| (0, scramble(leaf)))
                .collect(),
            Self::Strided => {
                let mut ids = FxHashMap::default();
                let mut stride = |id| {
                    let next = (ids.len() as u64) << 20;
                    *ids.entry(id).or_insert(next)
                };
                let mut pairs = generate(rmat, rmat.len());
                pairs
                    .iter_mut()
                    .for_each(|pair| *pair = (stride(pair.0), stride(pair.1)));
                pairs
            }
        }
    }

    /// Turns one producer's share of the pairs into changes, and returns their number.
    #[inline]
    pub(crate) fn play(self, pairs: &[Pair], mut apply: impl FnMut(Change)) -> usize {
        let window = if self == Self::Churn {
            pairs.len() / 4
        } else {
            pairs.len()
        };
        for (index, &(u, v)) in pairs.iter().enumerate() {
            if self == Self::VertexRemovals && index % 100 == 99 {
                apply(Change::RemoveVertex(u));
            } else {
                apply(Change::Insert(u, v));
            }
            if let Some(&(u, v)) = index.checked_sub(window).map(|earlier| &pairs[earlier]) {
                apply(Change::Remove(u, v));
            }
        }
        2 * pairs.len() - window
    }
}

/// A bijection that keeps 0.
pub(crate) fn scramble(id: u64) -> u64 {
    let mixed = id.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}
