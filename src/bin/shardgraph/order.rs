//! `shardgraph order`.

use crate::common::Common;

/// Print an elimination order
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: Args, _common: &Common) -> anyhow::Result<()> {
    anyhow::bail!("`order` is not written yet")
}
