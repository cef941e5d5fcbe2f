//! A batch as the log holds it: its key, the names of its vertices, and its updates.
//!
//! An entry carries the name of every vertex that it may create. So it reads the same whatever was
//! logged, freed or checkpointed before it.

use rustc_hash::FxHashSet;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::keys::Key;
use crate::io::checkpoint::NameTable;
use crate::io::encoding::{Encoding, is_stored, only_value, put_number, take_number, take_sized};
use crate::update::Payload;
use crate::{Update, UpdateKind, VertexId};

/// The first byte of an update.
mod op {
    pub(super) const INSERT_EDGE: u8 = 0;
    pub(super) const INSERT_DIRECTED_EDGE: u8 = 1;
    pub(super) const REMOVE_EDGE: u8 = 2;
    pub(super) const MAKE_UNDIRECTED: u8 = 3;
    pub(super) const REVERSE_DIRECTION: u8 = 4;
    pub(super) const SET_DIRECTION_FROM: u8 = 5;
    pub(super) const SET_DIRECTION_TO: u8 = 6;
    pub(super) const SET_EDGE_VALUE: u8 = 7;
    pub(super) const MERGE_EDGE: u8 = 8;
    pub(super) const MERGE_DIRECTED_EDGE: u8 = 9;
    pub(super) const EXPIRE_EDGE: u8 = 10;
    pub(super) const INSERT_VERTEX: u8 = 11;
    pub(super) const INSERT_VERTEX_WITH: u8 = 12;
    pub(super) const REMOVE_VERTEX: u8 = 13;
    pub(super) const SET_VERTEX_VALUE: u8 = 14;
    pub(super) const MERGE_VERTEX: u8 = 15;
}

const ID_BYTES: usize = size_of::<VertexId>();

type OnEdge<V, E> = fn(VertexId, VertexId, E) -> Update<V, E>;

type OnVertex<V, E> = fn(VertexId, V) -> Update<V, E>;

/// The constructors of the updates that only some types of value have.
pub(super) struct Constructors<V, E> {
    /// For an edge, and for an arc.
    pub(super) merge_edge: Option<[OnEdge<V, E>; 2]>,
    pub(super) merge_vertex: Option<OnVertex<V, E>>,
    pub(super) expire_edge: Option<OnEdge<V, E>>,
}

const NO_MERGE_EDGE: &str = "merging edges needs `Directory::merging_edges`";
const NO_MERGE_VERTEX: &str = "merging vertices needs `Directory::merging_vertices`";
const NO_EXPIRE_EDGE: &str = "a time window needs `Directory::windowed`";

/// Why an entry cannot be read.
pub(super) enum Unreadable {
    Malformed,
    /// It is for a graph of other types.
    Mismatch(String),
}

impl From<&str> for Unreadable {
    fn from(cause: &str) -> Self {
        Self::Mismatch(cause.into())
    }
}

pub(super) struct Codec<V, E, N> {
    pub(super) constructors: Constructors<V, E>,
    pub(super) names: N,
}

impl<V, E, N> Codec<V, E, N>
where
    V: Serialize + DeserializeOwned,
    E: Serialize + DeserializeOwned,
    N: NameTable,
{
    /// Completes an entry that is empty, or holds the note of its key. It refuses whatever
    /// [`decode`](Self::decode) could not bring back.
    pub(super) fn encode(
        &self,
        updates: &[Update<V, E>],
        entry: &mut Vec<u8>,
    ) -> Result<(), String> {
        entry.reserve(2 + updates.len() * (2 + 2 * ID_BYTES));
        if entry.is_empty() {
            entry.extend(Key::NO_NOTE);
        }
        self.put_names(updates, entry)?;
        let (of_vertices, of_edges) = (Encoding::of::<V>(), Encoding::of::<E>());
        for update in updates {
            let (u, v) = update.ends();
            let v = if update.kind().is_on_vertex() { 0 } else { v };
            put_head(entry, self.op(update)?, u, v);
            match &update.payload {
                Payload::Vertex(value) if is_stored::<V>() => put_value(entry, of_vertices, value)?,
                Payload::Edge(value) if is_stored::<E>() => put_value(entry, of_edges, value)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn put_names(&self, updates: &[Update<V, E>], entry: &mut Vec<u8>) -> Result<(), String> {
        let mut named = Vec::new();
        if !self.names.is_blank() {
            let mut seen = FxHashSet::default();
            let inserts = updates.iter().filter(|update| update.kind().is_insert());
            let ends = inserts.flat_map(|update| <[_; 2]>::from(update.ends()));
            let ends = ends.filter(|&id| N::may_name(id) && seen.insert(id));
            named.extend(ends.filter_map(|id| Some((id, self.names.name_of(id)?))));
        }
        put_number(entry, named.len() as u64);
        let usual = Encoding::of::<N::Name>();
        named.iter().try_for_each(|(id, name)| {
            put_number(entry, id - N::FIRST_ID);
            if is_stored::<N::Name>() {
                put_value(entry, usual, name)
            } else {
                Ok(())
            }
        })
    }

    #[inline]
    fn op(&self, update: &Update<V, E>) -> Result<u8, &'static str> {
        let known = &self.constructors;
        let (merge_edge, merge_vertex) = (
            |op| known.merge_edge.map(|_| op).ok_or(NO_MERGE_EDGE),
            |op| known.merge_vertex.map(|_| op).ok_or(NO_MERGE_VERTEX),
        );
        Ok(match update.kind() {
            UpdateKind::InsertEdge if update.merges() => merge_edge(op::MERGE_EDGE)?,
            UpdateKind::InsertEdge => op::INSERT_EDGE,
            UpdateKind::InsertDirectedEdge if update.merges() => {
                merge_edge(op::MERGE_DIRECTED_EDGE)?
            }
            UpdateKind::InsertDirectedEdge => op::INSERT_DIRECTED_EDGE,
            UpdateKind::RemoveEdge if update.expires() => known
                .expire_edge
                .map(|_| op::EXPIRE_EDGE)
                .ok_or(NO_EXPIRE_EDGE)?,
            UpdateKind::RemoveEdge => op::REMOVE_EDGE,
            UpdateKind::MakeUndirected => op::MAKE_UNDIRECTED,
            UpdateKind::ReverseDirection => op::REVERSE_DIRECTION,
            UpdateKind::SetDirectionFrom => op::SET_DIRECTION_FROM,
            UpdateKind::SetDirectionTo => op::SET_DIRECTION_TO,
            UpdateKind::SetEdgeValue => op::SET_EDGE_VALUE,
            UpdateKind::InsertVertex if update.merges() => merge_vertex(op::MERGE_VERTEX)?,
            UpdateKind::InsertVertex if matches!(update.payload, Payload::None) => {
                op::INSERT_VERTEX
            }
            UpdateKind::InsertVertex => op::INSERT_VERTEX_WITH,
            UpdateKind::RemoveVertex => op::REMOVE_VERTEX,
            UpdateKind::SetVertexValue => op::SET_VERTEX_VALUE,
        })
    }

    /// Reads what follows an entry's key. It enters the names, and adds the updates to `updates`.
    pub(super) fn decode(
        &self,
        mut entry: &[u8],
        updates: &mut Vec<Update<V, E>>,
    ) -> Result<(), Unreadable> {
        let entry = &mut entry;
        for _ in 0..take_number(entry).ok_or(Unreadable::Malformed)? {
            let id = take_number(entry).and_then(|id| id.checked_add(N::FIRST_ID));
            let (id, name) = (id.ok_or(Unreadable::Malformed)?, take_value(entry)?);
            if !N::fits(id, &name) {
                return Err(Unreadable::Malformed);
            }
            self.names.restore(id, name);
        }
        let known = &self.constructors;
        while !entry.is_empty() {
            let (op, u, v) = take_head(entry).ok_or(Unreadable::Malformed)?;
            updates.push(match op {
                op::INSERT_EDGE => Update::insert_edge_with(u, v, take_value(entry)?),
                op::INSERT_DIRECTED_EDGE => {
                    Update::insert_directed_edge_with(u, v, take_value(entry)?)
                }
                op::REMOVE_EDGE => Update::remove_edge(u, v),
                op::MAKE_UNDIRECTED => Update::make_undirected(u, v),
                op::REVERSE_DIRECTION => Update::reverse_direction(u, v),
                op::SET_DIRECTION_FROM => Update::set_direction_from(u, v),
                op::SET_DIRECTION_TO => Update::set_direction_to(u, v),
                op::SET_EDGE_VALUE => Update::set_edge_value(u, v, take_value(entry)?),
                op::MERGE_EDGE | op::MERGE_DIRECTED_EDGE => {
                    let merges = known.merge_edge.ok_or(NO_MERGE_EDGE)?;
                    merges[usize::from(op == op::MERGE_DIRECTED_EDGE)](u, v, take_value(entry)?)
                }
                op::EXPIRE_EDGE => {
                    known.expire_edge.ok_or(NO_EXPIRE_EDGE)?(u, v, take_value(entry)?)
                }
                op::INSERT_VERTEX => Update::insert_vertex(u),
                op::INSERT_VERTEX_WITH => Update::insert_vertex_with(u, take_value(entry)?),
                op::REMOVE_VERTEX => Update::remove_vertex(u),
                op::SET_VERTEX_VALUE => Update::set_vertex_value(u, take_value(entry)?),
                op::MERGE_VERTEX => {
                    known.merge_vertex.ok_or(NO_MERGE_VERTEX)?(u, take_value(entry)?)
                }
                _ => return Err(Unreadable::Malformed),
            });
        }
        Ok(())
    }
}

/// The op, the widths of both ends, and the ends without their high zero bytes. Unlike LEB128 this
/// takes no branch, and a scrambled id no more than its 8 bytes.
#[inline]
fn put_head(entry: &mut Vec<u8>, op: u8, u: VertexId, v: VertexId) {
    let [of_u, of_v] = [u, v].map(|id| ID_BYTES - id.leading_zeros() as usize / 8);
    let start = entry.len();
    entry.extend_from_slice(&[0; 2 + 2 * ID_BYTES]);
    let head = &mut entry[start..];
    (head[0], head[1]) = (op, (of_v << 4 | of_u) as u8);
    head[2..][..ID_BYTES].copy_from_slice(&u.to_le_bytes());
    head[2 + of_u..][..ID_BYTES].copy_from_slice(&v.to_le_bytes());
    entry.truncate(start + 2 + of_u + of_v);
}

#[inline]
fn take_head(entry: &mut &[u8]) -> Option<(u8, VertexId, VertexId)> {
    let (&[op, widths], rest) = entry.split_first_chunk()?;
    *entry = rest;
    Some((
        op,
        take_id(entry, widths & 0xf)?,
        take_id(entry, widths >> 4)?,
    ))
}

#[inline]
fn take_id(entry: &mut &[u8], width: u8) -> Option<VertexId> {
    let (word, unused_bytes) = (
        entry.first_chunk(),
        (ID_BYTES as u32).checked_sub(width.into())?,
    );
    let bytes = entry.split_off(..usize::from(width))?;
    Some(match word {
        Some(&word) => {
            VertexId::from_le_bytes(word) & VertexId::MAX.unbounded_shr(8 * unused_bytes)
        }
        None => bytes
            .iter()
            .rfold(0, |id, &byte| id << 8 | VertexId::from(byte)),
    })
}

/// Values in the log are always tagged, so that a reader of another type is told so. A type that is
/// `usual`ly bare is sure to read back.
#[inline]
fn put_value<T: Serialize + DeserializeOwned>(
    entry: &mut Vec<u8>,
    usual: Encoding,
    value: &T,
) -> Result<(), String> {
    let put = match usual {
        Encoding::Bare => Encoding::Tagged.put(entry, value),
        Encoding::Tagged => Encoding::Tagged.put_checked(entry, value),
    };
    put.map_err(|cause| format!("a value of type {}: {cause}", std::any::type_name::<T>()))
}

#[inline]
fn take_value<T: DeserializeOwned>(entry: &mut &[u8]) -> Result<T, Unreadable> {
    let value = if is_stored::<T>() {
        Encoding::Tagged.parse(take_sized(entry).ok_or(Unreadable::Malformed)?)
    } else {
        only_value()
    };
    value.map_err(|cause| {
        let name = std::any::type_name::<T>();
        Unreadable::Mismatch(format!("it holds a value that is no {name}: {cause}"))
    })
}
