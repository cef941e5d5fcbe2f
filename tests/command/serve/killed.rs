//! A durable server is killed at random moments, and must come back with every acknowledged batch,
//! and none in part.
//!
//! A client's batch n gives it a new hub with some leaves, ties that to its anchor, and removes hub
//! n − 1. So the anchor's one neighbour tells the last batch, and any other damage shows in the counts.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Stdio;
use std::time::Instant;
use std::{env, fs, thread};

use test_support::server::{Client, Reply, Server};

const CLIENTS: usize = 3;

#[derive(Clone, Copy, Default)]
struct Sender {
    number: usize,
    sent: u64,
    acknowledged: u64,
}

fn leaves(batch: u64) -> u64 {
    batch * 37 % 200
}

impl Sender {
    fn send(&self, client: &mut Client) -> Option<Reply> {
        let (me, batch) = (self.number, self.sent);
        let mut body = format!("+ anchor{me} hub{me}-{batch}\n- hub{me}-{}\n", batch - 1);
        body.extend((0..leaves(batch)).map(|leaf| format!("+ hub{me}-{batch} {leaf}\n")));
        client.try_request(&[&format!("Idempotency-Key: {me}-{batch}")], &body)
    }

    fn send_until_killed(&mut self, mut client: Client) {
        loop {
            self.sent += 1;
            let Some(reply) = self.send(&mut client) else {
                return;
            };
            reply.json();
            self.acknowledged = self.sent;
        }
    }

    /// The last of its batches that the server has.
    fn last_batch(&self, server: &Server) -> u64 {
        let page = server.get(&format!("/vertices/anchor{}/neighbors", self.number));
        if page.status == 404 {
            return 0;
        }
        let hubs = page.json()["neighbors"].as_array().unwrap().clone();
        assert_eq!(hubs.len(), 1, "{hubs:?}");
        let hub = hubs[0].as_str().unwrap();
        let batch = hub.split_once('-').unwrap().1.parse().unwrap();
        assert_eq!(
            server.get(&format!("/vertices/{hub}")).json()["degree"],
            1 + leaves(batch)
        );
        batch
    }

    /// Checks what the server has kept, and sends the last batch again. Returns the edges it owns.
    fn resume(&mut self, server: &Server, is_weighted: bool) -> u64 {
        let found = self.last_batch(server);
        assert!(
            (self.acknowledged..=self.sent).contains(&found),
            "{found} of {}",
            self.acknowledged
        );
        if self.sent == 0 {
            return 0;
        }
        let reply = self.send(&mut server.connect()).unwrap();
        assert_eq!(
            reply.headers.contains_key("idempotent-replayed"),
            found == self.sent
        );
        assert_eq!(self.last_batch(server), self.sent);
        if is_weighted {
            let (me, batch) = (self.number, self.sent);
            let edge = server.get(&format!("/edge?source=anchor{me}&target=hub{me}-{batch}"));
            assert_eq!(edge.json()["weight"], 1.0);
        }
        self.acknowledged = self.sent;
        1 + leaves(self.sent)
    }
}

/// What the server was doing, as its files tell.
fn phase(directory: &Path) -> &'static str {
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    let names = fs::read_dir(directory)
        .unwrap()
        .map(|entry| name(entry.unwrap()));
    let mut names: Vec<_> = names.filter(|name| name != "lock").collect();
    names.sort();
    match names.last().unwrap() {
        newest if !newest.ends_with(".sg") => "checkpointing",
        _ if names.len() > 3 => "cutting",
        _ => "writing",
    }
}

fn run(seed: u64, kills: usize, flags: &[&str], phases: &mut BTreeMap<&str, usize>) {
    let (mut rng, directory) = (fastrand::Rng::with_seed(seed), tempfile::tempdir().unwrap());
    let mut senders: [_; CLIENTS] = std::array::from_fn(|number| Sender {
        number,
        ..Sender::default()
    });
    let mut killed = 0;
    loop {
        let shards = rng.usize(1..9).to_string();
        let mut args = vec![
            "--data",
            directory.path().to_str().unwrap(),
            "--shards",
            &shards,
        ];
        args.extend(flags);
        // Without slack a checkpoint is mostly under way. With it, recovery has more to do.
        args.extend(["--log-slack", ["0", "0", "0", "1000000"][rng.usize(..4)]]);
        if rng.u8(..4) == 0 {
            args.extend(["--sync-every", "0.01"]);
        }
        let start = Instant::now();
        let server = Server::start(&args);
        let startup = start.elapsed();
        let resume = |sender: &mut Sender| sender.resume(&server, flags.contains(&"--weighted"));
        let edges: u64 = senders.iter_mut().map(resume).sum();
        assert_eq!(server.size().1, edges);
        if killed >= kills {
            return server.stop();
        }

        thread::scope(|scope| {
            for sender in &mut senders {
                let client = server.connect();
                scope.spawn(|| sender.send_until_killed(client));
            }
            thread::sleep(std::time::Duration::from_micros(rng.u64(..60_000)));
            drop(server);
        });
        *phases.entry(phase(directory.path())).or_default() += 1;
        killed += 1;

        if killed < kills && rng.u8(..3) == 0 {
            let mut command = Server::command(&args);
            let mut child = command
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            thread::sleep(startup.mul_f64(rng.f64()));
            child.kill().unwrap();
            let is_up = !child.wait_with_output().unwrap().stdout.is_empty();
            *phases
                .entry(if is_up {
                    "idle"
                } else {
                    "starting or recovering"
                })
                .or_default() += 1;
            killed += 1;
        }
    }
}

#[test]
fn every_acknowledged_batch_is_there_and_none_in_part() {
    let kills = env::var("SHARDGRAPH_CRASHES").map_or(30, |count| count.parse().unwrap());
    let mut phases = BTreeMap::new();
    run(1, kills / 2, &[], &mut phases);
    run(2, kills / 2, &["--weighted", "--window", "1d"], &mut phases);
    println!("killed while {phases:?}");
}
