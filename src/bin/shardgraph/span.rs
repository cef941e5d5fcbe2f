//! Stretches of a stream on the command line: a number of records, or a time with its unit.

use std::time::Duration;

use shardgraph::replay::Span;

/// With their seconds.
const UNITS: [(&str, f64); 7] = [
    ("ms", 0.001),
    ("s", 1.0),
    ("m", 60.0),
    ("min", 60.0),
    ("h", 3600.0),
    ("d", 86_400.0),
    ("w", 604_800.0),
];
/// Ten thousand years, which still fit a time in microseconds.
const MAX_SECONDS: f64 = 3.2e11;
const TIME_EXPECTED: &str =
    "expected a time from 1ms with its unit, as in 30s, 5m, 1h30m, 7d or 2w";

pub(crate) fn parse_span(text: &str) -> Result<Span, &'static str> {
    match text.parse::<u64>() {
        Ok(records) => (records.try_into().map(Span::Records)).map_err(|_| "expected at least 1"),
        Err(_) => parse_duration(text).map(Span::Time),
    }
}

pub(crate) fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let (mut rest, mut seconds) = (text, 0.0);
    while !rest.is_empty() {
        let (number, tail) = rest.split_at(rest.find(char::is_alphabetic).ok_or(TIME_EXPECTED)?);
        rest = tail.trim_start_matches(char::is_alphabetic);
        let unit = UNITS
            .iter()
            .find(|(name, _)| *name == &tail[..tail.len() - rest.len()]);
        let number = number.trim().parse().ok().filter(|&number| number >= 0.0);
        let (number, (_, unit)): (f64, _) = number.zip(unit).ok_or(TIME_EXPECTED)?;
        seconds += number * unit;
    }
    let micros = (0.001..=MAX_SECONDS)
        .contains(&seconds)
        .then(|| (seconds * 1e6).round());
    micros
        .map(|micros| Duration::from_micros(micros as u64))
        .ok_or(TIME_EXPECTED)
}
