//! A graph behind HTTP: the routes of `shardgraph serve`, for any application on tokio.
//!
//! ```
//! use axum::{Router, routing::get};
//! use shardgraph::{Graph, server::Server};
//!
//! let graph = Graph::new();
//! let server = Server::builder(graph.clone()).build()?;
//! let app: Router = Router::new()
//!     .route("/edges", get(async move || graph.edge_count().to_string()))
//!     .nest("/graph/", server.router());
//! # Ok::<(), shardgraph::server::ServerError>(())
//! ```
//!
//! The routes describe themselves at `/openapi.json`. Whatever can block or take long runs on
//! tokio's blocking threads, within the [`Limits`].

mod bounds;
mod cursors;
mod error;
mod follower;
mod handle;
mod http;
mod indexes;
mod intake;
mod large_batches;
mod metrics;
mod naming;
mod net;
mod notice;
mod routes;
mod saving;
mod served;
mod state;
mod upkeep;

pub use bounds::Limits;
pub use error::ServerError;
pub use follower::Follower;
pub use handle::{Server, ServerBuilder};
pub use http::Access;
pub use intake::Values;
pub use notice::Notice;
pub use saving::CheckpointFile;
