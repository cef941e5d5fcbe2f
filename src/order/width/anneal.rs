//! Simulated annealing on an elimination tree, by rotations.

use fastrand::Rng;

use crate::order::filled_tree::FilledTree;
use crate::order::meter::{Meter, Stop};
use crate::order::pattern::Pattern;

/// A vertex is lifted up to this many times in a row. Most rotations only reorder one bag, so a
/// vertex has to rise some way before the tree changes shape.
const LIFTS: usize = 16;

/// The range of temperatures, in units of what one more vertex costs in a widest border.
const COLDEST: f32 = 0.3;
const HOTTEST: f32 = 4.0;

/// The energy of a border, by its size. It is steeper for wide borders, by `power`, and each vertex
/// from `width` on costs `extra`.
fn energies(width: usize, power: u32, extra: f32) -> Vec<f32> {
    let energy = |size: usize| {
        let part = size as f32 / width as f32;
        let smooth = (0..power).fold(width as f32 / power as f32, |energy, _| energy * part);
        smooth + extra * (size + 1).saturating_sub(width) as f32
    };
    (0..=2 * width).map(energy).collect()
}

/// About −log₂ of a uniform number, read off its bits so that it is the same on every machine.
fn exponential(random: &mut Rng) -> f32 {
    (1f32.to_bits() - random.f32().to_bits()) as f32 / (1 << 23) as f32
}

/// Heats `tree` and cools it over `steps`. Calls `narrower` whenever it is narrower than ever
/// before in this run. The borders together gain at most about `most_growth` vertices.
pub(super) fn anneal(
    pattern: &Pattern,
    tree: &mut FilledTree,
    steps: u64,
    most_growth: u64,
    random: &mut Rng,
    meter: &mut Meter<'_>,
    mut narrower: impl FnMut(&FilledTree),
) -> Result<(), Stop> {
    // No one setting suits all graphs, so each run draws its own.
    let (power, extra) = (random.u32(1..=5), 2.0 * random.f32());
    let hottest = COLDEST + (HOTTEST - COLDEST) * random.f32();
    let mut room = most_growth as i64;
    let count_widest = |tree: &FilledTree, width| {
        pattern
            .vertices()
            .filter(|&v| tree.border(v).len() >= width)
            .count()
    };
    let mut width = tree.width();
    let (mut widest, mut energy) = (count_widest(tree, width), energies(width, power, extra));
    let mut spent = 0;
    for v in pattern.vertices().cycle() {
        if spent >= steps {
            break;
        }
        let temperature = hottest + (COLDEST - hottest) * (spent as f32 / steps as f32);
        for _ in 0..LIFTS {
            let old = tree.border(v).len();
            let allowed = energy[old] + temperature * exponential(random);
            let affordable = energy[old + 1..].iter().take_while(|&&e| e <= allowed);
            let most = if room > 0 {
                old + affordable.count()
            } else {
                old
            };
            let Some(new) = tree.rotate(pattern, v, most) else {
                break;
            };
            room += old as i64 - new as i64;
            widest = widest + usize::from(new >= width) - usize::from(old >= width);
            if widest == 0 {
                narrower(tree);
                width = tree.width();
                (widest, energy) = (count_widest(tree, width), energies(width, power, extra));
                tree.steps += pattern.len() as u64;
            }
        }
        let steps = std::mem::take(&mut tree.steps);
        spent += steps;
        meter.spend(steps as usize)?;
    }
    Ok(())
}
