//! Latencies, and how they are printed.

use std::thread;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;

const PROBE_PAUSE: Duration = Duration::from_millis(1);
/// No loop of requests runs for longer.
pub(crate) const TIME_LIMIT: Duration = Duration::from_secs(120);

/// Microseconds for `ask`, called again and again until `done`.
///
/// A slow answer also holds back the requests that would have followed it, so those are recorded
/// too, as if they had been sent on time.
pub(crate) fn probe(mut ask: impl FnMut(), done: impl Fn() -> bool) -> Histogram<u64> {
    let mut times = Histogram::new(3).unwrap();
    let first = Instant::now();
    while !done() && first.elapsed() < TIME_LIMIT {
        let start = Instant::now();
        ask();
        let micros = |time: Duration| time.as_micros() as u64;
        times
            .record_correct(micros(start.elapsed()), micros(PROBE_PAUSE))
            .unwrap();
        thread::sleep(PROBE_PAUSE);
    }
    times
}

pub(crate) fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

pub(crate) fn millis(times: &Histogram<u64>, quantile: f64) -> f64 {
    times.value_at_quantile(quantile) as f64 / 1e3
}

pub(crate) fn print_latencies(name: &str, times: &Histogram<u64>, load: &str) {
    let [p50, p99, max] = [0.5, 0.99, 1.0].map(|quantile| millis(times, quantile));
    println!(
        "{name:<22}{p50:>8.2}{p99:>8.2}{max:>8.2}{:>10}  {load}",
        times.len()
    );
}
