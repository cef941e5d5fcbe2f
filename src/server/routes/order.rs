//! `GET /order`: an elimination order of a snapshot, the same as the `order` command finds.

use axum::extract::State;
use serde::{Deserialize, Serialize};

use super::pool::own_pool;
use super::spelled::Spelled;
use crate::VertexId;
use crate::order::{self, Elimination, FactorCost, Method, Objective, OrderError};
use crate::server::bounds::Cancel;
use crate::server::http::{Code, Outcome, Params, Problem};
use crate::server::served::either;
use crate::server::state::{ServerState, Shared};

/// By the names that the command's `--method` takes. The degeneracy order is no [`Method`].
const METHODS: &[(&str, Option<Method>)] = &[
    ("degeneracy", None),
    ("smallest-last", Some(Method::SmallestLast)),
    ("min-degree", Some(Method::MinDegree)),
    ("amd", Some(Method::Amd)),
    ("min-fill", Some(Method::MinFill)),
    ("nested-dissection", Some(Method::NestedDissection)),
    ("best", Some(Method::Best)),
];
const OBJECTIVES: &[(&str, Objective)] = &[("fill", Objective::Fill), ("width", Objective::Width)];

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
    #[serde(flatten)]
    cost: Option<FactorCost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lower_bound: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    optimal: Option<bool>,
    /// What AMD's order would have cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    amd: Option<FactorCost>,
    order: Spelled<'a>,
}

pub(super) async fn order(State(server): Shared, Params(options): Params<Options>) -> Outcome {
    let name = options.method.unwrap_or_else(|| "degeneracy".into());
    let method = choice("method", &name, METHODS)?;
    let objective = options.objective.as_deref().unwrap_or("fill");
    let objective = choice("objective", objective, OBJECTIVES)?;
    let settings = order::Options::new()
        .effort(options.effort.unwrap_or(order::Options::DEFAULT_EFFORT))
        .seed(options.seed.unwrap_or(0));
    let find = move |server: &ServerState, cancel: &Cancel| {
        let snapshot = server.graph.try_snapshot()?;
        cancel.check()?;
        let is_cancelled = || cancel.is_set();
        let settings = settings.until(&is_cancelled);
        let (order, lower_bound) = match method {
            None => (
                either!(&snapshot, graph => order::degeneracy_order(graph)),
                None,
            ),
            Some(Method::Best) if objective == Objective::Width => {
                let found = either!(&snapshot, graph => order::treewidth(graph, &settings))?;
                (found.order, Some(found.lower_bound))
            }
            Some(method) => (
                either!(&snapshot, graph => order::elimination_order(graph, method, &settings))?,
                None,
            ),
        };
        let cost_of = |order: &[VertexId]| {
            cancel.check()?;
            let analysis = either!(&snapshot, graph => Elimination::new(graph, order));
            Ok::<_, Problem>(
                analysis
                    .map_err(|error| Code::Internal.because(error))?
                    .cost(),
            )
        };
        let (cost, amd) = match method {
            None | Some(Method::SmallestLast) => (None, None),
            Some(Method::Amd) => (Some(cost_of(&order)?), None),
            Some(_) => {
                let amd = either!(&snapshot, graph => order::elimination_order(graph, Method::Amd, &settings))?;
                (Some(cost_of(&order)?), Some(cost_of(&amd)?))
            }
        };
        cancel.check()?;
        server.answers.answer(&Report {
            epoch: snapshot.epoch(),
            method: &name,
            cost,
            lower_bound,
            optimal: lower_bound
                .zip(cost)
                .map(|(bound, cost)| bound == cost.width),
            amd,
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

fn choice<T: Copy>(parameter: &str, given: &str, choices: &[(&str, T)]) -> Result<T, Problem> {
    let found = choices.iter().find(|&&(name, _)| name == given);
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices
            .iter()
            .map(|(name, _)| format!("`{name}`"))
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
        }
    }
}
