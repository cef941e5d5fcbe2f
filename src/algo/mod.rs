//! PageRank, connected components, distances, triangles and induced subgraphs of a snapshot.
//!
//! | to get | use | arcs are |
//! |---|---|---|
//! | the most central vertices | [`page_rank`], or [`PageRank`] for settings and weights | followed |
//! | connected components | [`components`] | taken as edges |
//! | distances from a vertex; a path between two | [`distances`]; [`shortest_path`] | as [`Traversal`] says |
//! | triangles and clustering coefficients | [`triangles`] | taken as edges |
//! | a part of the graph as a graph | [`subgraph`] | kept |
//!
//! They run on the caller's rayon pool. Results depend on nothing but the graph and its ids: not
//! on threads, shards or history, down to the last bit of a float. Each has a `verify` that checks
//! it against the definition, on one thread and by other means.

mod bfs;
mod components;
mod error;
mod page_rank;
mod path;
mod ranks;
mod subgraph;
mod traversal;
mod triangles;
mod vertex_map;

pub use bfs::{Distances, distances};
pub use components::{Components, components};
pub use error::{AlgoError, Mismatch};
pub use page_rank::{PageRank, page_rank};
pub use path::shortest_path;
pub use ranks::Ranks;
pub use subgraph::subgraph;
pub use traversal::Traversal;
pub use triangles::{Triangles, triangles, triangles_until};
pub use vertex_map::VertexMap;
