//! Raises the lower bound, by showing that a minor of one piece has no order within it.
//!
//! Small minors are quick to decide, so it starts with those. When a minor does have an order
//! within the bound, a larger one is tried, and in the end the piece itself.

use fastrand::Rng;

use super::exact::{self, Decision};
use super::minor::Contraction;
use crate::order::meter::{Job, Stop};
use crate::order::pattern::Pattern;

pub(super) struct Prover {
    random: Rng,
    contraction: Option<Contraction>,
    /// The number of vertices in the minor, and the search on it if one is under way.
    size: usize,
    search: Option<Box<dyn Decision>>,
    /// No order of the whole graph is narrower.
    pub(super) bound: usize,
    /// An order of the piece within `bound`, once one is found.
    pub(super) order: Option<Vec<u32>>,
}

impl Prover {
    pub(super) fn new(bound: usize, random: Rng) -> Self {
        Self {
            random,
            contraction: None,
            size: 0,
            search: None,
            bound,
            order: None,
        }
    }

    /// Works for about `steps`, or until the bound is up to `width`.
    pub(super) fn round(
        &mut self,
        pattern: &Pattern,
        width: usize,
        steps: u64,
        job: &Job<'_>,
    ) -> Result<(), Stop> {
        let mut left = steps;
        while left > 0 && self.bound < width && self.order.is_none() {
            let Some(contraction) = &self.contraction else {
                let mut meter = job.meter(0.0);
                let contraction = Contraction::new(pattern, &mut self.random, &mut meter)?;
                self.bound = self.bound.max(contraction.bound);
                self.size = (self.bound + 4)
                    .min(pattern.len())
                    .min(exact::MOST_VERTICES);
                self.contraction = Some(contraction);
                left = left.saturating_sub(meter.finish());
                continue;
            };
            let search = self.search.get_or_insert_with(|| {
                left = left.saturating_sub(4 * (pattern.len() + pattern.edge_count()) as u64);
                let minor = contraction.minor(pattern, self.size);
                exact::start(&minor, self.bound, job.options.memory_limit)
            });
            let mut meter = job.meter(0.0).with_budget(left);
            let outcome = search.resume(&mut meter);
            left = left.saturating_sub(meter.finish());
            match outcome {
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                Err(Stop::OverBudget) => break,
                Ok(None) => self.bound += 1,
                Ok(Some(order)) if self.size == pattern.len() => self.order = Some(order),
                Ok(Some(_)) if self.size < exact::MOST_VERTICES => {
                    let larger = self.size + self.size / 5 + 1;
                    self.size = larger.min(pattern.len()).min(exact::MOST_VERTICES);
                }
                // Another contraction may give a small minor that needs more than the bound.
                Ok(Some(_)) | Err(Stop::OutOfMemory { .. }) => self.contraction = None,
            }
            self.search = None;
        }
        Ok(())
    }
}
