//! Core numbers and elimination orders of a snapshot.
//!
//! | to get | use |
//! |---|---|
//! | core numbers, or a degeneracy order fast | [`core_numbers`], [`degeneracy_order`] |
//! | an order with little fill or a small width | [`elimination_order`] |
//! | the treewidth, or bounds on it | [`treewidth`] |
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
mod dissection;
mod error;
mod filled_tree;
mod heap;
mod meter;
mod methods;
mod min_degree;
mod min_fill;
mod options;
mod patch;
mod pattern;
mod polish;
mod portfolio;
mod reduced;
mod smallest_last;
mod width;

pub use analysis::{Elimination, FactorCost, TreeDecomposition};
pub use cores::{CoreNumbers, core_numbers, degeneracy_order, k_core};
pub(crate) use cores::{Peel, keep_if};
pub use error::{InvalidOrder, OrderError, ReducedGraphError};
pub use methods::{Treewidth, elimination_order, treewidth};
pub use options::{Method, Objective, Options};
pub use reduced::ReducedGraph;
