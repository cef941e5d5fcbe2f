//! The threads of the upkeep. They hold the server only while they work, and end when it is gone or
//! its store is closed.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use crate::memory::trim_allocator;
use crate::server::served::either;
use crate::server::state::ServerState;

/// How long an edge may outlast its time.
const EXPIRY_PAUSE: Duration = Duration::from_millis(100);
const TIDY_PAUSE: Duration = Duration::from_millis(250);
/// A sweep that is not due by the table's size waits for this long, and for so many times as long as
/// the last one took.
const SWEEP_PAUSE: Duration = Duration::from_secs(1);
const REST_PER_SWEEP: u32 = 50;
/// Less memory than this is not worth giving back.
const LEAST_TO_GIVE_BACK: usize = 8 << 20;
/// The memory of an edge or a vertex, at the very least.
const BYTES_PER_ITEM: usize = 16;

pub(crate) fn start(server: &Arc<ServerState>) -> io::Result<()> {
    if server.intake.has_window() && !server.intake.values.time_from_records {
        // A failure is the store's, which ends the thread and shows in every request.
        repeat(server, "shardgraph-expire", EXPIRY_PAUSE, |server| {
            let _ = server.intake.advance(None);
        })?;
    }
    let mut tidier = Tidier {
        next_sweep: Instant::now(),
        most: 0,
    };
    repeat(server, "shardgraph-tidy", TIDY_PAUSE, move |server| {
        tidier.tidy(server);
    })
}

fn repeat(
    server: &Arc<ServerState>,
    name: &str,
    pause: Duration,
    mut chore: impl FnMut(&ServerState) + Send + 'static,
) -> io::Result<()> {
    let server = Arc::downgrade(server);
    let living = move || {
        server
            .upgrade()
            .filter(|found| found.graph.health().is_ok())
    };
    let work = move || {
        while let Some(server) = living() {
            chore(&server);
            drop(server);
            thread::sleep(pause);
        }
    };
    thread::Builder::new().name(name.into()).spawn(work)?;
    Ok(())
}

struct Tidier {
    next_sweep: Instant,
    /// The most that the graph and its names have needed since memory was last given back.
    most: usize,
}

impl Tidier {
    fn tidy(&mut self, server: &ServerState) {
        let needed = || {
            let size = server.graph.summary();
            (size.vertices + size.edges) * BYTES_PER_ITEM + server.labels.memory_bytes()
        };
        self.most = self.most.max(needed());
        server.free_names_if_due();
        let start = Instant::now();
        if start >= self.next_sweep {
            server.free_names();
            self.next_sweep = Instant::now() + SWEEP_PAUSE.max(start.elapsed() * REST_PER_SWEEP);
        }
        if needed() < self.most / 4 && self.most >= LEAST_TO_GIVE_BACK {
            self.most = needed();
            server.indexes.drop_if_behind(server.graph.summary().epoch);
            either!(&server.graph, graph => _ = graph.shrink_to_fit());
            trim_allocator();
        }
    }
}
