//! The vertices of rival callers.
//!
//! A single call tells no place in the total order, so the calls of several threads cannot be
//! replayed. They keep to these vertices, which the replay and the fingerprints leave out.

use crate::VertexId;
use crate::stress::settings::Settings;

/// Away from every workload's plain ids. A scrambled id is as unlikely to meet these as any other
/// 64-bit number.
const FIRST: VertexId = 0xca11 << 48;

/// Vertices that all rivals join their own to, and that none removes.
pub(crate) const SHARED: [VertexId; 3] = [FIRST, FIRST + 1, FIRST + 2];

/// The edges that all rivals insert and remove.
pub(crate) const CONTESTED: [(VertexId, VertexId); 2] =
    [(SHARED[0], SHARED[1]), (SHARED[1], SHARED[2])];

/// How many vertices each rival has to itself.
pub(crate) const OWN_VERTICES: u64 = 16;

pub(crate) fn own_vertex(rival: usize, number: u64) -> VertexId {
    FIRST + (rival as u64 + 1) * OWN_VERTICES + number
}

pub(super) fn is_rivals_vertex(v: VertexId) -> bool {
    v.wrapping_sub(FIRST) < (Settings::MAX_THREADS + 1) * OWN_VERTICES
}
