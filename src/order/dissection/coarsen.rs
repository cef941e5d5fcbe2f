//! Halves a graph by joining vertices in pairs along heavy edges (Karypis and Kumar).

use fastrand::Rng;

use super::weighted::Weighted;
use crate::order::pattern::shuffle;
use crate::shard::NONE;

/// Vertices take their turns at random only within stretches of this many, which stay in the cache.
const SHUFFLED_TOGETHER: usize = 2048;

/// A coarser graph, and for each vertex of the finer one the vertex that holds it.
pub(super) struct Coarser {
    pub(super) graph: Weighted,
    pub(super) holders: Vec<u32>,
}

/// No pair weighs more than `heaviest`. `None` if too few pairs are found to be worth a level.
pub(super) fn coarsen(graph: &Weighted, heaviest: u32, random: &mut Rng) -> Option<Coarser> {
    let mut mates = vec![NONE; graph.len()];
    let mut pairs = if graph.strengths.is_empty() {
        pair_neighbors(graph, |_| 1, heaviest, &mut mates, random)
    } else {
        pair_neighbors(
            graph,
            |at| graph.strengths[at],
            heaviest,
            &mut mates,
            random,
        )
    };
    if pairs < graph.len() / 4 {
        pairs += pair_siblings(graph, heaviest, &mut mates);
    }
    (pairs > graph.len() / 16).then(|| {
        if graph.strengths.is_empty() {
            contract(graph, |_| 1, &mates)
        } else {
            contract(graph, |at| graph.strengths[at], &mates)
        }
    })
}

/// Pairs each vertex with the free neighbour that is tied to it most strongly for its weight, which
/// keeps the coarse vertices round and even. Returns the number of pairs.
fn pair_neighbors(
    graph: &Weighted,
    strength: impl Fn(usize) -> u32,
    heaviest: u32,
    mates: &mut [u32],
    random: &mut Rng,
) -> usize {
    let mut turns: Vec<u32> = (0..graph.len() as u32).collect();
    turns
        .chunks_mut(SHUFFLED_TOGETHER)
        .for_each(|turns| shuffle(turns, random));
    // The inverse weight of a vertex, or 0 once it is taken, so that the inner loop has no branch.
    let mut appeal: Vec<f32> = graph.weights.iter().map(|&w| 1.0 / w as f32).collect();
    let mut pairs = 0;
    for v in turns {
        if mates[v as usize] != NONE {
            continue;
        }
        let row = graph.row(v);
        let mut best = 0;
        for (at, &other) in row.clone().zip(&graph.targets[row]) {
            let rating = strength(at) as f32 * appeal[other as usize];
            // Floats that are not negative sort as their bits do.
            best = best.max(u64::from(rating.to_bits()) << 32 | u64::from(!other));
        }
        let mate = !(best as u32) as usize;
        if best >> 32 != 0 && graph.weights[v as usize] + graph.weights[mate] <= heaviest {
            (mates[v as usize], mates[mate]) = (mate as u32, v);
            (appeal[v as usize], appeal[mate]) = (0.0, 0.0);
            pairs += 1;
        }
    }
    pairs
}

/// Pairs free vertices that share a neighbour. Without this a star would shrink by one vertex.
fn pair_siblings(graph: &Weighted, heaviest: u32, mates: &mut [u32]) -> usize {
    let mut waiting = vec![NONE; graph.len()];
    let mut pairs = 0;
    for v in 0..graph.len() as u32 {
        if mates[v as usize] == NONE
            && graph.weights[v as usize] <= heaviest / 2
            && let Some(&shared) = graph.neighbors(v).first()
        {
            match std::mem::replace(&mut waiting[shared as usize], NONE) {
                NONE => waiting[shared as usize] = v,
                mate => {
                    (mates[v as usize], mates[mate as usize]) = (mate, v);
                    pairs += 1;
                }
            }
        }
    }
    pairs
}

fn contract(graph: &Weighted, strength: impl Fn(usize) -> u32, mates: &[u32]) -> Coarser {
    let mut holders = vec![0; graph.len()];
    let mut firsts = vec![0; graph.len() + 1];
    let mut len = 0;
    for (v, &mate) in mates.iter().enumerate() {
        let is_first = mate as usize > v;
        let earlier = holders[v.min(mate as usize)];
        holders[v] = if is_first { len } else { earlier };
        firsts[len as usize] = v as u32;
        len += u32::from(is_first);
    }

    let mut coarse = Weighted::with_capacity(len as usize, graph.targets.len());
    coarse.strengths.reserve(graph.targets.len());
    // The row being built: each neighbour once in `row`, and its strength in `sums`.
    let mut row = vec![0; len as usize + 1];
    let mut sums = vec![0u32; len as usize];
    for (holder, &first) in firsts[..len as usize].iter().enumerate() {
        let (mut count, mut weight) = (0, 0);
        // As if met already, so that the edge inside the pair is not listed.
        sums[holder] = 1;
        for v in [first, mates[first as usize]] {
            if v == NONE {
                break;
            }
            weight += graph.weights[v as usize];
            for (at, &other) in graph.row(v).zip(graph.neighbors(v)) {
                let other = holders[other as usize];
                let sum = &mut sums[other as usize];
                row[count] = other;
                count += usize::from(*sum == 0);
                *sum = sum.saturating_add(strength(at));
            }
        }
        sums[holder] = 0;
        let taken = |&other: &u32| std::mem::take(&mut sums[other as usize]);
        coarse.strengths.extend(row[..count].iter().map(taken));
        coarse.targets.extend_from_slice(&row[..count]);
        coarse.end_row(weight);
    }
    Coarser {
        graph: coarse,
        holders,
    }
}
