//! What is reported about an order, on standard error and in JSON.

use serde::Serialize;
use shardgraph::order::FactorCost;

use crate::common::Common;
use crate::output;

#[derive(Serialize)]
pub(super) struct Figures {
    #[serde(flatten)]
    pub(super) cost: Option<FactorCost>,
    #[serde(flatten)]
    pub(super) proof: Option<Proof>,
    /// What AMD's order would have cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) amd: Option<FactorCost>,
}

/// How near the width is to the treewidth.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Proof {
    pub(super) lower_bound: usize,
    pub(super) optimal: bool,
    pub(super) interrupted: bool,
}

impl Figures {
    pub(super) fn tell(&self, common: &Common) {
        let Some(cost) = self.cost else {
            return;
        };
        common.note(describe(cost));
        if let Some(amd) = self.amd {
            common.note(format_args!("amd would give {}", describe(amd)));
        }
        if let Some(proof) = self.proof {
            if proof.interrupted {
                output::warn("interrupted: this is the best order so far");
            }
            common.note(treewidth(proof.lower_bound, cost.width));
        }
    }
}

fn describe(cost: FactorCost) -> String {
    format!(
        "fill {}, width {}, factor entries {}, flops {}, tree height {}",
        cost.fill_edges, cost.width, cost.factor_entries, cost.flops, cost.tree_height
    )
}

pub(super) fn treewidth(lower: usize, upper: usize) -> String {
    if lower == upper {
        format!("treewidth {upper}: the order is optimal")
    } else {
        format!("treewidth between {lower} and {upper}")
    }
}
