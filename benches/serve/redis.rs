//! A Redis of the benchmark's own, on loopback.

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener};
use std::process::{Child, ChildStdout, Command, Stdio};

pub(crate) struct Redis {
    child: Child,
    /// Kept open, or its next line would end it.
    log: BufReader<ChildStdout>,
    pub(crate) address: SocketAddr,
}

impl Redis {
    /// `None` if `redis-server` is not installed. With a `directory`, it syncs every write there.
    pub(crate) fn start(directory: Option<&str>) -> Option<Self> {
        let address = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap();
        let mut child = Command::new("redis-server")
            .args(["--bind", "127.0.0.1", "--port", &address.port().to_string()])
            .args(["--save", ""])
            .args(directory.into_iter().flat_map(|directory| {
                [
                    "--dir",
                    directory,
                    "--appendonly",
                    "yes",
                    "--appendfsync",
                    "always",
                ]
            }))
            .stdout(Stdio::piped())
            .spawn()
            .ok()?;
        let log = BufReader::new(child.stdout.take().unwrap());
        let mut redis = Self {
            child,
            log,
            address,
        };
        // Its own word, so that nothing is sent to another program that has taken the port.
        let is_ready = (&mut redis.log)
            .lines()
            .any(|line| line.unwrap().contains("Ready to accept"));
        assert!(is_ready, "redis-server did not start");
        Some(redis)
    }
}

impl Drop for Redis {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A command as it goes over the wire.
pub(crate) fn command(name: &str, arguments: &[u64]) -> String {
    let word = |word: &str| format!("${}\r\n{word}\r\n", word.len());
    let words: String = arguments
        .iter()
        .map(|number| word(&number.to_string()))
        .collect();
    format!("*{}\r\n{}{words}", 1 + arguments.len(), word(name))
}
