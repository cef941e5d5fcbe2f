//! Generated grids and irregular meshes.

use rayon::prelude::*;
use test_support::graphs::Sample;

/// A name, and how to make the graph.
pub(crate) type Mesh = (&'static str, fn() -> Sample);

pub(crate) const MODERATE: [Mesh; 7] = [
    ("grid 250^2", || Sample::grid(250)),
    ("grid 30^3", || Sample::cube(30, false)),
    ("grid 40^3", || Sample::cube(40, false)),
    ("grid 40^3, 27 points", || Sample::cube(40, true)),
    ("grid 26^3, 3 unknowns", || {
        Sample::cube(26, false).blown_up(3)
    }),
    ("irregular 2D", || irregular::<2>(160)),
    ("irregular 3D", || irregular::<3>(30)),
];

pub(crate) const LARGE: [Mesh; 4] = [
    ("grid 1000^2", || Sample::grid(1000)),
    ("grid 100^3", || Sample::cube(100, false)),
    ("irregular 2D, large", || irregular::<2>(577)),
    ("irregular 3D, large", || irregular::<3>(69)),
];

/// The average number of points in a cell of unit size.
const POINTS_PER_CELL: usize = 3;

/// The Gabriel graph of random points in `side` cells each way, without the few edges longer than a
/// cell. Two points are joined if no other lies in the ball that has them at opposite ends.
fn irregular<const D: usize>(side: usize) -> Sample {
    let mut random = fastrand::Rng::with_seed(1);
    let mut points: Vec<[f64; D]> = (0..POINTS_PER_CELL * side.pow(D as u32))
        .map(|_| [(); D].map(|()| 1.0 + random.f64() * side as f64))
        .collect();
    // The cells have an empty margin, so that every point has cells on all sides.
    let cell_of = |point: &[f64; D]| {
        point
            .iter()
            .fold(0, |cell, &x| cell * (side + 2) + x as usize)
    };
    points.sort_by_key(cell_of);
    let mut cells = vec![Vec::new(); (side + 2).pow(D as u32)];
    for (v, point) in points.iter().enumerate() {
        cells[cell_of(point)].push(v);
    }
    let squared = |u: usize, v: usize| {
        (0..D)
            .map(|k| (points[u][k] - points[v][k]).powi(2))
            .sum::<f64>()
    };
    let edges = (0..points.len()).into_par_iter().flat_map_iter(|v| {
        let around = (0..3usize.pow(D as u32)).flat_map(|step| {
            let moved =
                |k: usize| points[v][k].floor() + (step / 3usize.pow(k as u32) % 3) as f64 - 1.0;
            &cells[cell_of(&std::array::from_fn(moved))]
        });
        let near: Vec<usize> = around
            .copied()
            .filter(|&u| u != v && squared(u, v) < 1.0)
            .collect();
        let is_free = |u| {
            near.iter()
                .all(|&w| squared(v, w) + squared(w, u) >= squared(v, u))
        };
        let joined = near.iter().filter(|&&u| u < v && is_free(u));
        joined.map(|&u| (u as u64, v as u64)).collect::<Vec<_>>()
    });
    Sample::of(edges.collect::<Vec<_>>())
}
