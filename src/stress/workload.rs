//! Endless streams of updates, each over a graph of bounded size.

use super::settings::{Settings, Workload};
use crate::generate::{Pairs, Rmat, Uniform};
use crate::{Update, UpdateKind, VertexId};
use fastrand::Rng;

use super::mix::Mix;

/// The pairs of a sliding window that share their first vertex.
const PAIRS_PER_VERTEX: u64 = 8;

/// Strided ids are multiples of 2^32, and so are alike to any hash of their low bits.
const STRIDE_BITS: u32 = 32;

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
    number: u64,
    streams: u64,
    /// The pairs that have entered this thread's window, and how many it holds.
    entered: u64,
    width: u64,
}

impl Stream {
    /// Numbers below `settings.producers` are the producers', and the next is that of the single calls.
    pub(super) fn new(settings: &Settings, number: usize) -> Self {
        let seed = settings.seed;
        let (number, producers) = (number as u64, settings.producers as u64);
        let streams = producers + 1;
        // Single calls are too few to fill a share of the window in any reasonable time.
        let share = if number < producers {
            (1 << settings.scale) / producers
        } else {
            1
        };
        Self {
            workload: settings.workload,
            mix: settings.mix,
            scale: settings.scale,
            rmat: Rmat::new(settings.scale, seed),
            uniform: Uniform::new(settings.scale, seed),
            rng: Rng::with_seed(Rng::with_seed(seed).u64(..) ^ Rng::with_seed(number).u64(..)),
            number,
            streams,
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
                let own = position / PAIRS_PER_VERTEX * self.streams + self.number;
                (own, self.rmat.pair(position * self.streams + self.number).1)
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
    pub(super) fn draw_into(&mut self, updates: &mut Vec<Update>) {
        let kind = self.mix.draw(&mut self.rng);
        if kind == UpdateKind::InsertEdge && self.workload == Workload::Window {
            return self.slide(updates);
        }
        let (u, v) = self.any_pair();
        let flip = !kind.is_on_vertex() && self.rng.bool();
        updates.push(if flip { kind.on(v, u) } else { kind.on(u, v) });
    }

    pub(super) const MAX_EXPIRIES: usize = 2;

    /// A vertex expires with its last pair, and takes along whatever other updates left on it.
    fn slide(&mut self, updates: &mut Vec<Update>) {
        let (u, v) = self.pair(self.entered);
        updates.push(Update::insert_edge(u, v));
        if let Some(oldest) = self.entered.checked_sub(self.width) {
            let (u, v) = self.pair(oldest);
            updates.push(Update::remove_edge(u, v));
            if (oldest + 1).is_multiple_of(PAIRS_PER_VERTEX) {
                updates.push(Update::remove_vertex(u));
            }
        }
        self.entered += 1;
    }
}
