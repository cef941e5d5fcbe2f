//! The codes in the body of a checkpoint, and its two primitives: numbers and values.

use serde::de::DeserializeOwned;

use super::error::{CheckpointError, Result};
use super::frames::FrameReader;
use super::signature::VERSION;
use crate::io::encoding::{self, Encoding, read_number};
use crate::shard::Direction;

/// Flags: which values the file holds, and whether its names are from a `Labels` or a `Names`.
pub(super) const VERTEX_VALUES: u64 = 1;
pub(super) const EDGE_VALUES: u64 = 2;
pub(super) const LABELS: u64 = 4;
/// Flag: each name comes after the gap of its id, as some ids have no name.
pub(super) const NAME_GAPS: u64 = 8;
/// Flags: which parts are in the tagged [`Encoding`].
pub(super) const TAGGED_VERTEX_VALUES: u64 = 16;
pub(super) const TAGGED_EDGE_VALUES: u64 = 32;
pub(super) const TAGGED_NAMES: u64 = 64;

/// The flags that each version knows, from version 1. A file has the first version that will do.
pub(super) const FLAGS: [u64; VERSION as usize] = [
    VERTEX_VALUES | EDGE_VALUES | LABELS,
    VERTEX_VALUES
        | EDGE_VALUES
        | LABELS
        | NAME_GAPS
        | TAGGED_VERTEX_VALUES
        | TAGGED_EDGE_VALUES
        | TAGGED_NAMES,
];

/// The low bits of a pair's number, which index [`KINDS`].
pub(super) const KIND_BITS: u32 = 2;

/// What can join two vertices, as the directions of its edges at the end of lower id.
pub(super) const KINDS: [&[Direction]; 1 << KIND_BITS] = [
    &[Direction::Undirected],
    &[Direction::Outgoing],
    &[Direction::Incoming],
    &[Direction::Outgoing, Direction::Incoming],
];

/// The encoding of the part whose flag is `tagged`.
#[inline]
pub(super) fn encoding(flags: u64, tagged: u64) -> Encoding {
    if flags & tagged == 0 {
        Encoding::Bare
    } else {
        Encoding::Tagged
    }
}

#[inline]
pub(super) fn take_number(body: &mut FrameReader<'_>) -> Result<u64> {
    match read_number(|| body.take(1).map(|byte| byte[0]))? {
        Some(number) => Ok(number),
        None => Err(CheckpointError::Invalid {
            cause: "a number has more than 64 bits",
        }),
    }
}

/// [`Encoding::put`], or where the type can be read, [`Encoding::put_checked`].
pub(super) type Put<T> = fn(Encoding, &mut Vec<u8>, &T) -> std::result::Result<(), String>;

/// The bytes of the next value.
pub(super) fn take_encoded<'a>(body: &'a mut FrameReader<'_>) -> Result<&'a [u8]> {
    let len = take_number(body)?;
    body.take(usize::try_from(len).unwrap_or(usize::MAX))
}

#[inline]
pub(super) fn parse<T: DeserializeOwned>(encoding: Encoding, bytes: &[u8]) -> Result<T> {
    encoding.parse(bytes).map_err(|cause| {
        const OTHER: &str = "the checkpoint holds another type";
        match encoding {
            // Bare bytes cannot tell what they are.
            Encoding::Bare => CheckpointError::value::<T>(OTHER),
            Encoding::Tagged => CheckpointError::value::<T>(format_args!("{OTHER}: {cause}")),
        }
    })
}

#[inline]
pub(super) fn only_value<T: DeserializeOwned>() -> Result<T> {
    encoding::only_value().map_err(CheckpointError::value::<T>)
}
