//! `shardgraph serve`: the store behind HTTP, from its flags to its last save.
//!
//! The executor's threads only move bytes and read the summary. Whatever can block or take long
//! runs on a blocking thread, under a bound: see [`lane`] for queries and [`updates`] for batches.

mod answer;
mod batch;
mod capacity;
mod communities;
mod connections;
mod guard;
mod indexes;
mod lane;
mod limits;
mod metrics;
mod order;
mod outbox;
mod page;
mod problem;
mod reads;
mod routes;
mod saver;
mod socket;
mod updates;

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use clap::ValueHint;
use shardgraph::Graph;
use shardgraph::io::Labels;
use tokio::net::TcpListener;
use tokio::sync::watch;

use self::capacity::Capacity;
use self::guard::Guard;
use self::indexes::Indexes;
use self::lane::Lane;
use self::limits::Limits;
use self::metrics::Metrics;
use self::outbox::Outbox;
use self::saver::{CheckpointFile, Saver};
use self::updates::Intake;
use crate::common::{Common, parse_seconds};
use crate::input::{ReadFlags, Source};
use crate::{load, output};

const EXAMPLES: &str = "\
Examples:
  shardgraph serve friends.csv                  Then open http://127.0.0.1:7171
  shardgraph serve --checkpoint graph.sg        Keep the graph across restarts
  curl --data-binary '+ ada bob' http://127.0.0.1:7171/updates
  curl http://127.0.0.1:7171/summary

The server describes its routes at /openapi.json.";

/// Reads that take about as long as the commit that they wait for. They mostly sleep, so there may
/// be more of them than cores.
const BRIEF_READS: usize = 16;

/// Serve a graph over HTTP, with a live page
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// What to start from: a graph file, `-`, `rmat:SCALE` or `uniform:SCALE` [default: nothing]
    #[arg(value_name = "INPUT", value_hint = ValueHint::FilePath)]
    source: Option<Source>,
    /// The address and port; port 0 takes a free one. Beyond loopback it needs a token
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7171", value_parser = parse_address)]
    listen: SocketAddr,
    /// A file with the bearer token that requests must carry [default: $SHARDGRAPH_TOKEN, or none]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    token_file: Option<PathBuf>,
    /// Start from this checkpoint if it exists, and save to it periodically and on exit
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    checkpoint: Option<PathBuf>,
    /// The pause between saves. A crash loses the updates since the last one
    #[arg(long, value_name = "SECONDS", default_value = "60", requires = "checkpoint", value_parser = parse_seconds)]
    checkpoint_every: Duration,
    #[command(flatten)]
    flags: ReadFlags,
    #[command(flatten)]
    limits: Limits,
}

fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    let address = match text.strip_prefix("localhost:") {
        Some(port) => port
            .parse()
            .map(|port: u16| (Ipv4Addr::LOCALHOST, port).into())
            .ok(),
        None => text.parse().ok(),
    };
    address.ok_or("expected an IP address and a port, as in 127.0.0.1:7171 or [::1]:7171")
}

/// What all requests share.
struct Server {
    graph: Graph,
    labels: Labels,
    /// Whether `+ u v` inserts an arc, unless a request says otherwise.
    directed: bool,
    limits: Limits,
    guard: Guard,
    intake: Intake,
    outbox: Outbox,
    capacity: Capacity,
    indexes: Indexes,
    brief: Lane,
    heavy: Lane,
    metrics: Metrics,
    /// Turns true, for good, when the server is told to stop.
    stopping: watch::Sender<bool>,
}

/// The first argument of a handler.
type Shared = axum::extract::State<Arc<Server>>;

impl Server {
    fn new(graph: Graph, labels: Labels, guard: Guard, args: &Args) -> Self {
        let limits = args.limits;
        Self {
            capacity: Capacity::new(limits),
            intake: Intake::new(limits.max_body),
            outbox: Outbox::new(limits.max_answer_memory),
            indexes: Indexes::default(),
            brief: Lane::new(BRIEF_READS),
            heavy: Lane::new(limits.max_queries),
            metrics: Metrics::default(),
            stopping: watch::Sender::new(false),
            directed: args.flags.directed,
            graph,
            labels,
            limits,
            guard,
        }
    }

    /// Completes once the server has been told to stop.
    async fn told_to_stop(&self) {
        let _ = self.stopping.subscribe().wait_for(|&stop| stop).await;
    }
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    // Whatever can be refused at once comes before a load that may take minutes.
    let guard = Guard::new(args.listen.ip(), args.token_file.as_deref())?;
    let file = args.checkpoint.as_deref().map(CheckpointFile::claim);
    let file = file.transpose()?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(rayon::current_num_threads())
        .thread_name("shardgraph-http")
        .enable_all()
        .build()
        .context("cannot start the server's threads")?;
    let listener = runtime.block_on(TcpListener::bind(args.listen));
    let listener = listener.with_context(|| format!("cannot listen on {}", args.listen))?;

    let graph = common.builder().build()?;
    let labels = fill(&graph, file.as_ref(), &args, common)?;
    let server = Arc::new(Server::new(graph, labels, guard, &args));
    let saver = file.map(|file| Saver::start(file, &server, args.checkpoint_every, common));
    let saver = saver.transpose()?;

    let served = runtime.block_on(async {
        // Before the address is out, so that whoever reads it can already stop the server cleanly.
        let signals = connections::Signals::new().context("cannot watch for signals")?;
        announce(listener.local_addr()?, common)?;
        connections::serve(listener, signals, &server, common).await;
        anyhow::Ok(())
    });
    // An abandoned query need not hold up the exit. Once the graph is closed, no batch can be
    // acknowledged that the last save would miss.
    runtime.shutdown_background();
    let closed = server.graph.close();
    saver.map(Saver::finish).transpose()?;
    closed?;
    served
}

/// Loads the checkpoint, or else INPUT.
fn fill(
    graph: &Graph,
    file: Option<&CheckpointFile>,
    args: &Args,
    common: &Common,
) -> anyhow::Result<Labels> {
    let restored = file.map(|file| file.load(graph, common)).transpose()?;
    match (restored.flatten(), &args.source) {
        (Some(labels), Some(source)) => {
            output::warn(format_args!(
                "{source} is not read, because the checkpoint exists"
            ));
            Ok(labels)
        }
        (Some(labels), None) => Ok(labels),
        (None, Some(source)) => Ok(load::fill(graph.clone(), source, &args.flags, common)?.labels),
        (None, None) => Ok(Labels::new()),
    }
}

fn announce(address: SocketAddr, common: &Common) -> anyhow::Result<()> {
    let url = format!("http://{address}");
    let printed = if common.json {
        output::json(&serde_json::json!({ "address": address, "url": url }))
    } else {
        output::print(|out| writeln!(out, "listening on {url}"))
    };
    match printed {
        // The clients are still to be served, though nobody reads the address.
        Err(error) if error.is::<output::ClosedPipe>() => Ok(()),
        printed => printed,
    }
}
