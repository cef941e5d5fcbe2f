//! One scenario for each promise of the commit protocol. A hang fails as loom's "deadlock".

mod chores;
mod direct;
mod epochs;
mod failure;
mod loans;
mod order;
mod pairs;
mod pool;
mod probe;
mod reads;
mod sharing;
mod shortcuts;
mod shutdown;
mod stalls;
mod support;
mod turns;
mod vertices;
mod waiting;
