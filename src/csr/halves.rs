//! A vertex's halves by direction, which is all that the copy and the kernels know of the store beyond
//! [`Dense`].

pub(crate) use crate::shard::Direction;
use crate::{Dense, Value};

/// The number of halves in one direction.
#[inline]
pub(crate) fn count<V: Value, E: Value>(
    dense: Dense<'_, V, E>,
    index: u32,
    direction: Direction,
) -> usize {
    dense
        .vertex(index)
        .map_or(0, |vertex| vertex.count(direction))
}

/// The other ends of the halves in one direction, in no order.
#[inline]
pub(crate) fn others<V: Value, E: Value>(
    dense: Dense<'_, V, E>,
    index: u32,
    direction: Direction,
) -> impl Iterator<Item = u32> {
    let vertex = dense.vertex(index);
    vertex
        .map(|vertex| vertex.keys(direction))
        .unwrap_or_default()
        .map(|other| other.0)
}

/// The same, with the values.
pub(crate) fn entries<'a, V: Value, E: Value>(
    dense: Dense<'a, V, E>,
    index: u32,
    direction: &'static Direction,
) -> impl Iterator<Item = (u32, &'a E)> {
    let directions = std::slice::from_ref(direction);
    let halves =
        (dense.vertex(index).into_iter()).flat_map(move |vertex| vertex.halves(directions));
    halves.map(|(_, other, value)| (other.0, value))
}
