//! A vertex separator with its two sides, and what makes one better than another.

use super::weighted::Weighted;

/// The places of a vertex. The two sides are 0 and 1, so `side ^ 1` is the other one.
pub(super) const NEAR: u8 = 0;
pub(super) const FAR: u8 = 1;
pub(super) const BETWEEN: u8 = 2;

/// One side weighs less than this many times the other, which bounds the depth of the dissection.
const MOST_UNEQUAL: f32 = 10.0;

/// No edge joins `NEAR` to `FAR`.
#[derive(Clone)]
pub(super) struct Cut {
    pub(super) places: Vec<u8>,
    /// The vertices that are `BETWEEN`.
    pub(super) separator: Vec<u32>,
    /// The weight in each place.
    pub(super) weights: [u32; 3],
}

impl Cut {
    pub(super) fn new(graph: &Weighted, places: Vec<u8>) -> Self {
        let (mut separator, mut far, mut between) = (Vec::new(), 0, 0);
        for (v, (&place, &weight)) in (0..).zip(places.iter().zip(&graph.weights)) {
            far += u32::from(place == FAR) * weight;
            if place == BETWEEN {
                separator.push(v);
                between += weight;
            }
        }
        Self {
            places,
            separator,
            weights: [graph.total_weight() - far - between, far, between],
        }
    }

    /// The same cut of the `finer` graph, whose vertices lie in those of this one as `holders` says.
    pub(super) fn projected(&self, finer: &Weighted, holders: &[u32]) -> Self {
        let places = holders.iter().map(|&holder| self.places[holder as usize]);
        Self::new(finer, places.collect())
    }
}

/// How cuts are compared: the weight of the separator, raised by a penalty for unequal sides.
///
/// A mere bound on the imbalance would accept any imbalance within it for the gain of one vertex,
/// and would have to be tight. With a penalty the bound can be loose.
#[derive(Clone, Copy)]
pub(super) struct Balance {
    /// At 1, the cost is in proportion to the separator over the product of the sides.
    pub(super) penalty: f32,
}

impl Balance {
    /// Lower is better. It is infinite if one side is too small for the cut to be of use.
    #[inline]
    pub(super) fn cost(self, [near, far, between]: [u32; 3]) -> f32 {
        let (near, far, between) = (near as f32, far as f32, between as f32);
        if near.min(far) * MOST_UNEQUAL <= near.max(far) {
            return f32::INFINITY;
        }
        let imbalance = (near - far) * (near - far) / (4.0 * near * far);
        between * (1.0 + self.penalty * imbalance) / (near + far)
    }

    /// The cut of lower cost, or else the first.
    pub(super) fn better(self, first: Cut, second: Cut) -> Cut {
        if self.cost(second.weights) < self.cost(first.weights) {
            second
        } else {
            first
        }
    }
}
