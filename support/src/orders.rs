//! The ordering methods, and what each achieves.

use shardgraph::Snapshot;
use shardgraph::order::{Elimination, Method, Options, elimination_order};

pub const METHODS: [Method; 6] = [
    Method::SmallestLast,
    Method::MinDegree,
    Method::Amd,
    Method::MinFill,
    Method::NestedDissection,
    Method::Best,
];

pub fn analyse(snapshot: &Snapshot, method: Method, options: &Options<'_>) -> Elimination {
    let order = elimination_order(snapshot, method, options).unwrap();
    Elimination::new(snapshot, &order).unwrap()
}
