//! Core numbers, k-cores and the degeneracy order.
