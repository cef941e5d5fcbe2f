//! The CSR copy and the analytics.

mod csr;
mod graphs;
mod kernels;
mod verifiers;
