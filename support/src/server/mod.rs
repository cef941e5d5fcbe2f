//! A server process and a client for it.

mod client;
mod patience;
mod process;
pub mod schema;

pub use client::{Client, Reply};
pub use patience::wait_until;
pub use process::Server;
