//! Snapshots as [petgraph] 0.8 graphs, and conversions both ways.
//!
//! A reference to a [`View`] has petgraph's visitor traits, so its algorithms and its DOT output
//! run on a snapshot without copying an edge. petgraph's node ids are the vertex ids, and its
//! weights are the values.
//!
//! ```
//! use petgraph::algo::{dijkstra, tarjan_scc};
//! use petgraph::visit::EdgeRef;
//! use shardgraph::Graph;
//! use shardgraph::petgraph08::View;
//!
//! let roads = Graph::builder().values::<(), u32>().build()?;
//! roads.insert_edge_with(10, 20, 5)?;
//! roads.insert_directed_edge_with(20, 30, 2)?;
//!
//! let view = View::directed(&roads.snapshot());
//! assert_eq!(dijkstra(&view, 10, None, |road| *road.weight())[&30], 7);
//! assert_eq!(tarjan_scc(&view).len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `greedy_feedback_arc_set` and the functions of `tred` take only petgraph's own index types for
//! vertices, which a `u64` cannot be. Run them on a copy:
//!
//! ```
//! use petgraph::algo::{greedy_feedback_arc_set, toposort, tred};
//! use petgraph::graph::DiGraph;
//! use shardgraph::petgraph08::View;
//!
//! let graph = shardgraph::Graph::new();
//! for (u, v) in [(10, 20), (20, 30), (10, 30)] {
//!     graph.insert_directed_edge(u, v)?;
//! }
//! let copy = DiGraph::from(&View::directed(&graph.snapshot()));
//! assert_eq!(greedy_feedback_arc_set(&copy).count(), 0);
//! let order = toposort(&copy, None).expect("no cycle");
//! let (sorted, _) = tred::dag_to_toposorted_adjacency_list::<_, u32>(&copy, &order);
//! assert_eq!(tred::dag_transitive_reduction_closure(&sorted).0.edge_count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod convert;
mod view;
mod visit;

pub use convert::updates;
pub use view::View;
pub use visit::{EdgeReference, Iter};
