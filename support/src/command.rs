//! Runs the `shardgraph` binary.

use std::env;
use std::io::Write;
use std::process::{Command, Stdio};

/// What a finished command left behind.
#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Standard output of a command that must have succeeded.
    #[track_caller]
    pub fn success(&self) -> &str {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        &self.stdout
    }

    /// The same, parsed.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(self.success()).expect("one JSON value")
    }

    /// Standard error of a command that must have exited with `code` and printed no result.
    #[track_caller]
    pub fn failure(&self, code: i32) -> &str {
        assert_eq!(self.code, Some(code), "{self:?}");
        assert_eq!(self.stdout, "");
        &self.stderr
    }
}

/// The binary, ready for arguments.
pub fn shardgraph() -> Command {
    // Cargo names it to the programs that it runs. One that is started by hand lies in `deps`.
    let path = env::var_os("CARGO_BIN_EXE_shardgraph").unwrap_or_else(|| {
        let own = env::current_exe().expect("this program's path");
        own.with_file_name("../shardgraph").into()
    });
    Command::new(path)
}

/// Runs the command with empty standard input.
pub fn run(args: &[&str]) -> Outcome {
    run_with(args, "")
}

/// Runs the command with `input` on standard input.
pub fn run_with(args: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    let mut child = shardgraph()
        .args(args)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("the binary starts");
    let mut stdin = child.stdin.take().expect("a pipe");
    let input = input.as_ref();
    let output = std::thread::scope(|scope| {
        // A command that refuses its input need not read all of it.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().expect("the binary ends")
    });
    Outcome {
        code: output.status.code(),
        stdout: String::from_utf8(output.stdout).expect("UTF-8 on standard output"),
        stderr: String::from_utf8(output.stderr).expect("UTF-8 on standard error"),
    }
}
