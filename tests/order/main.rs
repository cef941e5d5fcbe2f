//! Elimination orders, checked against naive elimination and the definitions.

mod analysis;
#[cfg(feature = "cli")]
mod command;
#[path = "../common/mod.rs"]
mod common;
mod control;
mod graphs;
mod methods;
mod naive;
#[cfg(feature = "cli")]
mod real_graphs;
mod reduced;
