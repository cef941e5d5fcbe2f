//! Each part against brute force. From outside, a good first order would hide most mistakes.

use fastrand::Rng;
use test_support::naive;

use super::{Bracket, exact, quick_bound, tighten};
use crate::order::analysis::Cost;
use crate::order::meter::{Job, Stop};
use crate::order::options::Options;
use crate::order::pattern::Pattern;

/// Connected graphs of up to 12 vertices, from trees to nearly cliques, and their treewidths.
fn small_graphs() -> impl Iterator<Item = (Pattern, usize)> {
    (0..400).map(|seed| {
        let mut random = Rng::with_seed(seed);
        let len = random.usize(1..=12);
        let density = random.f32().powi(2);
        let mut rows = vec![0u32; len];
        for v in 1..len {
            let parent = random.usize(..v);
            for u in (0..v).filter(|&u| u == parent || random.f32() < density) {
                rows[u] |= 1 << v;
                rows[v] |= 1 << u;
            }
        }
        let listed = |&row: &u32| (0..32).filter(|u| row >> u & 1 == 1).collect();
        let lists: Vec<Vec<u32>> = rows.iter().map(listed).collect();
        (Pattern::from_rows(&lists), naive::treewidth(&rows))
    })
}

fn width_of(pattern: &Pattern, order: &[u32]) -> usize {
    let mut vertices = order.to_vec();
    vertices.sort_unstable();
    assert!(vertices.into_iter().eq(pattern.vertices()), "{order:?}");
    Cost::of(pattern, order).width as usize
}

/// Runs the exact search in the smallest instalments.
fn decide(pattern: &Pattern, width: usize) -> Option<Vec<u32>> {
    let options = Options::new();
    let job = Job::new(&options, pattern.len());
    let mut search = exact::start(pattern, width, u64::MAX);
    loop {
        match search.resume(&mut job.meter(0.0).with_budget(0)) {
            Err(Stop::OverBudget) => {}
            outcome => return outcome.unwrap(),
        }
    }
}

/// The graphs in a row, each sharing its first `overlap` vertices with the last of the one before.
fn glued(graphs: &[&Pattern], overlap: usize) -> Pattern {
    let mut rows: Vec<Vec<u32>> = Vec::new();
    for graph in graphs {
        let first = rows.len().saturating_sub(overlap.min(graph.len()));
        rows.resize(first + graph.len(), Vec::new());
        for (row, v) in rows[first..].iter_mut().zip(0..) {
            row.extend(graph.neighbors(v).iter().map(|&other| other + first as u32));
            row.sort_unstable();
            row.dedup();
        }
    }
    Pattern::from_rows(&rows)
}

/// Tightens the bounds from the order by number, and returns the width at which they meet.
fn tightened(pattern: &Pattern) -> usize {
    let options = Options::new();
    let job = Job::new(&options, pattern.len());
    let start: Vec<u32> = pattern.vertices().collect();
    let mut bracket = Bracket {
        order: start.clone(),
        upper: width_of(pattern, &start),
        lower: 0,
    };
    tighten(pattern, &start, &mut bracket, &job, 1.0).unwrap();
    assert_eq!(
        [bracket.lower, bracket.upper],
        [width_of(pattern, &bracket.order); 2],
        "{pattern:?}"
    );
    assert!(quick_bound(pattern, &job).unwrap() <= bracket.upper);
    bracket.upper
}

#[test]
fn the_exact_search_and_the_bounds_agree_with_brute_force() {
    for (pattern, treewidth) in small_graphs() {
        for width in 0..pattern.len() {
            let found = decide(&pattern, width).map(|order| width_of(&pattern, &order) <= width);
            assert_eq!(
                found,
                (width >= treewidth).then_some(true),
                "{width} in {pattern:?}"
            );
        }
        assert_eq!(tightened(&pattern), treewidth, "{pattern:?}");
    }
}

#[test]
fn separators_keep_the_treewidth() {
    let graphs: Vec<Pattern> = small_graphs().map(|(pattern, _)| pattern).collect();
    for (graphs, overlap) in graphs.chunks(4).zip((1..6).cycle()) {
        let pattern = glued(&graphs.iter().collect::<Vec<_>>(), overlap);
        let width = tightened(&pattern);
        assert!(decide(&pattern, width - 1).is_none(), "{pattern:?}");
        assert!(decide(&pattern, width).is_some(), "{pattern:?}");
    }
}

#[test]
fn the_exact_search_takes_every_size_up_to_its_limit() {
    let square = Pattern::from_rows(&[[1, 2], [0, 3], [0, 3], [1, 2]]);
    for len in [64, 66, 130, 258, 514, exact::MOST_VERTICES] {
        let ladder = glued(&vec![&square; len / 2 - 1], 2);
        assert_eq!(decide(&ladder, 1), None);
        assert_eq!(width_of(&ladder, &decide(&ladder, 2).unwrap()), 2);
    }
}
