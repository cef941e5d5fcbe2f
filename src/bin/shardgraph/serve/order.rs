//! `GET /order`: an elimination order of a snapshot, the same as the `order` command finds.

use axum::extract::State;
use clap::ValueEnum;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::{Deserialize, Serialize};
use shardgraph::order::{self, Elimination, OrderError};

use super::answer::{Outcome, Spelled};
use super::lane::Cancel;
use super::problem::{Code, Params, Problem};
use super::{Server, Shared};
use crate::order::{MethodName, ObjectiveName};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Options {
    method: Option<String>,
    objective: Option<String>,
    effort: Option<u32>,
    seed: Option<u64>,
}

#[derive(Serialize)]
struct Report<'a> {
    epoch: u64,
    method: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    fill_edges: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    width: Option<usize>,
    order: Spelled<'a>,
}

pub(super) async fn order(State(server): Shared, Params(options): Params<Options>) -> Outcome {
    let name = options.method.unwrap_or_else(|| "degeneracy".into());
    let method: MethodName = choice("method", &name)?;
    let objective = options.objective.as_deref().unwrap_or("fill");
    let settings = order::Options::new()
        .objective(choice::<ObjectiveName>("objective", objective)?.into())
        .effort(options.effort.unwrap_or(order::Options::DEFAULT_EFFORT))
        .seed(options.seed.unwrap_or(0));
    let find = move |server: &Server, cancel: &Cancel| {
        let snapshot = server.graph.try_snapshot()?;
        cancel.check()?;
        let order = match method.method() {
            None => order::degeneracy_order(&snapshot),
            Some(method) => {
                order::elimination_order(&snapshot, method, &settings.until(&|| cancel.is_set()))?
            }
        };
        cancel.check()?;
        let analysis = method
            .has_fill()
            .then(|| Elimination::new(&snapshot, &order));
        let analysis = analysis
            .transpose()
            .map_err(|error| Code::Internal.because(error))?;
        server.outbox.answer(&Report {
            epoch: snapshot.epoch(),
            method: &name,
            fill_edges: analysis.as_ref().map(Elimination::fill),
            width: analysis.as_ref().map(Elimination::width),
            order: Spelled {
                vertices: &order,
                labels: &server.labels,
                cancel,
            },
        })
    };
    let query = server.query(&server.heavy, move |server, cancel| {
        own_pool()?.install(|| find(server, cancel))
    });
    query.await
}

/// An order can keep every worker of a pool busy for a long time. On the global pool it would hold
/// up saves, the index and other orders.
fn own_pool() -> Result<ThreadPool, Problem> {
    let pool = ThreadPoolBuilder::new()
        .num_threads(rayon::current_num_threads())
        .thread_name(|_| "shardgraph-order".into());
    pool.build().map_err(|error| Code::Internal.because(error))
}

/// Reads a parameter by the names that the command's flag takes.
fn choice<T: ValueEnum>(parameter: &str, given: &str) -> Result<T, Problem> {
    T::from_str(given, false).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values
            .map(|value| format!("`{}`", value.get_name()))
            .collect();
        let names = names.join(", ");
        Code::BadParameter.because(format_args!("{parameter}: expected one of {names}"))
    })
}

impl From<OrderError> for Problem {
    fn from(error: OrderError) -> Self {
        match error {
            OrderError::Cancelled => Self::abandoned(),
            OrderError::OutOfMemory { .. } => Code::QueryTooLarge.because(error),
            _ => Code::Internal.because(error),
        }
    }
}
