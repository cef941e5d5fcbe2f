//! The flags for a durable server, and the opening of its directory.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{anyhow, bail};
use clap::ValueHint;
use serde::Serialize;
use serde::de::DeserializeOwned;
use shardgraph::durable::{Directory, Durable, DurableError};
use shardgraph::io::Labels;
use shardgraph::server::Limits;
use shardgraph::{Graph, Summary, Value};

use super::limits::parse_size;
use crate::common::{Common, Usage, parse_seconds};
use crate::output;

const HEADING: &str = "Durability";

#[derive(Debug, clap::Args)]
pub(super) struct DataFlags {
    /// Keep the graph in this directory: a receipt then outlives any crash. INPUT seeds a new one
    #[arg(long, help_heading = HEADING, value_name = "DIR", value_hint = ValueHint::DirPath)]
    data: Option<PathBuf>,
    /// Give receipts before the sync, and sync this often. A power cut may lose that much
    #[arg(long, help_heading = HEADING, value_name = "SECONDS", requires = "data", value_parser = parse_seconds)]
    sync_every: Option<Duration>,
    /// How far the directory may exceed twice the graph's size before its log is cut [default: 64M]
    #[arg(long, help_heading = HEADING, value_name = "SIZE", requires = "data", value_parser = parse_size)]
    log_slack: Option<usize>,
    /// If the log is damaged, start with the batches before the damage and give up the rest
    #[arg(long, help_heading = HEADING, requires = "data")]
    salvage: bool,
}

impl DataFlags {
    pub(super) fn check(&self, has_checkpoint: bool) -> anyhow::Result<()> {
        if self.data.is_some() && has_checkpoint {
            let cause =
                "--data keeps its own checkpoints; to start it from one, give that as INPUT";
            bail!(Usage(cause.into()));
        }
        Ok(())
    }

    pub(super) fn lock<V, E>(&self, limits: &Limits) -> anyhow::Result<Option<Directory<V, E>>> {
        let Some(path) = &self.data else {
            return Ok(None);
        };
        let mut directory = Directory::lock(path)?
            .salvage(self.salvage)
            .key_memory(limits.max_key_memory)
            .on_failure(|error| {
                let chain = anyhow::Chain::new(error).map(ToString::to_string);
                output::warn(Vec::from_iter(chain).join(": "));
            });
        if let Some(interval) = self.sync_every {
            directory = directory.sync_every(interval);
        }
        if let Some(slack) = self.log_slack {
            directory = directory.log_slack(slack as u64);
        }
        Ok(Some(directory))
    }
}

pub(super) fn open<V, E>(
    directory: Directory<V, E>,
    graph: &Graph<V, E>,
    labels: &Labels,
    common: &Common,
) -> anyhow::Result<Durable<V, E>>
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
{
    let durable = directory.open(graph, labels).map_err(|error| match error {
        DurableError::DamagedLog { .. } => {
            anyhow!("{error}; --salvage starts with what comes before, and gives up the rest")
        }
        DurableError::Mismatch { .. } => {
            anyhow!("{error}; a server has values with --weighted or --window, and only then")
        }
        error => error.into(),
    })?;
    let recovery = durable.recovery();
    recovery.dropped.iter().for_each(output::warn);
    if !recovery.is_new {
        let (
            Summary {
                vertices,
                edges,
                epoch,
                ..
            },
            batches,
        ) = (graph.summary(), recovery.batches);
        common.note(format_args!(
            "recovered {vertices} vertices and {edges} edges at epoch {epoch}, with {batches} batches from the log"
        ));
    }
    Ok(durable)
}
