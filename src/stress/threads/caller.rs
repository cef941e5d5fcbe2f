//! The threads that make single calls.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam::channel::Sender;
use fastrand::Rng;

use crate::stress::board::{Board, Stopwatch};
use crate::stress::check::{
    CONTESTED, Model, OWN_VERTICES, SHARED, Single, Violation, own_vertex, require,
};
use crate::stress::workload::Stream;
use crate::{Update, UpdateError, UpdateKind};

/// One in so many of a rival's calls is on a contested edge.
const CONTEST_EVERY: u32 = 4;

struct Caller<'a> {
    board: &'a Board<'a>,
    stopwatch: Stopwatch<'a>,
    pause: Duration,
    last_call: Option<Instant>,
}

impl<'a> Caller<'a> {
    fn new(board: &'a Board<'a>) -> Self {
        Self {
            board,
            stopwatch: Stopwatch::new(&board.singles),
            pause: Duration::from_secs(1) / board.settings.singles,
            last_call: None,
        }
    }

    /// Makes the call when it is due. Tells whether it changed the graph, or `None` if it was refused.
    fn call(&mut self, update: &Update) -> Result<Option<bool>, Violation> {
        let board = self.board;
        if let Some(last_call) = self.last_call.filter(|_| board.is_running()) {
            thread::sleep(self.pause.saturating_sub(last_call.elapsed()));
        }
        self.last_call = Some(Instant::now());
        match board.commit(|| self.stopwatch.time(|| board.graph.update(update.clone()))) {
            Ok(changed) => Ok(Some(changed)),
            Err(UpdateError::Store(error)) => Err(error.into()),
            Err(_) => Ok(None),
        }
    }
}

/// Works among the producers' vertices. As no other thread makes single calls, these fill the gaps
/// between the batches' places in the total order, in the order in which they were made.
pub(crate) fn call_alone(board: &Board, log: Option<Sender<Single>>) -> Result<(), Violation> {
    let mut stream = Stream::new(board.settings, board.settings.producers);
    let (mut caller, mut updates) = (Caller::new(board), Vec::new());
    while board.is_running() {
        stream.draw_into(&mut updates);
        for update in updates.drain(..) {
            let changed = caller.call(&update)?;
            if let Some(log) = &log {
                let _ = log.send(Single { update, changed });
            }
        }
    }
    Ok(())
}

/// Works on pairs that no other thread names, so a model of its own tells every answer, and in
/// between on the contested edges. Holding `log` keeps the checker from its last look.
pub(crate) fn call_as_rival(
    board: &Board,
    rival: usize,
    log: Option<Sender<Single>>,
) -> Result<(), Violation> {
    let mut rng = Rng::with_seed(board.settings.seed ^ own_vertex(rival, 0));
    let (mut caller, mut model) = (Caller::new(board), Model::default());
    for update in SHARED.map(Update::insert_vertex) {
        caller.call(&update)?;
        model.apply(&update);
    }
    while board.is_running() {
        if rng.u32(..CONTEST_EVERY) == 0 {
            contest(&mut caller, &mut rng)?;
            continue;
        }
        let own = own_vertex(rival, rng.u64(..OWN_VERTICES));
        let other = if rng.bool() {
            own_vertex(rival, rng.u64(..OWN_VERTICES))
        } else {
            SHARED[rng.usize(..SHARED.len())]
        };
        let kind = board.settings.mix.draw(&mut rng);
        let (u, v) = if kind.is_on_vertex() || rng.bool() {
            (own, other)
        } else {
            (other, own)
        };
        let update = kind.on(u, v);
        let changed = caller.call(&update)?;
        if log.is_some() {
            let told = (changed, board.graph.has_edge(u, v), board.graph.degree(own));
            let expected = (
                model.apply(&update),
                model.has_edge(u, v),
                model.degree(own),
            );
            board.count(Ok(()))?;
            require!(
                told == expected,
                "the single call {update:?}, has_edge and degree answered {told:?}, the model {expected:?}"
            );
        }
    }
    if log.is_some() {
        board.count(model.check_within(&board.graph.try_snapshot()?))?;
    }
    Ok(())
}

fn contest(caller: &mut Caller<'_>, rng: &mut Rng) -> Result<(), Violation> {
    let edge = rng.usize(..CONTESTED.len());
    let (u, v) = CONTESTED[edge];
    let (u, v) = if rng.bool() { (u, v) } else { (v, u) };
    let (kind, step) = if rng.bool() {
        (UpdateKind::InsertEdge, 1)
    } else {
        (UpdateKind::RemoveEdge, -1)
    };
    let changed = caller.call(&kind.on(u, v))?;
    require!(
        changed.is_some(),
        "a single call on a contested edge was refused"
    );
    if changed == Some(true) {
        caller.board.contested[edge].fetch_add(step, Ordering::Relaxed);
    }
    Ok(())
}
