//! `shardgraph stress`.

use crate::common::Common;

/// Check the store under concurrent load
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: Args, _common: &Common) -> anyhow::Result<()> {
    anyhow::bail!("`stress` is not written yet")
}
