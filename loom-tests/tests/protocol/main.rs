//! One scenario for each promise of the commit protocol. A hang fails as loom's "deadlock".

mod epochs;
mod failure;
mod order;
mod pairs;
mod shutdown;
mod support;
mod vertices;
mod waiting;
