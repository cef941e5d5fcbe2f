//! Settings, timing and the table.

use std::cell::Cell;
use std::fmt::Display;
use std::hint::black_box;
use std::time::Instant;

/// A host that takes more of the CPU than this slows the baseline most, which flatters us.
const MAX_STOLEN: f64 = 0.05;

thread_local! {
    /// The most that was stolen in a round behind the latest figures.
    static STOLEN: Cell<f64> = const { Cell::new(0.0) };
}

fn setting(name: &str, default: u32) -> u32 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a setting is a number"))
}

pub(crate) fn scale() -> u32 {
    setting("SCALE", 20)
}

pub(crate) fn rounds() -> u32 {
    setting("ROUNDS", 5)
}

/// In place of the default, for the sections on point reads.
pub(crate) fn shards() -> Option<usize> {
    Some(setting("SHARDS", 0) as usize).filter(|&shards| shards > 0)
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// Seconds for one call, not counting the drop of its result.
pub(crate) fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _result = black_box(work());
    start.elapsed().as_secs_f64()
}

/// Seconds per call, over so many calls.
pub(crate) fn seconds_each<T>(calls: u64, mut work: impl FnMut(u64) -> T) -> f64 {
    seconds(|| (0..calls).for_each(|call| drop(black_box(work(call))))) / calls as f64
}

/// The ticks that the host has stolen and all ticks so far, where Linux tells them.
fn ticks() -> Option<(f64, f64)> {
    let text = std::fs::read_to_string("/proc/stat").ok()?;
    let columns = text
        .split_whitespace()
        .skip(1)
        .take(8)
        .map(|word| word.parse().ok());
    let columns: Vec<f64> = columns.collect::<Option<_>>()?;
    Some((*columns.last()?, columns.iter().sum()))
}

/// The results of so many rounds. One in which too much CPU was stolen is made again, twice at most.
pub(crate) fn quiet_rounds<T>(rounds: u32, mut round: impl FnMut() -> T) -> Vec<T> {
    let mut attempt = || {
        let (before, result) = (ticks(), round());
        let share = before
            .zip(ticks())
            .map(|(a, b)| (b.0 - a.0) / (b.1 - a.1).max(1.0));
        (result, share.unwrap_or(0.0))
    };
    STOLEN.set(0.0);
    let keep = |_| {
        let quiet = (0..2)
            .map(|_| attempt())
            .find(|&(_, share)| share < MAX_STOLEN);
        let (result, share) = quiet.unwrap_or_else(&mut attempt);
        STOLEN.set(STOLEN.get().max(share));
        result
    };
    (0..rounds).map(keep).collect()
}

/// The median of each figure over the rounds.
pub(crate) fn medians<const N: usize>(round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let rounds = quiet_rounds(rounds(), round);
    std::array::from_fn(|index| median(rounds.iter().map(|round| round[index])))
}

/// The median of each measurement over rounds in which they take turns.
pub(crate) fn alternate<const N: usize>(mut measure: [&mut dyn FnMut() -> f64; N]) -> [f64; N] {
    medians(|| measure.each_mut().map(|one| one()))
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.1} ns", seconds * 1e9),
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        _ => format!("{:.1} ms", seconds * 1e3),
    }
}

pub(crate) fn rate(per_second: f64) -> String {
    format!("{:.1} M/s", per_second / 1e6)
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub(crate) fn header() {
    println!(
        "Scale {}, median of {} alternating rounds.\n",
        scale(),
        rounds()
    );
    println!("| measure | result | target | from | CPU stolen |\n|---|---|---|---|---|");
}

pub(crate) fn row(measure: impl Display, result: f64, target: Target, from: impl Display) {
    let verdict = |met| if met { "" } else { ", **missed**" };
    let target = match target {
        Target::AtLeast(bound) => format!("≥ {bound}{}", verdict(result >= bound)),
        Target::AtMost(bound) => format!("≤ {bound}{}", verdict(result <= bound)),
        Target::None => String::new(),
    };
    let decimals = match result {
        ..10.0 => 2,
        ..100.0 => 1,
        _ => 0,
    };
    let warning = if STOLEN.get() < MAX_STOLEN {
        ""
    } else {
        ", **too much to quote**"
    };
    let stolen = 100.0 * STOLEN.get();
    println!("| {measure} | {result:.decimals$} | {target} | {from} | {stolen:.0}%{warning} |");
}

/// A row for the ratio of two times.
pub(crate) fn time_row(measure: impl Display, [a, b]: [f64; 2], target: Target) {
    row(
        measure,
        a / b,
        target,
        format!("{} against {}", duration(a), duration(b)),
    );
}

/// A row for the ratio of two rates.
pub(crate) fn rate_row(measure: impl Display, [a, b]: [f64; 2], target: Target) {
    row(
        measure,
        a / b,
        target,
        format!("{} against {}", rate(a), rate(b)),
    );
}
