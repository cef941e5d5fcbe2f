//! The threads that commit batches.

use std::sync::atomic::Ordering;

use crossbeam::channel::Sender;

use crate::stress::board::{Board, Stopwatch};
use crate::stress::check::{Batch, Trail, Violation, Watch};
use crate::stress::workload::Stream;

/// The most by which a batch exceeds `--batch`: expiries, and the two updates of its trail.
pub(crate) const MAX_OVERSHOOT: usize = Stream::MAX_EXPIRIES + 2;

/// Commits batches, by turns through a writer and by `submit`. `log` is the way to the checker.
pub(crate) fn commit_batches(
    board: &Board,
    producer: usize,
    log: Option<Sender<Batch>>,
) -> Result<(), Violation> {
    let (graph, trail) = (&board.graph, Trail::of(producer));
    let mut stream = Stream::new(board.settings, producer);
    let (mut writer, mut watch) = (graph.writer(), Watch::default());
    let (mut updates, mut stopwatch) = (Vec::new(), Stopwatch::new(&board.commits));
    for number in 1_u64.. {
        updates.clear();
        let [opening, closing] = trail
            .step(number)
            .map(|update| log.is_some().then_some(update));
        updates.extend(opening);
        let full = updates.len() + board.settings.batch;
        while updates.len() < full {
            stream.draw_into(&mut updates);
        }
        updates.extend(closing);

        let commit = || {
            if number.is_multiple_of(2) {
                graph.submit(updates.iter().cloned())?.wait()
            } else {
                writer.extend(updates.iter().cloned());
                writer.flush()
            }
        };
        let receipt = board.commit(|| stopwatch.time(commit))?;

        if let Some(log) = &log {
            let epoch = receipt.epoch;
            board.acknowledged_epoch.fetch_max(epoch, Ordering::Release);
            board.acknowledged_batches[producer].store(number, Ordering::Release);
            let visible = watch
                .see("a summary", graph.summary().epoch, epoch)
                .and_then(|()| trail.check(number, graph.neighbors(trail.anchor())));
            // Sent whatever that showed, or the checker would also report a batch missing.
            let _ = log.send(Batch {
                updates: updates.clone(),
                receipt,
            });
            board.count(visible)?;
        }
        if !board.is_running() {
            break;
        }
    }
    Ok(())
}
