//! `shardgraph serve`.

use crate::common::Common;

/// Serve a graph over HTTP
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: Args, _common: &Common) -> anyhow::Result<()> {
    anyhow::bail!("`serve` is not written yet")
}
