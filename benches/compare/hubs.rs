//! Operations on a vertex with very many incoming arcs, against one with ten.

use shardgraph::{Graph, Update};

use crate::report::Target::AtMost;
use crate::report::{alternate, scale, seconds, seconds_each, time_row};
use crate::workload::scramble;

const HUB: u64 = 0;
const CALLS: u64 = 100_000;

/// A vertex with two outgoing arcs, and incoming ones from so many leaves.
struct Star {
    graph: Graph,
    leaves: u64,
}

impl Star {
    fn new(leaves: u64) -> Self {
        let incoming = (1..=leaves).map(|leaf| Update::insert_directed_edge(leaf, HUB));
        let outgoing = [1, 2].map(|step| Update::insert_directed_edge(HUB, leaves + step));
        Self {
            graph: incoming.chain(outgoing).collect(),
            leaves,
        }
    }

    fn leaf(&self, call: u64) -> u64 {
        1 + scramble(call) % self.leaves
    }

    fn has_edge(&self) -> f64 {
        let both_ways = |leaf| self.graph.has_edge(leaf, HUB) && !self.graph.has_edge(HUB, leaf);
        seconds_each(CALLS, |call| assert!(both_ways(self.leaf(call))))
    }

    fn remove_edge(&self) -> f64 {
        let remove_and_restore = |call| {
            let time =
                seconds(|| assert_eq!(self.graph.remove_edge(self.leaf(call), HUB), Ok(true)));
            self.graph
                .insert_directed_edge(self.leaf(call), HUB)
                .unwrap();
            time
        };
        (0..CALLS).map(remove_and_restore).sum::<f64>() / CALLS as f64
    }

    fn list_outgoing(&self) -> f64 {
        seconds_each(CALLS, |_| assert_eq!(self.graph.out_edges(HUB).count(), 2))
    }

    fn remove_hub_per_leaf(self) -> f64 {
        seconds(|| self.graph.remove_vertex(HUB).unwrap()) / self.leaves as f64
    }
}

pub(crate) fn costs() {
    let leaves = 1 << scale();
    let (large, small) = (Star::new(leaves), Star::new(10));
    let compare = |name: &str, measure: fn(&Star) -> f64| {
        let times = alternate([&mut || measure(&large), &mut || measure(&small)]);
        time_row(
            format!("{name}, with 2^{} incoming arcs over with ten", scale()),
            times,
            AtMost(10.0),
        );
    };
    compare("`has_edge` both ways", Star::has_edge);
    compare("removing an arc", Star::remove_edge);
    compare("listing two outgoing arcs", Star::list_outgoing);

    let removal = |leaves| Star::new(leaves).remove_hub_per_leaf();
    let times = alternate([&mut || removal(leaves), &mut || removal(leaves / 8)]);
    time_row(
        "removing that vertex, per arc, over the same at an eighth of the degree",
        times,
        AtMost(2.0),
    );
}
