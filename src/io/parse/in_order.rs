//! Runs jobs on rayon's pool and hands out their results in the order of the jobs.
//!
//! A job is run by whoever locks it first: a worker, or the consumer when its turn has come. So the
//! consumer never waits for a job that has not started, even on a busy or one-thread pool. Only a
//! few jobs are in flight, which bounds memory.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

/// One thread reads and one consumes, and they keep no more workers than this busy.
const MAX_IN_FLIGHT: usize = 32;

struct Job<T> {
    work: Option<Box<dyn FnOnce() -> T + Send>>,
    result: Option<T>,
}

impl<T> Job<T> {
    fn run(&mut self) {
        if let Some(work) = self.work.take() {
            self.result = Some(work());
        }
    }
}

pub(crate) struct InOrder<T>(VecDeque<Arc<Mutex<Job<T>>>>);

impl<T: Send + 'static> InOrder<T> {
    pub(crate) fn new() -> Self {
        Self(VecDeque::new())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn has_room(&self) -> bool {
        self.0.len() < (2 * rayon::current_num_threads()).min(MAX_IN_FLIGHT)
    }

    pub(crate) fn push(&mut self, work: impl FnOnce() -> T + Send + 'static) {
        let job = Arc::new(Mutex::new(Job {
            work: Some(Box::new(work)),
            result: None,
        }));
        // The consumer is about to take the first in line itself.
        if !self.is_empty() {
            let job = Arc::clone(&job);
            rayon::spawn(move || {
                if let Some(mut job) = job.try_lock() {
                    job.run();
                }
            });
        }
        self.0.push_back(job);
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        let job = self.0.pop_front()?;
        let mut job = job.lock();
        job.run();
        job.result.take()
    }
}
