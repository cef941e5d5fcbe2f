//! Stands in for the rayon pool: the caller runs the first task of a pass, and a worker the rest.
//!
//! loom allows five threads in a run, ended ones included, and has no scoped threads. So one
//! worker serves all passes, and is lent each pass's tasks as rayon's workers are.

#![allow(unsafe_code)]

use std::{io, mem};

use super::{JoinHandle, Receiver, Sender, bounded, thread};

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

#[derive(Default)]
pub(crate) struct Workers(Option<Worker>);

struct Worker {
    jobs: Sender<Job<'static>>,
    done: Receiver<()>,
    thread: JoinHandle<()>,
}

impl Workers {
    pub(crate) fn new(threads: usize, _is_shared: bool) -> io::Result<Self> {
        Ok(Self((threads > 1).then(|| {
            let ((jobs, inbox), (report, done)) = (bounded::<Job<'static>>(1), bounded(1));
            let thread = thread(move || {
                while let Ok(job) = inbox.recv() {
                    job();
                    assert!(report.try_send(()).is_ok());
                }
            });
            Worker { jobs, done, thread }
        })))
    }

    pub(crate) fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        work()
    }

    pub(crate) fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        let run = |start: usize, items: &mut [T]| {
            (start..)
                .zip(items)
                .for_each(|(index, item)| task(index, item));
        };
        let Some(worker) = &self.0 else {
            return run(0, items);
        };
        if items.len() < 2 {
            return run(0, items);
        }
        let (first, rest) = items.split_at_mut(1);
        let job: Job<'_> = Box::new(|| run(1, rest));
        // SAFETY: the job's borrows last until `done` says that it has ended. Nothing unwinds past
        // that wait: the store contains the panics of values, and any other ends the process.
        let job = unsafe { mem::transmute::<Job<'_>, Job<'static>>(job) };
        assert!(worker.jobs.try_send(job).is_ok());
        run(0, first);
        assert!(worker.done.recv().is_ok());
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        if let Some(Worker { jobs, thread, .. }) = self.0.take() {
            drop(jobs);
            thread.join().unwrap();
        }
    }
}
