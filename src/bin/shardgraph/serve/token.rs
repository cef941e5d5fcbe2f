//! Where the bearer token comes from.

use std::net::IpAddr;
use std::path::Path;
use std::{env, fs};

use anyhow::Context;
use shardgraph::server::{Access, ServerError};

use crate::common::Usage;

/// There is no flag for the token itself, because every user of a machine can read a command line.
const VARIABLE: &str = "SHARDGRAPH_TOKEN";

/// The access for a server on `address`, with the token from `file` or else from the environment.
pub(super) fn access(address: IpAddr, file: Option<&Path>) -> anyhow::Result<Access> {
    let origin = file.map_or(VARIABLE.into(), |path| path.display().to_string());
    let text = match file {
        Some(path) => {
            Some(fs::read_to_string(path).with_context(|| format!("cannot read {origin}"))?)
        }
        None => env::var_os(VARIABLE).map(|value| value.to_string_lossy().into_owned()),
    };
    Access::new(address, text.as_deref().map(str::trim)).map_err(|error| {
        let message = match error {
            ServerError::BadToken => {
                format!("the token in {origin} must be one word of printable ASCII")
            }
            _ => format!("{error}: set {VARIABLE} or give --token-file"),
        };
        Usage(message).into()
    })
}
