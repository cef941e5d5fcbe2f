//! Endless streams of updates, each over a graph of bounded size.

use fastrand::Rng;
use shardgraph::VertexId;
use shardgraph::generate::{Pairs, Rmat, Uniform};

use super::Args;
use super::mix::Mix;
use super::op::{Kind, Op};

/// The pairs of a sliding window that share their first vertex.
const PAIRS_PER_VERTEX: u64 = 8;

/// Strided ids are multiples of 2^32, and so are alike to any hash of their low bits.
const STRIDE_BITS: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Workload {
    /// Skewed degrees, as in a social network
    Rmat,
    /// Both ends uniform
    Uniform,
    /// Every pair has one vertex in common
    Hub,
    /// Churn: each insert names a new pair and expires the oldest, and vertices expire too
    Window,
    /// Uniform, over ids that are multiples of 2^32
    Strided,
}

/// One thread's updates. All threads draw from the same pairs, so that they collide; in a window,
/// each has pairs of its own that lead to shared vertices.
pub(super) struct Stream {
    workload: Workload,
    mix: Mix,
    scale: u32,
    rmat: Rmat,
    uniform: Uniform,
    rng: Rng,
    /// Which of how many threads this is.
    lane: u64,
    lanes: u64,
    /// The pairs that have entered this thread's window, and how many it holds.
    entered: u64,
    width: u64,
}

impl Stream {
    /// Lanes below `args.producers` are the producers', and the next is that of the single calls.
    pub(super) fn new(args: &Args, seed: u64, lane: usize) -> Self {
        let (lane, producers) = (lane as u64, args.producers as u64);
        let lanes = producers + 1;
        // Single calls are too few to fill a share of the window in any reasonable time.
        let share = if lane < producers {
            (1 << args.scale) / producers
        } else {
            1
        };
        Self {
            workload: args.workload,
            mix: args.mix,
            scale: args.scale,
            rmat: Rmat::new(args.scale, seed),
            uniform: Uniform::new(args.scale, seed),
            rng: Rng::with_seed(Rng::with_seed(seed).u64(..) ^ Rng::with_seed(lane).u64(..)),
            lane,
            lanes,
            entered: 0,
            width: share.max(1) * PAIRS_PER_VERTEX,
        }
    }

    /// The first vertex is the one that vertex updates name, so it is never the hub.
    fn pair(&self, position: u64) -> (VertexId, VertexId) {
        match self.workload {
            Workload::Rmat => self.rmat.pair(position),
            Workload::Uniform => self.uniform.pair(position),
            Workload::Hub => (self.uniform.pair(position).0, 0),
            Workload::Window => {
                let own = position / PAIRS_PER_VERTEX * self.lanes + self.lane;
                (own, self.rmat.pair(position * self.lanes + self.lane).1)
            }
            Workload::Strided => {
                let stride = |id: u64| id >> (u64::BITS - self.scale) << STRIDE_BITS;
                let (u, v) = self.uniform.pair(position);
                (stride(u), stride(v))
            }
        }
    }

    /// A pair for a reader, who has no window and so reads the vertices that all windows share.
    pub(super) fn pair_to_read(&mut self) -> (VertexId, VertexId) {
        match self.workload {
            Workload::Window => self.rmat.pair(self.rng.u64(..self.rmat.len())),
            _ => self.any_pair(),
        }
    }

    /// A pair that this thread's updates are naming at present.
    fn any_pair(&mut self) -> (VertexId, VertexId) {
        let positions = match self.workload {
            Workload::Window => self.entered.saturating_sub(self.width)..self.entered.max(1),
            _ => 0..self.uniform.len(),
        };
        let position = self.rng.u64(positions);
        self.pair(position)
    }

    /// Appends one update, and up to [`Self::MAX_EXPIRIES`] that it causes.
    pub(super) fn draw_into(&mut self, ops: &mut Vec<Op>) {
        let kind = self.mix.draw(&mut self.rng);
        if kind == Kind::InsertEdge && self.workload == Workload::Window {
            return self.slide(ops);
        }
        let (u, v) = self.any_pair();
        let flip = !kind.is_on_vertex() && self.rng.bool();
        ops.push(kind.on(if flip { (v, u) } else { (u, v) }));
    }

    pub(super) const MAX_EXPIRIES: usize = 2;

    /// A vertex expires with its last pair, and takes along whatever other updates left on it.
    fn slide(&mut self, ops: &mut Vec<Op>) {
        ops.push(Kind::InsertEdge.on(self.pair(self.entered)));
        if let Some(oldest) = self.entered.checked_sub(self.width) {
            let pair = self.pair(oldest);
            ops.push(Kind::RemoveEdge.on(pair));
            if (oldest + 1).is_multiple_of(PAIRS_PER_VERTEX) {
                ops.push(Kind::RemoveVertex.on(pair));
            }
        }
        self.entered += 1;
    }
}
