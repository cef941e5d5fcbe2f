//! From the body of a checkpoint to a graph in arrays.
//!
//! Ids and neighbours are stored as the gaps between them, and a pair only under its lower end. So
//! no file can spell a repeated vertex, a self loop, a repeated or one-sided edge, or an arc beside
//! an undirected edge; what is left to check is that ids and ranks stay in range. A count is never
//! more than the end of a loop, each turn of which takes a byte from the file.

use std::collections::HashSet;
use std::io::Read;

use serde::de::DeserializeOwned;

use super::error::{CheckpointError, Result, require};
use super::frames::FrameReader;
use super::layout::{
    EDGE_VALUES, FLAGS, KIND_BITS, KINDS, LABELS, NAME_GAPS, TAGGED_EDGE_VALUES, TAGGED_NAMES,
    TAGGED_VERTEX_VALUES, VERTEX_VALUES, encoding, only_value, parse, take_encoded, take_number,
};
use super::{NameTable, Skipped};
use crate::VertexId;
use crate::ingest::Arrays;
use crate::io::encoding::{Encoding, is_stored};

pub(super) struct Content<V, E, K> {
    pub(super) arrays: Arrays<V, E>,
    pub(super) names: Vec<(VertexId, K)>,
    pub(super) skipped: Skipped,
}

/// Reads a whole checkpoint, whose names are meant for a table like the one given.
pub(super) fn decode<V: DeserializeOwned, E: DeserializeOwned, N: NameTable>(
    input: &mut dyn Read,
    _: &N,
) -> Result<Content<V, E, N::Name>> {
    let mut body = FrameReader::start(input)?;
    let flags = take_number(&mut body)?;
    require(
        flags & !FLAGS[body.version as usize - 1] == 0,
        "it has an unknown flag",
    )?;
    let [vertex_values, edge_values, labels] =
        [VERTEX_VALUES, EDGE_VALUES, LABELS].map(|flag| flags & flag != 0);
    let name_count = take_number(&mut body)?;
    let vertex_count = take_number(&mut body)?;
    let edge_count = take_number(&mut body)?;
    require(
        name_count.max(vertex_count) <= u32::MAX.into(),
        "it declares 2^32 or more vertices or names",
    )?;
    let skipped = Skipped {
        vertex_values: vertex_values && !is_stored::<V>(),
        edge_values: edge_values && !is_stored::<E>(),
        names: name_count > 0 && labels != N::IS_LABELS,
    };

    let (mut names, mut least) = (Vec::new(), u128::from(N::FIRST_ID));
    for _ in 0..name_count {
        let has_gap = flags & NAME_GAPS != 0;
        let id = least + u128::from(if has_gap { take_number(&mut body)? } else { 0 });
        least = id + 1;
        let encoded = take_encoded(&mut body)?;
        if !skipped.names {
            require(id <= VertexId::MAX.into(), "an id has more than 64 bits")?;
            let name = parse(encoding(flags, TAGGED_NAMES), encoded)?;
            names.push((id as VertexId, name));
        }
    }
    let mut seen = HashSet::with_capacity(names.len());
    require(
        names
            .iter()
            .all(|(id, name)| N::fits(*id, name) && seen.insert(name)),
        "a name is repeated, or a label is a plain number or has an id that is not reserved",
    )?;
    drop(seen);

    let vertex_values = vertex_values.then(|| encoding(flags, TAGGED_VERTEX_VALUES));
    let edge_values = edge_values.then(|| encoding(flags, TAGGED_EDGE_VALUES));
    let mut arrays = Arrays {
        vertices: take_vertices(&mut body, vertex_count, vertex_values)?,
        edges: Default::default(),
    };
    take_rows(&mut body, &mut arrays, edge_values)?;
    let edges: usize = arrays.edges.iter().map(|rows| rows.len()).sum();
    require(
        edges as u64 == edge_count,
        "it declares another number of edges than it holds",
    )?;
    body.finish()?;
    Ok(Content {
        arrays,
        names,
        skipped,
    })
}

/// The next value, given its encoding if the file has such values. A type that is not stored skips it.
#[inline]
fn take_value<T: DeserializeOwned>(
    body: &mut FrameReader<'_>,
    in_file: Option<Encoding>,
) -> Result<T> {
    let encoded = if in_file.is_some() {
        take_encoded(body)?
    } else {
        &[]
    };
    match (is_stored::<T>(), in_file) {
        (false, _) => only_value(),
        (true, Some(encoding)) => parse(encoding, encoded),
        (true, None) => Err(CheckpointError::value::<T>(
            "the checkpoint was saved without it",
        )),
    }
}

fn take_vertices<V: DeserializeOwned>(
    body: &mut FrameReader<'_>,
    count: u64,
    values: Option<Encoding>,
) -> Result<Vec<(VertexId, V)>> {
    let (mut vertices, mut least) = (Vec::new(), 0);
    for _ in 0..count {
        let id = least + u128::from(take_number(body)?);
        require(id <= VertexId::MAX.into(), "an id has more than 64 bits")?;
        vertices.push((id as VertexId, take_value(body, values)?));
        least = id + 1;
    }
    Ok(vertices)
}

fn take_rows<V, E: DeserializeOwned>(
    body: &mut FrameReader<'_>,
    arrays: &mut Arrays<V, E>,
    values: Option<Encoding>,
) -> Result<()> {
    let vertices = arrays.vertices.len();
    for rank in 0..vertices {
        let mut other = rank as u64;
        for _ in 0..take_number(body)? {
            let pair = take_number(body)?;
            other += (pair >> KIND_BITS) + 1;
            require(
                other < vertices as u64,
                "an edge leads past the last vertex",
            )?;
            for &direction in KINDS[pair as usize % KINDS.len()] {
                let value = take_value(body, values)?;
                arrays.edges[direction as usize].push(rank, other as u32, value);
            }
        }
    }
    Ok(())
}
