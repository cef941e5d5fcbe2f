//! The threads that read the graph while it changes.

use std::hint::black_box;
use std::sync::atomic::Ordering;
use std::time::Instant;

use crossbeam::channel::Sender;

use crate::stress::board::Board;
use crate::stress::check::{Question, Reading, Sighting, Trail, Violation, Watch, audit};
use crate::stress::workload::Stream;

/// Point reads between two looks at the summary.
const READS_PER_ROUND: usize = 256;

const TOP: usize = 10;

pub(crate) struct Reader<'a> {
    board: &'a Board<'a>,
    number: usize,
    /// The ways to the checker, if there is one.
    log: Option<(Sender<Sighting>, Sender<Vec<Reading>>)>,
    watch: Watch,
    last_logged: Option<Sighting>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        board: &'a Board<'a>,
        number: usize,
        log: Option<(Sender<Sighting>, Sender<Vec<Reading>>)>,
    ) -> Self {
        Self {
            board,
            number,
            log,
            watch: Watch::default(),
            last_logged: None,
        }
    }

    pub(crate) fn run(mut self) -> Result<(), Violation> {
        let settings = self.board.settings;
        let mut stream = Stream::new(settings, settings.producers + 1 + self.number);
        let pause = settings.snapshot_every;
        let mut next_snapshot = Instant::now();
        for producer in (0..settings.producers).cycle() {
            self.time_point_reads(&mut stream);
            if self.log.is_some() {
                self.check_live(producer)?;
                self.ask_questions();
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

    /// Makes the point reads that are checked, as often as the checker has room for them.
    fn ask_questions(&self) {
        let (board, graph) = (self.board, &self.board.graph);
        let Some((_, log)) = self.log.as_ref().filter(|(_, log)| !log.is_full()) else {
            return;
        };
        let ask = |&question: &Question| {
            let (answer, commits) = board.read(|| match question {
                Question::Degree(v) => Question::of_degree(graph.degree(v)),
                Question::HasEdge(u, v) => graph.has_edge(u, v).into(),
            });
            Reading {
                question,
                answer,
                commits,
            }
        };
        let mut readings: Vec<_> = board.questions.iter().map(ask).collect();
        self.ask_in_bulk(&mut readings);
        let _ = log.try_send(readings);
    }

    /// Asks the same through the calls that take a slice.
    fn ask_in_bulk(&self, readings: &mut Vec<Reading>) {
        let (board, mut vertices, mut pairs) = (self.board, Vec::new(), Vec::new());
        for &question in &board.questions {
            match question {
                Question::Degree(v) => vertices.push(v),
                Question::HasEdge(u, v) => pairs.push((u, v)),
            }
        }
        let ((degrees, edges), commits) = board.read(|| {
            (
                board.graph.degrees(&vertices),
                board.graph.has_edges(&pairs),
            )
        });
        let degrees = vertices
            .iter()
            .zip(degrees)
            .map(|(&v, degree)| (Question::Degree(v), Question::of_degree(degree)));
        let edges = pairs
            .iter()
            .zip(edges)
            .map(|(&(u, v), found)| (Question::HasEdge(u, v), found.into()));
        readings.extend(degrees.chain(edges).map(|(question, answer)| Reading {
            question,
            answer,
            commits: commits.clone(),
        }));
    }

    fn acknowledged_epoch(&self) -> u64 {
        self.board.acknowledged_epoch.load(Ordering::Acquire)
    }

    fn check_live(&mut self, producer: usize) -> Result<(), Violation> {
        let (board, trail) = (self.board, Trail::of(producer));
        let batches = board.acknowledged_batches[producer].load(Ordering::Acquire);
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
        if let Some((log, _)) = &self.log
            && self.last_logged.replace(sighting) != Some(sighting)
        {
            let _ = log.send(sighting);
        }
    }
}
