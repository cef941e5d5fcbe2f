//! Core numbers and elimination orders of a snapshot.
//!
//! | to get | use |
//! |---|---|
//! | core numbers, or a degeneracy order fast | [`core_numbers`], [`degeneracy_order`] |
//! | an order with little fill or a small width | [`elimination_order`] |
//! | the fill, width, tree or tree decomposition of any order | [`Elimination`] |
//! | an elimination by a rule of your own | [`ReducedGraph`] |
//!
//! All of them work on the neighbour graph, in which directions are ignored and opposite arcs count
//! once. None changes the graph.

mod amd;
mod analysis;
mod best;
mod cores;
mod degree_lists;
mod error;
mod heap;
mod meter;
mod methods;
mod min_degree;
mod min_fill;
mod options;
mod pattern;
mod reduced;
mod smallest_last;

pub use analysis::{Elimination, TreeDecomposition};
pub use cores::{CoreNumbers, core_numbers, degeneracy_order, k_core};
pub(crate) use cores::{Peel, keep_if, prefetched};
pub use error::{InvalidOrder, OrderError, ReducedGraphError};
pub use methods::elimination_order;
pub use options::{Method, Objective, Options};
pub use reduced::ReducedGraph;
