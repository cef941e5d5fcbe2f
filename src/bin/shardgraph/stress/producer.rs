//! The threads that change the graph.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam::channel::Sender;
use shardgraph::UpdateError;

use super::board::Board;
use super::check::{Batch, Single, Trail, Violation, Watch};
use super::workload::Stream;

/// The most by which a batch exceeds `--batch`: expiries, and the two updates of its trail.
pub(super) const MAX_OVERSHOOT: usize = Stream::MAX_EXPIRIES + 2;

/// Commits batches, by turns through a writer and by `submit`. `log` is the way to the checker.
pub(super) fn commit_batches(
    board: &Board,
    lane: usize,
    log: Option<Sender<Batch>>,
) -> Result<(), Violation> {
    let (graph, trail) = (&board.graph, Trail::of(lane));
    let mut stream = Stream::new(board.args, board.seed, lane);
    let (mut writer, mut watch) = (graph.writer(), Watch::default());
    let mut ops = Vec::new();
    for number in 1_u64.. {
        ops.clear();
        let [opening, closing] = trail.step(number).map(|op| log.is_some().then_some(op));
        ops.extend(opening);
        let full = ops.len() + board.args.batch;
        while ops.len() < full {
            stream.draw_into(&mut ops);
        }
        ops.extend(closing);

        let updates = ops.iter().map(|op| op.to_update());
        let start = Instant::now();
        let receipt = if number.is_multiple_of(2) {
            graph.submit(updates)?.wait()?
        } else {
            writer.extend(updates);
            writer.flush()?
        };
        board.commits.record(&[start.elapsed()]);

        if let Some(log) = &log {
            let epoch = receipt.epoch;
            board.acknowledged_epoch.fetch_max(epoch, Ordering::Release);
            board.acknowledged_batches[lane].store(number, Ordering::Release);
            let visible = watch
                .see("a summary", graph.summary().epoch, epoch)
                .and_then(|()| trail.check(number, graph.neighbors(trail.anchor())));
            // Sent whatever that showed, or the checker would also report a batch missing.
            let _ = log.send(Batch {
                ops: ops.clone(),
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

/// Makes single calls. They tell no place in the total order, so only one thread may make them:
/// then they fill the gaps between the batches' places, in the order in which they were made.
pub(super) fn make_single_calls(
    board: &Board,
    log: Option<Sender<Single>>,
) -> Result<(), Violation> {
    let mut stream = Stream::new(board.args, board.seed, board.args.producers);
    let pause = Duration::from_secs(1) / board.args.singles;
    let mut ops = Vec::new();
    while board.is_running() {
        stream.draw_into(&mut ops);
        for op in ops.drain(..) {
            let start = Instant::now();
            let changed = match board.graph.update(op.to_update()) {
                Ok(changed) => Some(changed),
                Err(UpdateError::Store(error)) => return Err(error.into()),
                Err(_) => None,
            };
            board.singles.record(&[start.elapsed()]);
            if let Some(log) = &log {
                let _ = log.send(Single { op, changed });
            }
            if board.is_running() {
                thread::sleep(pause.saturating_sub(start.elapsed()));
            }
        }
    }
    Ok(())
}
