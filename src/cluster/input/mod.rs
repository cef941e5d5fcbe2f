//! Brings graph files and generated graphs into a cluster.

mod load;
mod share;
