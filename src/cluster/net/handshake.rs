//! How two processes prove the secret to each other, and compare their settings.
//!
//! Each sends a greeting with a fresh nonce, and then an HMAC-SHA-256 of its role and both greetings.
//! Every version must keep this layout, so that it can tell another that they differ.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use hmac_sha256::HMAC;
use serde::{Deserialize, Serialize};

use crate::cluster::error::Fault;

const MAGIC: [u8; 16] = *b"shardgraph peer\n";

/// The number after the slash rises with every change to what processes send each other.
pub(super) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "/1");

/// How long a stranger that says nothing keeps its connection.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Greeting {
    pub(super) version: String,
    pub(super) process: usize,
    pub(super) processes: usize,
    pub(super) threads: usize,
    pub(super) job: String,
    /// That of process 0 keys the partition.
    pub(super) seed: u64,
    /// Which of the pair's two connections this is, as the dialler says.
    pub(super) is_pulse: bool,
}

impl Greeting {
    fn difference(&self, own: &Self) -> Option<Fault> {
        let terms = |it: &Self| {
            [
                ("version", it.version.clone()),
                ("number of processes", it.processes.to_string()),
                ("thread count", it.threads.to_string()),
                ("job", format!("{:?}", it.job)),
            ]
        };
        let mut pairs = terms(self).into_iter().zip(terms(own));
        let ((what, theirs), (_, ours)) = pairs.find(|(theirs, ours)| theirs != ours)?;
        Some(Fault::Mismatch(format!("{what}: {theirs}, not {ours}")))
    }
}

/// Returns the other side's greeting and what is wrong with it. An error means that it is no process
/// of any cluster.
pub(super) fn shake(
    mut socket: &TcpStream,
    own: &Greeting,
    secret: &[u8],
    is_dialler: bool,
) -> io::Result<(Greeting, Option<Fault>)> {
    socket.set_nonblocking(false)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    let mut sent = vec![0; 32];
    getrandom::fill(&mut sent).map_err(|error| io::Error::other(error.to_string()))?;
    let sent = postcard::to_extend(own, sent).map_err(io::Error::other)?;
    let len = u16::try_from(sent.len()).map_err(io::Error::other)?;
    let greet = |mut socket: &TcpStream| {
        socket.write_all(&[&MAGIC[..], &len.to_le_bytes(), &sent].concat())
    };

    // A stranger is told nothing.
    if is_dialler {
        greet(socket)?;
    }
    if take(socket)? != MAGIC {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut received = vec![0; u16::from_le_bytes(take(socket)?).into()];
    socket.read_exact(&mut received)?;
    let theirs: Greeting =
        postcard::from_bytes(received.get(32..).unwrap_or_default()).map_err(io::Error::other)?;
    if !is_dialler {
        greet(socket)?;
    }

    let role = u8::from(is_dialler);
    socket.write_all(&HMAC::mac([&[role][..], &sent, &received].concat(), secret))?;
    let claim = [&[1 - role][..], &received, &sent].concat();
    let fault = if HMAC::verify(claim, secret, &take(socket)?) {
        theirs.difference(own)
    } else {
        Some(Fault::Secret)
    };
    socket.set_read_timeout(None)?;
    Ok((theirs, fault))
}

fn take<const N: usize>(mut socket: &TcpStream) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    socket.read_exact(&mut bytes).map(|()| bytes)
}
