//! How large the next epoch may be.
//!
//! A longer epoch finds more of a shard in the cache, but a snapshot or a question about degrees waits
//! for the one in progress. So epochs are short while another such question is to be expected. A batch
//! is never split, however long it takes.

use std::time::{Duration, Instant};

const EPOCH_TIME: Duration = Duration::from_millis(50);
const HURRIED_EPOCH_TIME: Duration = Duration::from_millis(3);

/// How long epochs stay short after a question that stands alone.
const LEAST_HURRY: Duration = Duration::from_millis(250);

/// Questions that are further apart than this each stand alone.
const LONGEST_GAP: Duration = Duration::from_secs(90);

/// An epoch may always have so many updates, or its fixed costs would pass for a slow rate.
const MIN_BUDGET: usize = 4096;

#[derive(Default)]
pub(super) struct Pace {
    /// Updates per second, in the last epoch that was large enough to tell.
    rate: f64,
    /// When the last question came, and until when another is expected.
    question: Option<(Instant, Instant)>,
}

impl Pace {
    /// The most updates for an epoch that starts now.
    pub(super) fn budget(&self, now: Instant) -> usize {
        let time = match self.question {
            Some((_, until)) if now < until => HURRIED_EPOCH_TIME,
            _ => EPOCH_TIME,
        };
        MIN_BUDGET.max((self.rate * time.as_secs_f64()) as usize)
    }

    pub(super) fn note_epoch(&mut self, updates: usize, took: Duration) {
        if updates >= MIN_BUDGET / 2 {
            self.rate = updates as f64 / took.as_secs_f64();
        }
    }

    /// Expects the next question within twice the time since the last. One that comes early does not
    /// end the wait for a later one, since a poll may ask several in a row.
    pub(super) fn note_question(&mut self, now: Instant) {
        let (last, until) = self.question.unwrap_or((now, now));
        let gap = Some(now - last).filter(|&gap| gap <= LONGEST_GAP);
        let hurry = LEAST_HURRY.max(2 * gap.unwrap_or_default());
        self.question = Some((now, until.max(now + hurry)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn epochs_are_short_only_while_a_question_is_expected() {
        let (start, mut pace) = (Instant::now(), Pace::default());
        let at = |second| start + Duration::from_secs(second);
        pace.note_epoch(10_000_000, Duration::from_secs(1));
        let is_short = |pace: &Pace, second| pace.budget(at(second)) < 100_000;
        assert!(!is_short(&pace, 0));

        pace.note_question(at(0));
        assert!(is_short(&pace, 0) && !is_short(&pace, 1));
        pace.note_question(at(15));
        pace.note_question(at(15));
        assert!(is_short(&pace, 30) && !is_short(&pace, 46));
        pace.note_question(at(1000));
        assert!(!is_short(&pace, 1001));
    }
}
