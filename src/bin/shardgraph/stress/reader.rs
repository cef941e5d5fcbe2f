//! The threads that read the graph while it changes.

use std::hint::black_box;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam::channel::Sender;

use super::board::Board;
use super::check::{Sighting, Trail, Violation, Watch, audit};
use super::workload::Stream;

/// Point reads between two looks at the summary.
const READS_PER_ROUND: usize = 256;

const TOP: usize = 10;

pub(super) struct Reader<'a> {
    board: &'a Board<'a>,
    number: usize,
    /// The way to the checker, if there is one.
    log: Option<Sender<Sighting>>,
    watch: Watch,
    last_logged: Option<Sighting>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(board: &'a Board<'a>, number: usize, log: Option<Sender<Sighting>>) -> Self {
        Self {
            board,
            number,
            log,
            watch: Watch::default(),
            last_logged: None,
        }
    }

    pub(super) fn run(mut self) -> Result<(), Violation> {
        let args = self.board.args;
        let mut stream = Stream::new(args, self.board.seed, args.producers + 1 + self.number);
        let pause = Duration::from_millis(args.snapshot_every.into());
        let mut next_snapshot = Instant::now();
        for lane in (0..args.producers).cycle() {
            self.time_point_reads(&mut stream);
            if self.log.is_some() {
                self.check_live(lane)?;
            }
            if Instant::now() >= next_snapshot {
                self.take_snapshot()?;
                next_snapshot = Instant::now() + pause;
            }
            if !self.board.is_running() {
                break;
            }
        }
        Ok(())
    }

    fn time_point_reads(&self, stream: &mut Stream) {
        let graph = &self.board.graph;
        let latencies: [_; READS_PER_ROUND] = std::array::from_fn(|index| {
            let (u, v) = stream.pair_to_read();
            let start = Instant::now();
            if index.is_multiple_of(2) {
                black_box(graph.degree(v));
            } else {
                black_box(graph.has_edge(u, v));
            }
            start.elapsed()
        });
        self.board.reads.record(&latencies);
    }

    fn acknowledged_epoch(&self) -> u64 {
        self.board.acknowledged_epoch.load(Ordering::Acquire)
    }

    fn check_live(&mut self, lane: usize) -> Result<(), Violation> {
        let (board, trail) = (self.board, Trail::of(lane));
        let batches = board.acknowledged_batches[lane].load(Ordering::Acquire);
        board.count(trail.check(batches, board.graph.neighbors(trail.anchor())))?;

        let acknowledged = self.acknowledged_epoch();
        let summary = board.graph.summary();
        board.count(self.watch.see("a summary", summary.epoch, acknowledged))?;
        self.log(Sighting::new(self.number, summary, None));
        Ok(())
    }

    fn take_snapshot(&mut self) -> Result<(), Violation> {
        let (board, acknowledged) = (self.board, self.acknowledged_epoch());
        let start = Instant::now();
        let snapshot = board.graph.try_snapshot()?;
        board.snapshots.record(&[start.elapsed()]);
        if self.log.is_none() {
            return Ok(());
        }
        board.count(self.watch.see("a snapshot", snapshot.epoch(), acknowledged))?;
        let top = board.graph.top_degree(TOP);
        board.count(self.watch.see("top_degree", top.epoch, acknowledged))?;
        // Ingestion goes on meanwhile, so this also shows that the snapshot does not change.
        let fingerprint = board.count(audit(&snapshot))?;
        self.log(Sighting::new(
            self.number,
            snapshot.summary(),
            Some(fingerprint),
        ));
        Ok(())
    }

    /// Skips repeats, so that the checker's backlog is bounded by the epochs that it is behind.
    fn log(&mut self, sighting: Sighting) {
        if let Some(log) = &self.log
            && self.last_logged.replace(sighting) != Some(sighting)
        {
            let _ = log.send(sighting);
        }
    }
}
