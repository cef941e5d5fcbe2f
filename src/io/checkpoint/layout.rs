//! The codes in the body of a checkpoint, and its two primitives: numbers and values.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::{CheckpointError, Result, require};
use super::frames::FrameReader;
use crate::shard::Role;

/// Flags: which values the file holds, and whether its names are from a `Labels` or a `Names`.
pub(super) const VERTEX_VALUES: u64 = 1;
pub(super) const EDGE_VALUES: u64 = 2;
pub(super) const LABELS: u64 = 4;

/// The low bits of a pair's number, which index [`KINDS`].
pub(super) const KIND_BITS: u32 = 2;

/// What can join two vertices, as the roles of its edges at the end of lower id.
pub(super) const KINDS: [&[Role]; 1 << KIND_BITS] = [
    &[Role::Undirected],
    &[Role::Outgoing],
    &[Role::Incoming],
    &[Role::Outgoing, Role::Incoming],
];

/// A byte of a number holds seven of its bits, and this one if more follow.
const MORE: u8 = 0x80;

/// Whether values of a type are saved and loaded: all but `()` and its like.
pub(super) const fn is_stored<T>() -> bool {
    size_of::<T>() > 0
}

/// Appends a number in unsigned LEB128.
#[inline]
pub(super) fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= MORE.into() {
        bytes.push(number as u8 | MORE);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[inline]
pub(super) fn take_number(body: &mut FrameReader<'_>) -> Result<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = body.take(1)?[0];
        let bits = u64::from(byte & !MORE);
        number |= bits << shift;
        if byte & MORE == 0 {
            require(number >> shift == bits, TOO_LARGE)?;
            return Ok(number);
        }
    }
    Err(CheckpointError::Invalid { cause: TOO_LARGE })
}

const TOO_LARGE: &str = "a number has more than 64 bits";

/// Appends a value after its length, by which a reader that does not know the type can skip it.
pub(super) fn put_value<T: Serialize>(bytes: &mut Vec<u8>, value: &T) -> Result<()> {
    let start = bytes.len();
    postcard::to_io(value, &mut *bytes).map_err(CheckpointError::value::<T>)?;
    let len = bytes.len() - start;
    put_number(bytes, len as u64);
    bytes[start..].rotate_left(len);
    Ok(())
}

/// The encoding of the next value.
pub(super) fn take_encoded<'a>(body: &'a mut FrameReader<'_>) -> Result<&'a [u8]> {
    let len = take_number(body)?;
    body.take(usize::try_from(len).unwrap_or(usize::MAX))
}

/// The value that takes up exactly these bytes.
#[inline]
pub(super) fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(CheckpointError::value::<T>(
            "the checkpoint holds another type",
        )),
    }
}

/// The one value of a type that is not stored. Its encoding is empty, but for a zero for each enum
/// of one variant in it.
#[inline]
pub(super) fn only_value<T: DeserializeOwned>() -> Result<T> {
    postcard::from_bytes(&[0; 64]).map_err(CheckpointError::value::<T>)
}
