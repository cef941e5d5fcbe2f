//! The strict smallest-last order (Matula and Beck): always a vertex of least remaining degree.

use super::meter::{Meter, Stop};
use super::pattern::Pattern;
use super::reduced::Remaining;

pub(super) fn order(pattern: &Pattern, meter: &mut Meter<'_>) -> Result<Vec<u32>, Stop> {
    let degrees: Vec<u32> = pattern.vertices().map(|v| pattern.degree(v)).collect();
    let mut remaining = Remaining::new(&degrees);
    let mut order = Vec::with_capacity(pattern.len());
    while let Some((v, _)) = remaining.minimum() {
        remaining.remove(v);
        order.push(v);
        for &other in pattern.neighbors(v) {
            if let Some(degree) = remaining.degree(other) {
                remaining.step(other, degree - 1);
            }
        }
        meter.advance(1);
        meter.spend(1 + pattern.neighbors(v).len())?;
    }
    Ok(order)
}
