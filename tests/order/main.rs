//! Elimination orders, checked against naive elimination and the definitions.

mod analysis;
mod control;
mod dissection;
mod methods;
mod real_graphs;
mod reduced;
mod width;
