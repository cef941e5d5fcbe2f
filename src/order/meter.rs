//! Counts a run's work, and at intervals reports progress and looks for a reason to stop.
//!
//! Work is counted in steps, each about one list entry visited. It is never read off a clock, so
//! whether a run stays within its budget is the same on every machine.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::options::Options;

/// Steps between two checks: a millisecond or a few.
const CHECK_EVERY: u64 = 1 << 18;

/// The ticks in a whole job, enough to be shared among any number of runs.
const TICKS: f64 = (1u64 << 48) as f64;

/// Why a run ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Cancelled,
    OverBudget,
    OutOfMemory { needed: u64 },
}

/// What the runs of one job share. Its atomics publish nothing but themselves, hence `Relaxed`.
pub(super) struct Job<'a> {
    pub(super) options: &'a Options<'a>,
    vertices: usize,
    ticks: AtomicU64,
}

impl<'a> Job<'a> {
    pub(super) fn new(options: &'a Options<'a>, vertices: usize) -> Self {
        let ticks = AtomicU64::new(0);
        Self {
            options,
            vertices,
            ticks,
        }
    }

    /// A meter for one run, which makes up `share` of the job.
    pub(super) fn meter(&self, share: f64) -> Meter<'_> {
        Meter {
            job: self,
            share,
            ticks: 0,
            done: 0,
            goal: self.vertices as u64,
            steps: 0,
            next_check: 0,
            budget: u64::MAX,
        }
    }

    pub(super) fn report(&self, done: f64) {
        if let Some(report) = self.options.progress {
            report(done);
        }
    }

    pub(super) fn report_bounds(&self, lower: usize, upper: usize) {
        if let Some(report) = self.options.bounds {
            report(lower, upper);
        }
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Stop> {
        match self.options.stop {
            Some(stop) if stop() => Err(Stop::Cancelled),
            _ => Ok(()),
        }
    }
}

/// The work and progress of one run.
pub(super) struct Meter<'a> {
    job: &'a Job<'a>,
    share: f64,
    /// What this run has added to the job's ticks.
    ticks: u64,
    /// The run's progress is `done` out of `goal`: vertices, unless it knows a better measure.
    done: u64,
    goal: u64,
    steps: u64,
    next_check: u64,
    budget: u64,
}

impl Meter<'_> {
    pub(super) fn with_budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// Measures the progress against `goal`, and not in vertices.
    pub(super) fn with_goal(self, goal: u64) -> Self {
        Self { goal, ..self }
    }

    /// Adds to what there is to do, before the run starts. An estimate will serve.
    pub(super) fn expect(&mut self, count: u64) {
        self.goal += count;
    }

    /// Notes that `count` more of the goal is done.
    #[inline]
    pub(super) fn advance(&mut self, count: u64) {
        self.done += count;
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps as u64;
        if self.steps < self.next_check {
            Ok(())
        } else {
            self.check()
        }
    }

    /// Credits the run's whole share, however it ended, and returns the steps it took.
    pub(super) fn finish(mut self) -> u64 {
        self.credit(1.0);
        self.steps
    }

    /// Reports the progress and looks for a reason to stop, whether or not that is due.
    #[cold]
    pub(super) fn check(&mut self) -> Result<(), Stop> {
        self.next_check = self.steps + CHECK_EVERY;
        self.credit(self.done.min(self.goal) as f64 / self.goal.max(1) as f64);
        self.job.check_cancelled()?;
        if self.steps > self.budget {
            Err(Stop::OverBudget)
        } else {
            Ok(())
        }
    }

    fn credit(&mut self, part: f64) {
        let gain = (part * self.share * TICKS) as u64 - self.ticks;
        self.ticks += gain;
        let ticks = self.job.ticks.fetch_add(gain, Relaxed) + gain;
        self.job.report((ticks as f64 / TICKS).min(1.0));
    }
}
