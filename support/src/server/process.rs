//! A running `shardgraph serve`, which is killed when it is dropped.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, ChildStdin, Command, Stdio};

use tempfile::NamedTempFile;

use super::client::Client;
use super::patience::wait_until;
use crate::command::shardgraph;

pub struct Server {
    child: Child,
    log: NamedTempFile,
    pub address: SocketAddr,
}

impl Server {
    /// The command, on a free port and with no token from the caller's environment.
    pub fn command(args: &[&str]) -> Command {
        let mut command = shardgraph();
        command
            .args(["serve", "--listen", "127.0.0.1:0"])
            .args(args);
        command.env_remove("SHARDGRAPH_TOKEN");
        command
    }

    pub fn start(args: &[&str]) -> Self {
        Self::spawn(&mut Self::command(args))
    }

    pub fn spawn(command: &mut Command) -> Self {
        Self::try_spawn(command).unwrap_or_else(|failure| panic!("no start: {failure:?}"))
    }

    /// Standard error of a server that must exit with `code` instead of starting.
    #[track_caller]
    pub fn refusal(command: &mut Command, code: i32) -> String {
        let (found, log) = Self::try_spawn(command).err().expect("a refusal to start");
        assert_eq!(found, Some(code), "{log}");
        log
    }

    fn try_spawn(command: &mut Command) -> Result<Self, (Option<i32>, String)> {
        let log = NamedTempFile::new().unwrap();
        let follows = command.get_args().any(|word| word == "--follow=-");
        let stdin = if follows {
            Stdio::piped()
        } else {
            Stdio::null()
        };
        command.stdin(stdin).stdout(Stdio::piped());
        let child = command.stderr(log.reopen().unwrap()).spawn().unwrap();
        let address = ([127, 0, 0, 1], 0).into();
        let mut server = Self {
            child,
            log,
            address,
        };
        let stdout = BufReader::new(server.child.stdout.take().unwrap());
        let Some(line) = stdout.lines().next() else {
            return Err((server.exit_code(), server.log()));
        };
        let line = line.unwrap();
        let address = line.strip_prefix("listening on http://");
        server.address = address.expect("the address").parse().unwrap();
        Ok(server)
    }

    /// Its standard input, if it was started with `--follow=-`.
    pub fn stdin(&mut self) -> ChildStdin {
        self.child.stdin.take().expect("taken once")
    }

    pub fn connect(&self) -> Client {
        Client::connect(self.address)
    }

    /// Standard error so far.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    /// A series of `/metrics`, named without the prefix and with its labels.
    #[track_caller]
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.connect().get("/metrics").body;
        let start = format!("shardgraph_{series} ");
        let value = text.lines().find_map(|line| line.strip_prefix(&start));
        value.expect("such a series").parse().unwrap()
    }

    #[track_caller]
    pub fn wait_for_metric(&self, series: &str, value: u64) {
        let what = format!("{series} is {value}");
        wait_until(&what, || self.metric(series) == value as f64);
    }

    /// Sends a signal, such as `TERM`.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        wait_until("the server exits", || {
            self.child.try_wait().unwrap().is_some()
        });
        self.child.wait().unwrap().code()
    }

    /// Asks the server to stop, and checks that it ends well.
    #[track_caller]
    pub fn stop(mut self) {
        self.signal("TERM");
        assert_eq!(self.exit_code(), Some(0), "{}", self.log());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
