//! Runs a method under a progress bar, and lets Ctrl-C end a search for the treewidth.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Context;
use indicatif::ProgressBar;
use shardgraph::order::{self, Elimination, FactorCost, Method, Options, OrderError, Treewidth};
use shardgraph::{Snapshot, VertexId};

use super::figures::{self, Proof};
use crate::common::Common;
use crate::signals::Signals;

/// The length of the progress bar, on which the library's fraction is drawn.
const BAR_LENGTH: u64 = 10_000;
/// The exit code of a process that Ctrl-C ended, as shells report it.
const INTERRUPTED: i32 = 130;
/// Signals this close together count as one: `timeout` sends one to its child and one to the group.
const ECHO: Duration = Duration::from_millis(250);

/// The order by `method`, or the degeneracy order. With `by_width` it is the narrowest that can be
/// found, and comes with a proof.
pub(super) fn order(
    snapshot: &Snapshot,
    method: Option<Method>,
    by_width: bool,
    options: Options<'_>,
    common: &Common,
) -> anyhow::Result<(Vec<VertexId>, Option<Proof>)> {
    let started = Instant::now();
    let (order, proof) = match method {
        None => (order::degeneracy_order(snapshot), None),
        Some(method) => {
            let bar = common.progress(Some(BAR_LENGTH), "ordering {wide_bar} {percent}% {elapsed}");
            let show = |done: f64| bar.set_position((done * BAR_LENGTH as f64) as u64);
            let options = options.progress(&show);
            if by_width {
                let found = narrowest(snapshot, options, &bar, common)?;
                let proof = Proof {
                    lower_bound: found.lower_bound,
                    optimal: found.is_optimal(),
                    interrupted: found.interrupted,
                };
                (found.order, Some(proof))
            } else {
                let found = order::elimination_order(snapshot, method, &options);
                (found.map_err(explain)?, None)
            }
        }
    };
    common.note(format_args!(
        "ordered {} vertices in {:.2?}",
        order.len(),
        started.elapsed()
    ));
    Ok((order, proof))
}

pub(super) fn amd_cost(snapshot: &Snapshot) -> anyhow::Result<FactorCost> {
    let order = order::elimination_order(snapshot, Method::Amd, &Options::new())?;
    Ok(Elimination::new(snapshot, &order)?.cost())
}

fn narrowest(
    snapshot: &Snapshot,
    options: Options<'_>,
    bar: &ProgressBar,
    common: &Common,
) -> anyhow::Result<Treewidth> {
    let over = watch_signals().context("cannot watch for signals")?;
    let is_over = || over.load(Relaxed);
    let (started, gap) = (Instant::now(), AtomicUsize::new(usize::MAX));
    let tell = |lower: usize, upper: usize| {
        if gap.swap(upper - lower, Relaxed) > upper - lower && lower < upper {
            let range = figures::treewidth(lower, upper);
            bar.suspend(|| common.note(format_args!("after {:.1?}: {range}", started.elapsed())));
        }
    };
    let found = order::treewidth(snapshot, &options.until(&is_over).bounds(&tell));
    over.store(true, Relaxed);
    found.context("interrupted before any order was found")
}

/// A flag that Ctrl-C or a request to terminate sets. If it is set already, they end the process.
fn watch_signals() -> std::io::Result<Arc<AtomicBool>> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    let mut signals = runtime.block_on(async { Signals::new() })?;
    let flag = Arc::new(AtomicBool::new(false));
    let shared = Arc::clone(&flag);
    std::thread::Builder::new().spawn(move || {
        runtime.block_on(signals.next());
        if !shared.swap(true, Relaxed) {
            let first = Instant::now();
            while first.elapsed() < ECHO {
                runtime.block_on(signals.next());
            }
        }
        std::process::exit(INTERRUPTED);
    })?;
    Ok(flag)
}

fn explain(error: OrderError) -> anyhow::Error {
    match error {
        OrderError::OutOfMemory { .. } => anyhow::anyhow!("{error}, or raise --memory-limit"),
        _ => error.into(),
    }
}
