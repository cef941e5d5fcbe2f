//! From a snapshot to the body of a checkpoint.
//!
//! Vertices and neighbours are sorted by id, so the bytes owe nothing to shards, slots or salts.

use std::io::Write;

use rayon::prelude::*;

use super::NameTable;
use super::error::{CheckpointError, Result};
use super::frames::FrameWriter;
use super::layout::{
    EDGE_VALUES, FLAGS, KIND_BITS, KINDS, LABELS, NAME_GAPS, Put, TAGGED_EDGE_VALUES, TAGGED_NAMES,
    TAGGED_VERTEX_VALUES, VERTEX_VALUES,
};
use crate::io::encoding::{Encoding, is_stored, put_number};
use crate::shard::{DenseIndex, Direction};
use crate::snapshot::Ranking;
use crate::{Dense, Snapshot, Value, VertexId};

/// The items that one task encodes, and those whose bytes are held at a time.
const TASK_ITEMS: usize = 256;
const ROUND_ITEMS: usize = 64 * TASK_ITEMS;

/// How many rows ahead a vertex is fetched. Its neighbours follow at half that distance.
const ROWS_AHEAD: usize = 8;

/// `names` are entries of an `N`, by rising id.
pub(super) fn encode<V: Value, E: Value, N: NameTable>(
    output: &mut dyn Write,
    snapshot: &Snapshot<V, E>,
    names: Vec<(VertexId, N::Name)>,
    puts: (Put<V>, Put<E>),
) -> Result<()> {
    let encoder = Encoder::new(snapshot.dense(), puts);
    let vertices = encoder.vertices.len();
    let has_gaps = (names.last()).is_some_and(|&(id, _)| id - N::FIRST_ID >= names.len() as u64);
    let of_names = Encoding::of::<N::Name>();
    let flag = |flag, set| if set { flag } else { 0 };
    let flags = flag(VERTEX_VALUES, is_stored::<V>())
        | flag(EDGE_VALUES, is_stored::<E>())
        | flag(LABELS, N::IS_LABELS)
        | flag(NAME_GAPS, has_gaps)
        | flag(
            TAGGED_VERTEX_VALUES,
            encoder.of_vertices == Encoding::Tagged,
        )
        | flag(TAGGED_EDGE_VALUES, encoder.of_edges == Encoding::Tagged)
        | flag(TAGGED_NAMES, of_names == Encoding::Tagged);
    let too_old = FLAGS.iter().filter(|&known| flags & !known != 0).count();

    let mut body = FrameWriter::start(output, 1 + too_old as u32)?;
    let mut bytes = Vec::new();
    put_number(&mut bytes, flags);
    for count in [names.len(), vertices, snapshot.edge_count()] {
        put_number(&mut bytes, count as u64);
    }
    body.append(&bytes)?;
    let mut least = N::FIRST_ID;
    for (id, name) in names {
        bytes.clear();
        if has_gaps {
            put_number(&mut bytes, id - least);
            least = id.wrapping_add(1);
        }
        let put = of_names.put_checked(&mut bytes, &name);
        put.map_err(CheckpointError::value::<N::Name>)?;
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
    of_vertices: Encoding,
    of_edges: Encoding,
    put_vertex_value: Put<V>,
    put_edge_value: Put<E>,
}

impl<'a, V: Value, E: Value> Encoder<'a, V, E> {
    fn new(dense: Dense<'a, V, E>, (put_vertex_value, put_edge_value): (Put<V>, Put<E>)) -> Self {
        let Ranking { vertices, ranks } = Ranking::new(dense);
        Self {
            dense,
            vertices,
            ranks,
            of_vertices: Encoding::of::<V>(),
            of_edges: Encoding::of::<E>(),
            put_vertex_value,
            put_edge_value,
        }
    }

    fn put_vertex(&self, rank: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let (id, index) = self.vertices[rank];
        let least = rank
            .checked_sub(1)
            .map_or(0, |before| self.vertices[before].0 + 1);
        put_number(bytes, id - least);
        if is_stored::<V>() {
            let value = self
                .dense
                .vertex_value(index)
                .expect("a vertex has a value");
            (self.put_vertex_value)(self.of_vertices, bytes, value)
                .map_err(CheckpointError::value::<V>)?;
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
        for direction in Direction::ALL {
            let kind = KINDS
                .iter()
                .position(|&kind| kind == [direction])
                .expect("each direction is a kind");
            vertex.keys(direction).for_each(|other| {
                pairs.push(u64::from(self.ranks[other.0 as usize]) << KIND_BITS | kind as u64);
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
                for &direction in KINDS[pair as usize % KINDS.len()] {
                    let value = vertex.get(direction, DenseIndex(self.vertices[other as usize].1));
                    let value = value.expect("the half was just listed");
                    (self.put_edge_value)(self.of_edges, bytes, value)
                        .map_err(CheckpointError::value::<E>)?;
                }
            }
        }
        Ok(())
    }
}
