//! The plot of throughput against batch size.

const LEFT: f64 = 60.0;
const RIGHT: f64 = 600.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 270.0;

/// An SVG line chart of millions of pairs per second, over batch sizes on a logarithmic axis.
pub(crate) fn throughput_by_batch_size(points: &[(usize, f64)]) -> String {
    let (first, last) = (points[0].0.ilog2(), points[points.len() - 1].0.ilog2());
    let ceiling = (points.iter().map(|point| point.1).fold(0.0, f64::max) / 5.0).ceil() as u32 * 5;
    let x = |size: usize| {
        LEFT + (RIGHT - LEFT) * f64::from(size.ilog2() - first) / f64::from(last - first)
    };
    let y = |rate: f64| BOTTOM - (BOTTOM - TOP) * rate / f64::from(ceiling);
    let text = |x: f64, y: f64, anchor: &str, text: &str| {
        format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{text}</text>"#)
    };

    let mut parts = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 320" font-family="sans-serif" font-size="12">"#.to_owned(),
        r#"<rect width="640" height="320" fill="white"/>"#.to_owned(),
        text(LEFT, 22.0, "start", "Million pairs per second, R-MAT from two producers"),
        text((LEFT + RIGHT) / 2.0, 310.0, "middle", "updates per batch"),
    ];
    for rate in (0..=ceiling).step_by(5) {
        let y = y(rate.into());
        parts.push(format!(
            r##"<path d="M{LEFT} {y:.0}H{RIGHT}" stroke="#ddd"/>"##
        ));
        parts.push(text(LEFT - 10.0, y + 4.0, "end", &rate.to_string()));
    }
    let mut line = String::new();
    for &(size, rate) in points {
        let (x, y) = (x(size), y(rate));
        line += &format!("{x:.0},{y:.0} ");
        parts.push(format!(
            r##"<circle cx="{x:.0}" cy="{y:.0}" r="3.5" fill="#1f5fbf"/>"##
        ));
        parts.push(text(x, BOTTOM + 18.0, "middle", &size.to_string()));
    }
    parts.push(format!(
        r##"<polyline points="{line}" fill="none" stroke="#1f5fbf" stroke-width="2"/>"##
    ));
    parts.join("\n") + "\n</svg>\n"
}
