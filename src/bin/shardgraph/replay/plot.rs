//! Draws the reports of a replay as SVG, one panel for each figure.
//!
//! A long series keeps only the lowest and the highest point in each column of the picture, so
//! memory and file size are bounded and no spike is lost.

use std::fmt::Write;

use shardgraph::replay::Report;
use shardgraph::stream::Time;

/// The size of a panel and the space around it, in pixels.
const WIDTH: f64 = 860.0;
const HEIGHT: f64 = 110.0;
const LEFT: f64 = 80.0;
const RIGHT: f64 = 70.0;
const GAP: f64 = 44.0;
const MOST_POINTS: usize = 4 * WIDTH as usize;
const TICKS: u8 = 4;
/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const INK: &str = "#0072b2";

const TITLES: [&str; 5] = ["Vertices", "Edges", "Max degree", "Degeneracy", "Weight"];

type Point = (f64, f64);

#[derive(Default)]
pub(super) struct Plot {
    /// Whether it goes by time, in microseconds, and not by records.
    by_time: bool,
    series: [Vec<Point>; TITLES.len()],
}

impl Plot {
    pub(super) fn add(&mut self, report: &Report) {
        self.by_time = report.time.is_some();
        let x = (report.time).map_or(report.records as f64, |time| time.as_micros() as f64);
        let counts = [report.vertices, report.edges, report.max_degree].map(|count| count as f64);
        let rest = [report.degeneracy.into()].into_iter().chain(report.weight);
        for (points, y) in self.series.iter_mut().zip(counts.into_iter().chain(rest)) {
            points.extend(y.is_finite().then_some((x, y)));
            if points.len() > MOST_POINTS {
                *points = thinned(points);
            }
        }
    }

    pub(super) fn draw(&self) -> String {
        let shown = (TITLES.iter().zip(&self.series)).filter(|(_, points)| !points.is_empty());
        let (mut panels, mut top) = (String::new(), GAP);
        for (title, points) in shown {
            self.panel(&mut panels, title, points, top)
                .expect("a String takes all");
            top += HEIGHT + GAP + 16.0;
        }
        let (width, height) = (LEFT + WIDTH + RIGHT, top - GAP / 2.0);
        let across = if self.by_time {
            "time (UTC)"
        } else {
            "records"
        };
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">
<title>The graph over {across}</title>
<rect width="{width}" height="{height}" fill="white"/>
{panels}<text x="{middle}" y="{bottom}" text-anchor="middle">{across}</text>
</svg>
"#,
            middle = LEFT + WIDTH / 2.0,
            bottom = height - 2.0,
        )
    }

    fn panel(&self, svg: &mut String, title: &str, points: &[Point], top: f64) -> std::fmt::Result {
        let (first, span) = extent(points);
        let heights = || points.iter().map(|&(_, y)| y);
        let (least, most) = (heights().fold(0.0, f64::min), heights().fold(0.0, f64::max));
        let step = round_step((most - least) / f64::from(TICKS));
        let (low, high) = ((least / step).floor(), (most / step).ceil());
        let high = high.max(low + 1.0);
        let x = |value: f64| LEFT + (value - first) / span * WIDTH;
        let y = |value: f64| top + (high - value / step) / (high - low) * HEIGHT;

        let heading = top - 12.0;
        writeln!(
            svg,
            r#"<text x="{LEFT}" y="{heading}" font-size="14" font-weight="bold">{title}</text>"#
        )?;
        for tick in (low as i32..=high as i32).map(|tick| f64::from(tick) * step) {
            let (left, y) = (LEFT - 8.0, y(tick));
            writeln!(
                svg,
                r#"<path d="M{LEFT} {y:.1}h{WIDTH}" stroke="gainsboro"/>"#
            )?;
            writeln!(
                svg,
                r#"<text x="{left}" y="{y:.1}" dy="4" text-anchor="end">{}</text>"#,
                compact(tick)
            )?;
        }
        for tick in (0..=TICKS).map(|tick| first + span * f64::from(tick) / f64::from(TICKS)) {
            let (x, y, label) = (x(tick), top + HEIGHT + 16.0, self.label(tick, span));
            writeln!(
                svg,
                r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#
            )?;
        }
        write!(
            svg,
            r#"<polyline fill="none" stroke="{INK}" stroke-width="1.5" stroke-linecap="round" points=""#
        )?;
        // The last is repeated, so that a series of one point shows.
        for &(across, up) in points.iter().chain(points.last()) {
            write!(svg, "{:.1},{:.1} ", x(across), y(up))?;
        }
        writeln!(svg, r#""/>"#)
    }

    fn label(&self, x: f64, span: f64) -> String {
        const DAY: f64 = 86_400e6;
        if !self.by_time {
            return compact(x.round());
        }
        let text = Time::from_secs((x / 1e6).floor() as i64).to_string();
        let (date, time) = text
            .trim_end_matches('Z')
            .split_once('T')
            .unwrap_or_default();
        match span >= f64::from(TICKS) * DAY {
            true => date.into(),
            false => format!("{date} {time}"),
        }
    }
}

/// Where the points begin, and how far they reach.
fn extent(points: &[Point]) -> (f64, f64) {
    let first = points[0].0;
    (first, (points[points.len() - 1].0 - first).max(1.0))
}

fn thinned(points: &[Point]) -> Vec<Point> {
    let (first, span) = extent(points);
    let column = |&(x, _): &Point| ((x - first) / span * WIDTH) as usize;
    let mut kept = vec![points[0]];
    for column in points.chunk_by(|a, b| column(a) == column(b)) {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let lowest = (0..column.len()).min_by(by_height).unwrap_or(0);
        let highest = (0..column.len()).max_by(by_height).unwrap_or(0);
        kept.extend([column[lowest.min(highest)], column[lowest.max(highest)]]);
    }
    kept
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.max(1.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
    steps.find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn compact(value: f64) -> String {
    match value.abs() {
        1e12.. => format!("{value:.1e}"),
        1e9.. => format!("{} G", (value / 1e7).round() / 100.0),
        1e6.. => format!("{} M", (value / 1e4).round() / 100.0),
        _ => value.to_string(),
    }
}
