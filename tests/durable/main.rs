//! Durable graphs on a real directory. Power cuts are simulated in `src/durable/tests`, and the
//! server is killed in `tests/command`.

mod cutting;
mod damage;
mod home;
mod keys;
mod reopening;
mod version1;
