//! Counting point reads without a write that other threads see.

use std::cell::Cell;

/// A prime, so that a loop over several graphs does not credit all its reads to one.
pub(crate) const READS_PER_TALLY: usize = 1021;

thread_local! {
    /// The reads until the next tally. It counts down, as that takes the fewest instructions.
    static READS_LEFT: Cell<isize> = const { Cell::new(READS_PER_TALLY as isize - 1) };
}

/// Counts so many reads on this thread. Now and then it gives all since the last time, whatever they were of.
#[inline(always)]
pub(crate) fn tally_reads(reads: usize) -> Option<usize> {
    let (start, left) = (
        READS_PER_TALLY as isize - 1,
        READS_LEFT.get() - reads as isize,
    );
    READS_LEFT.set(if left < 0 { start } else { left });
    (left < 0).then(|| start.abs_diff(left))
}

/// Counts one read, and tells whether [`tally_reads`] has something to give.
#[inline(always)]
pub(crate) fn count_read() -> bool {
    READS_LEFT.set(READS_LEFT.get() - 1);
    READS_LEFT.get() < 0
}
