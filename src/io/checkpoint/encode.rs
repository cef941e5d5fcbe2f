//! From a snapshot to the body of a checkpoint.
//!
//! Vertices and neighbours are sorted by id, so the bytes owe nothing to shards, slots or salts.

use std::io::Write;

use rayon::prelude::*;
use serde::Serialize;

use super::NameTable;
use super::error::Result;
use super::frames::FrameWriter;
use super::layout::{
    EDGE_VALUES, KIND_BITS, KINDS, LABELS, VERTEX_VALUES, is_stored, put_number, put_value,
};
use crate::merge::Ranking;
use crate::shard::Role;
use crate::{Dense, Snapshot, Value, VertexId};

/// The items that one task encodes, and those whose bytes are held at a time.
const TASK_ITEMS: usize = 256;
const ROUND_ITEMS: usize = 64 * TASK_ITEMS;

/// How many rows ahead a vertex is fetched. Its neighbours follow at half that distance.
const ROWS_AHEAD: usize = 8;

pub(super) fn encode<V: Value + Serialize, E: Value + Serialize, N: NameTable>(
    output: &mut dyn Write,
    snapshot: &Snapshot<V, E>,
    names: &N,
) -> Result<()> {
    let encoder = Encoder::new(snapshot.dense());
    let (names, vertices) = (names.list(), encoder.vertices.len());
    let flag = |flag, set| if set { flag } else { 0 };
    let flags = flag(VERTEX_VALUES, is_stored::<V>())
        | flag(EDGE_VALUES, is_stored::<E>())
        | flag(LABELS, N::IS_LABELS);

    let mut body = FrameWriter::start(output)?;
    let mut bytes = Vec::new();
    put_number(&mut bytes, flags);
    for count in [names.len(), vertices, snapshot.edge_count()] {
        put_number(&mut bytes, count as u64);
    }
    body.append(&bytes)?;
    for name in names {
        bytes.clear();
        put_value(&mut bytes, &name)?;
        body.append(&bytes)?;
    }
    append_all(&mut body, vertices, |rank, bytes, _| {
        encoder.put_vertex(rank, bytes)
    })?;
    append_all(&mut body, vertices, |rank, bytes, pairs| {
        encoder.put_row(rank, bytes, pairs)
    })?;
    Ok(body.finish()?)
}

/// Encodes items `0..len` in parallel and appends them in order. `put` gets a buffer to work in.
fn append_all(
    body: &mut FrameWriter<'_>,
    len: usize,
    put: impl Fn(usize, &mut Vec<u8>, &mut Vec<u64>) -> Result<()> + Sync,
) -> Result<()> {
    let task = |start: usize| -> Result<_> {
        let (mut bytes, mut scratch) = (Vec::new(), Vec::new());
        for item in start..len.min(start + TASK_ITEMS) {
            put(item, &mut bytes, &mut scratch)?;
        }
        Ok(bytes)
    };
    for round in (0..len).step_by(ROUND_ITEMS) {
        let starts = (round..len.min(round + ROUND_ITEMS))
            .into_par_iter()
            .step_by(TASK_ITEMS);
        for bytes in starts.map(task).collect::<Result<Vec<_>>>()? {
            body.append(&bytes)?;
        }
    }
    Ok(())
}

struct Encoder<'a, V, E> {
    dense: Dense<'a, V, E>,
    /// The two arrays of a [`Ranking`].
    vertices: Vec<(VertexId, u32)>,
    ranks: Vec<u32>,
}

impl<'a, V: Value + Serialize, E: Value + Serialize> Encoder<'a, V, E> {
    fn new(dense: Dense<'a, V, E>) -> Self {
        let Ranking { vertices, ranks } = Ranking::new(dense);
        Self {
            dense,
            vertices,
            ranks,
        }
    }

    fn put_vertex(&self, rank: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let (id, index) = self.vertices[rank];
        let least = rank
            .checked_sub(1)
            .map_or(0, |before| self.vertices[before].0 + 1);
        put_number(bytes, id - least);
        if is_stored::<V>() {
            put_value(
                bytes,
                self.dense
                    .vertex_value(index)
                    .expect("a vertex has a value"),
            )?;
        }
        Ok(())
    }

    fn put_row(&self, rank: usize, bytes: &mut Vec<u8>, pairs: &mut Vec<u64>) -> Result<()> {
        if let Some(&(_, far)) = self.vertices.get(rank + ROWS_AHEAD) {
            self.dense.prefetch_vertex(far);
            self.dense
                .prefetch_neighbors(self.vertices[rank + ROWS_AHEAD / 2].1);
        }
        let vertex = self
            .dense
            .vertex(self.vertices[rank].1)
            .expect("a rank is a vertex");

        // A pair is the other end's rank, then the bits of its kind. The two arcs' bits add up to
        // the kind that has both.
        pairs.clear();
        for role in Role::ALL {
            let kind = KINDS
                .iter()
                .position(|&kind| kind == [role])
                .expect("each role is a kind");
            vertex.keys(role).for_each(|other| {
                pairs.push(u64::from(self.ranks[other as usize]) << KIND_BITS | kind as u64);
            });
        }
        let mut least = rank as u64 + 1;
        pairs.retain(|pair| pair >> KIND_BITS >= least);
        pairs.sort_unstable();
        pairs.dedup_by(|next, kept| {
            let opposite = *next >> KIND_BITS == *kept >> KIND_BITS;
            *kept |= if opposite { *next } else { 0 };
            opposite
        });

        put_number(bytes, pairs.len() as u64);
        for &pair in &*pairs {
            put_number(bytes, pair - (least << KIND_BITS));
            let other = pair >> KIND_BITS;
            least = other + 1;
            if is_stored::<E>() {
                for &role in KINDS[pair as usize % KINDS.len()] {
                    let value = vertex.get(role, self.vertices[other as usize].1);
                    put_value(bytes, value.expect("the half was just listed"))?;
                }
            }
        }
        Ok(())
    }
}
