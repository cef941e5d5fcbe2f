//! `--processes`: this process becomes process 0, and starts the others with its own arguments.
//!
//! Each child binds a free port on loopback and prints it. It then reads a line with a fresh secret
//! and all addresses, and exits as soon as its standard input ends, so none outlives its parent.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::process::{self, Child, Command, Stdio};
use std::{env, thread};

use anyhow::{Context, ensure};
use parking_lot::Mutex;
use shardgraph::cluster::Settings;

/// Tells a child which process it is.
const VARIABLE: &str = "SHARDGRAPH_CHILD";

/// They are killed when this is dropped, even if they are frozen.
#[derive(Default)]
pub(super) struct Children(Mutex<Vec<Child>>);

impl Children {
    /// Starts the others if this is the first, and returns the settings of this process.
    pub(super) fn launch(&self, processes: usize) -> anyhow::Result<Settings> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).context("cannot listen")?;
        let own = listener.local_addr()?;
        let mut line = String::new();
        let process = match env::var(VARIABLE) {
            Ok(process) => {
                writeln!(io::stdout(), "{own}")?;
                io::stdin().read_line(&mut line)?;
                thread::spawn(|| {
                    let _ = io::copy(&mut io::stdin(), &mut io::sink());
                    process::exit(1);
                });
                process.parse().context(VARIABLE)?
            }
            Err(_) => {
                // The keys of the standard hasher come from the system's random source.
                let [high, low] = [0, 1].map(|half| RandomState::new().hash_one(half));
                line = format!("{high:016x}{low:016x} {own}");
                self.start(processes, &mut line)?;
                0
            }
        };
        let mut words = line.split_whitespace();
        let secret = words.next().unwrap_or_default();
        Ok(Settings::new(words, process)
            .secret(secret)
            .listener(listener))
    }

    /// Adds each child's address to `line`, and then sends that to all.
    fn start(&self, processes: usize, line: &mut String) -> anyhow::Result<()> {
        let mut children = self.0.lock();
        for process in 1..processes {
            let mut command = Command::new(env::current_exe()?);
            command
                .args(env::args_os().skip(1))
                .env(VARIABLE, process.to_string());
            // A child's errors reach process 0 through the cluster.
            command
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::null());
            children.push(
                command
                    .spawn()
                    .with_context(|| format!("cannot start process {process}"))?,
            );
        }
        for (process, child) in (1..).zip(children.iter_mut()) {
            let mut address = String::new();
            BufReader::new(child.stdout.as_mut().expect("it is piped")).read_line(&mut address)?;
            ensure!(
                !address.is_empty(),
                "process {process} ended before it could join"
            );
            *line = format!("{line} {}", address.trim());
        }
        for (process, child) in (1..).zip(children.iter_mut()) {
            writeln!(child.stdin.as_mut().expect("it is piped"), "{line}")
                .with_context(|| format!("process {process} ended before it could join"))?;
        }
        Ok(())
    }

    pub(super) fn kill(&self) {
        for mut child in self.0.lock().drain(..) {
            // It fails only for a child that has ended.
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        self.kill();
    }
}
