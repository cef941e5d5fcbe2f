//! `shardgraph serve`: the store behind HTTP, from its flags to its last save.

mod data;
mod executor;
mod limits;
mod stream;
mod token;

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::pin::pin;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use clap::ValueHint;
use serde::Serialize;
use serde::de::DeserializeOwned;
use shardgraph::durable::Directory;
use shardgraph::io::Labels;
use shardgraph::io::checkpoint::CheckpointError;
use shardgraph::server::{CheckpointFile, Server, ServerBuilder, ServerError};
use shardgraph::stream::WeightedGraph;
use shardgraph::{Graph, Summary, Value};
use tokio::net::TcpListener;

use self::data::DataFlags;
use self::limits::LimitFlags;
use self::stream::StreamFlags;
use crate::common::{Common, MAX_THREADS, count, parse_seconds};
use crate::input::{ReadFlags, Source};
use crate::signals::Signals;
use crate::{load, output};

const EXAMPLES: &str = "\
Examples:
  shardgraph serve friends.csv                  Then open http://127.0.0.1:7171
  shardgraph serve --data graph/                Keep every acknowledged update, through any crash
  shardgraph serve --weighted --window 1h       Add up weights, and keep the last hour
  producer | shardgraph serve --follow -        Keep reading a stream
  curl --data-binary '+ ada bob' http://127.0.0.1:7171/updates
  curl http://127.0.0.1:7171/summary

The server describes its routes at /openapi.json.";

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
    /// Threads that answer small requests [default: half of --threads]
    #[arg(long, value_name = "N", value_parser = count(1, MAX_THREADS))]
    http_threads: Option<usize>,
    #[command(flatten)]
    stream: StreamFlags,
    #[command(flatten)]
    flags: ReadFlags,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    limits: LimitFlags,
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

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    // Whatever can be refused at once comes before a load that may take minutes.
    let access = token::access(args.listen.ip(), args.token_file.as_deref())?;
    args.stream.check(args.source.as_ref())?;
    args.data.check(args.checkpoint.is_some())?;
    let file = args.checkpoint.as_deref().map(CheckpointFile::claim);
    let file = file.transpose()?;
    let runtime =
        executor::start(args.http_threads).context("cannot start the server's threads")?;
    let listener = runtime.block_on(TcpListener::bind(args.listen));
    let listener = listener.with_context(|| format!("cannot listen on {}", args.listen))?;

    let limits = args.limits.into();
    // A request takes a hundred times what they would save it.
    let builder = common.builder().shortcuts(false);
    let (server, labels) = match args.stream.values(&args.flags) {
        None => {
            let graph = builder.build()?;
            let load = |source| Ok(load::fill(graph.clone(), source, &args.flags, common)?.labels);
            let (server, directory) = (Server::builder(graph.clone()), args.data.lock(&limits)?);
            fill(
                server,
                &graph,
                (directory, file.as_ref()),
                &args,
                load,
                common,
            )?
        }
        Some(values) => {
            let graph: WeightedGraph = builder.values().build()?;
            let load = |source| stream::load(&graph, values, source, &args.flags, common);
            let server = Server::with_values(graph.clone(), values);
            let directory = args.data.lock(&limits)?.map(Directory::windowed);
            fill(
                server,
                &graph,
                (directory, file.as_ref()),
                &args,
                load,
                common,
            )?
        }
    };
    let teller = common.clone();
    let mut server = server
        .labels(labels.clone())
        .directed(args.flags.directed)
        .limits(limits)
        .access(access)
        .on_notice(move |notice| {
            if notice.is_warning() {
                output::warn(notice)
            } else {
                teller.note(notice)
            }
        });
    if let Some(file) = file {
        server = server.checkpoint(file, args.checkpoint_every);
    }
    let server = server.build()?;

    let has_failed = (args.stream).follow(server.follower(), &args.flags, &labels, common)?;

    let served = executor::accept_on(&runtime, async {
        // Before the address is out, so that whoever reads it can already stop the server cleanly.
        let mut signals = Signals::new().context("cannot watch for signals")?;
        announce(listener.local_addr()?, common)?;
        let mut serving = pin!(server.serve(listener));
        loop {
            tokio::select! {
                served = &mut serving => return anyhow::Ok(served?),
                () = signals.next() => server.stop(),
            }
        }
    });
    // An abandoned query need not hold up the exit.
    runtime.shutdown_background();
    server.close()?;
    served?;
    ensure!(
        !has_failed.load(Relaxed),
        "the followed input was not read to its end"
    );
    Ok(())
}

/// Recovers the directory or restores the checkpoint, or else loads INPUT.
fn fill<'a, V, E>(
    server: ServerBuilder,
    graph: &Graph<V, E>,
    (directory, file): (Option<Directory<V, E>>, Option<&CheckpointFile>),
    args: &'a Args,
    load: impl FnOnce(&'a Source) -> anyhow::Result<Labels>,
    common: &Common,
) -> anyhow::Result<(ServerBuilder, Labels)>
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
{
    let restored = file
        .map(|file| restore(file, graph, common))
        .transpose()?
        .flatten();
    let reason = match &directory {
        Some(directory) => (!directory.is_new()).then_some("the directory holds a graph"),
        None => restored.as_ref().map(|_| "the checkpoint exists"),
    };
    if reason.is_some() {
        args.stream.warn_of_reading_again();
    }
    let labels = match (&args.source, reason) {
        (Some(source), None) => load(source)?,
        (Some(source), Some(reason)) => {
            output::warn(format_args!("{source} is not read, because {reason}"));
            restored.unwrap_or_default()
        }
        (None, _) => restored.unwrap_or_default(),
    };
    let server = match directory {
        Some(directory) => server.durable(&data::open(directory, graph, &labels, common)?),
        None => server,
    };
    Ok((server, labels))
}

fn restore<V: Value + DeserializeOwned, E: Value + DeserializeOwned>(
    file: &CheckpointFile,
    graph: &Graph<V, E>,
    common: &Common,
) -> anyhow::Result<Option<Labels>> {
    let labels = file.restore(graph).map_err(|error| match error {
        ServerError::WouldLose(..) => {
            anyhow!("{error}; give it as INPUT, and another file as --checkpoint, or --weighted if a server with values saved it")
        }
        ServerError::Restore(_, ref cause) if matches!(cause.downcast_ref(), Some(CheckpointError::Value { .. })) => {
            anyhow!("{error}: {cause}; give it as INPUT, and another file as --checkpoint")
        }
        error => error.into(),
    })?;
    if labels.is_some() {
        let Summary {
            vertices, edges, ..
        } = graph.summary();
        let name = file.path().display();
        common.note(format_args!(
            "loaded {vertices} vertices and {edges} edges from {name}"
        ));
    }
    Ok(labels)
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
