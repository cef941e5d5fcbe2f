//! Parses chunks on rayon's pool and hands the blocks out in file order.
//!
//! A chunk is parsed by whoever locks it first: a worker, or the consumer when its turn has come.
//! So the consumer never waits for a task that has not started, even on a busy or one-thread pool.
//! Only a few chunks are in flight, which bounds memory.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

use parking_lot::Mutex;

use super::block::{Block, Tally};
use super::chunks::Chunks;
use super::grammar::Grammar;
use super::note::Notes;
use super::{Labels, ReadError};

/// One thread reads and one consumes, and they keep no more parsers than this busy.
const MAX_IN_FLIGHT: usize = 32;

#[derive(Default)]
struct Job {
    text: Vec<u8>,
    block: Block,
    to_do: bool,
}

impl Job {
    fn run(&mut self, grammar: &dyn Grammar) {
        if mem::take(&mut self.to_do) {
            grammar.parse(&self.text, &mut self.block);
        }
    }
}

pub(super) struct Pipeline<'a> {
    /// `None` once nothing more is to be read.
    chunks: Option<Chunks<'a>>,
    grammar: Arc<dyn Grammar>,
    labels: Labels,
    utf8_only: bool,
    in_flight: VecDeque<Arc<Mutex<Job>>>,
    rows_read: u64,
    /// The lines and the tally of the blocks handed out.
    lines: u64,
    tally: Tally,
}

impl<'a> Pipeline<'a> {
    /// Parses a body that begins after `lines` lines of header.
    pub(super) fn new(
        chunks: Chunks<'a>,
        lines: u64,
        grammar: Arc<dyn Grammar>,
        labels: Labels,
        utf8_only: bool,
    ) -> Self {
        Self {
            chunks: Some(chunks),
            grammar,
            labels,
            utf8_only,
            in_flight: VecDeque::new(),
            rows_read: 0,
            lines,
            tally: Tally::default(),
        }
    }

    /// The next block, whose notes go to `notes`. The caller stops at one with an error.
    pub(super) fn next(&mut self, notes: &mut Notes) -> Option<Block> {
        self.read_ahead();
        let job = self.in_flight.pop_front()?;
        let mut job = mem::take(&mut *job.lock());
        job.run(&*self.grammar);
        let Job {
            text, mut block, ..
        } = job;
        if let Some(chunks) = &mut self.chunks {
            chunks.recycle(text);
        }
        notes.absorb(mem::take(&mut block.notes), self.lines);
        block.error = block.error.map(|error| error.after(self.lines));
        self.lines += block.lines;
        self.tally += block.tally;
        Some(block)
    }

    /// After the last block: see [`Grammar::finish`].
    pub(super) fn finish(&self, notes: &mut Notes) -> Result<u64, ReadError> {
        self.grammar.finish(self.tally, notes)
    }

    fn read_ahead(&mut self) {
        let window = (2 * rayon::current_num_threads()).min(MAX_IN_FLIGHT);
        while self.in_flight.len() < window
            && let Some(chunks) = &mut self.chunks
        {
            let mut job = Job {
                block: Block::new(self.labels.clone(), self.utf8_only),
                ..Job::default()
            };
            match chunks.next(&*self.grammar) {
                Ok(Some(text)) => {
                    job.block.rows_before = self.rows_read;
                    self.rows_read += self.grammar.count_rows(&text);
                    (job.text, job.to_do) = (text, true);
                }
                Ok(None) => return self.chunks = None,
                Err(error) => (job.block.error, self.chunks) = (Some(error), None),
            }
            self.start(job);
        }
    }

    fn start(&mut self, job: Job) {
        let job = Arc::new(Mutex::new(job));
        // The consumer is about to take the first in line itself.
        if !self.in_flight.is_empty() {
            let (job, grammar) = (Arc::clone(&job), Arc::clone(&self.grammar));
            rayon::spawn(move || {
                if let Some(mut job) = job.try_lock() {
                    job.run(&*grammar);
                }
            });
        }
        self.in_flight.push_back(job);
    }
}
