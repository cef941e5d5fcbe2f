//! The graph as two ordered maps, changed one update at a time. It follows the documented rules and
//! shares no code with the store.

use std::collections::BTreeMap;
use std::fmt::Debug;

use shardgraph::{Refusal, Update, Value, VertexId};

/// A type of value under test. The model holds the number that it stands for.
pub(crate) trait Number: Value + Default + PartialEq + Debug {
    /// `of(0)` is the default.
    fn of(number: u32) -> Self;
    fn number(&self) -> u32;
}

impl Number for () {
    fn of(_: u32) {}
    fn number(&self) -> u32 {
        0
    }
}

impl Number for u32 {
    fn of(number: u32) -> Self {
        number
    }
    fn number(&self) -> u32 {
        *self
    }
}

/// An update that the model can look into. An insert of value 0 uses the form without a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    InsertVertex(VertexId, u32),
    RemoveVertex(VertexId),
    SetVertexValue(VertexId, u32),
    InsertEdge(VertexId, VertexId, u32),
    InsertArc(VertexId, VertexId, u32),
    RemoveEdge(VertexId, VertexId),
    MakeUndirected(VertexId, VertexId),
    Reverse(VertexId, VertexId),
    DirectFrom(VertexId, VertexId),
    DirectTo(VertexId, VertexId),
    SetEdgeValue(VertexId, VertexId, u32),
}

impl Op {
    pub(crate) fn update<T: Number>(self) -> Update<T, T> {
        match self {
            Self::InsertVertex(v, 0) => Update::insert_vertex(v),
            Self::InsertVertex(v, n) => Update::insert_vertex_with(v, T::of(n)),
            Self::RemoveVertex(v) => Update::remove_vertex(v),
            Self::SetVertexValue(v, n) => Update::set_vertex_value(v, T::of(n)),
            Self::InsertEdge(u, v, 0) => Update::insert_edge(u, v),
            Self::InsertEdge(u, v, n) => Update::insert_edge_with(u, v, T::of(n)),
            Self::InsertArc(u, v, 0) => Update::insert_directed_edge(u, v),
            Self::InsertArc(u, v, n) => Update::insert_directed_edge_with(u, v, T::of(n)),
            Self::RemoveEdge(u, v) => Update::remove_edge(u, v),
            Self::MakeUndirected(u, v) => Update::make_undirected(u, v),
            Self::Reverse(u, v) => Update::reverse_direction(u, v),
            Self::DirectFrom(u, v) => Update::set_direction_from(u, v),
            Self::DirectTo(u, v) => Update::set_direction_to(u, v),
            Self::SetEdgeValue(u, v, n) => Update::set_edge_value(u, v, T::of(n)),
        }
    }
}

pub(crate) type Outcome = Result<bool, Refusal>;

/// Source, target, and whether it is an arc. An undirected edge has the smaller id first.
pub(crate) type Key = (VertexId, VertexId, bool);

pub(crate) fn undirected(u: VertexId, v: VertexId) -> Key {
    (u.min(v), u.max(v), false)
}

pub(crate) fn arc(u: VertexId, v: VertexId) -> Key {
    (u, v, true)
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Model {
    pub(crate) vertices: BTreeMap<VertexId, u32>,
    pub(crate) edges: BTreeMap<Key, u32>,
}

impl Model {
    /// Applies the update as a graph with values of type `T` would.
    pub(crate) fn apply<T: Number>(&mut self, op: Op) -> Outcome {
        let held = |n| T::of(n).number();
        match op {
            Op::InsertVertex(v, _) if self.vertices.contains_key(&v) => Ok(false),
            Op::InsertVertex(v, n) => Ok(self.vertices.insert(v, held(n)).is_none()),
            Op::RemoveVertex(v) => {
                self.edges.retain(|&(a, b, _), _| a != v && b != v);
                Ok(self.vertices.remove(&v).is_some())
            }
            Op::SetVertexValue(v, n) => {
                *self.vertices.get_mut(&v).ok_or(Refusal::MissingVertex)? = held(n);
                Ok(true)
            }
            Op::InsertEdge(u, v, n) => self.insert(undirected(u, v), held(n)),
            Op::InsertArc(u, v, n) => self.insert(arc(u, v), held(n)),
            Op::RemoveEdge(u, v) => {
                self.between(u, v)?;
                let found = self.find(u, v);
                Ok(found.and_then(|key| self.edges.remove(&key)).is_some())
            }
            Op::MakeUndirected(u, v) => self.turn_into(undirected(u, v)),
            Op::Reverse(u, v) => match self.between(u, v)?[..] {
                [only] if only != arc(u, v) => Err(Refusal::MissingEdge),
                _ => self.turn_into(arc(v, u)),
            },
            Op::DirectFrom(u, v) => self.turn_into(arc(u, v)),
            Op::DirectTo(u, v) => self.turn_into(arc(v, u)),
            Op::SetEdgeValue(u, v, n) => {
                self.between(u, v)?;
                let key = self.find(u, v).ok_or(Refusal::MissingEdge)?;
                Ok(self.edges.insert(key, held(n)).is_some())
            }
        }
    }

    /// All that joins two vertices, which must differ.
    pub(crate) fn between(&self, u: VertexId, v: VertexId) -> Result<Vec<Key>, Refusal> {
        if u == v {
            return Err(Refusal::SelfLoop);
        }
        let keys = [undirected(u, v), arc(u, v), arc(v, u)].into_iter();
        Ok(keys.filter(|key| self.edges.contains_key(key)).collect())
    }

    /// u–v or u→v.
    pub(crate) fn find(&self, u: VertexId, v: VertexId) -> Option<Key> {
        let mut keys = [undirected(u, v), arc(u, v)].into_iter();
        keys.find(|key| self.edges.contains_key(key))
    }

    fn insert(&mut self, key @ (u, v, directed): Key, value: u32) -> Outcome {
        let present = self.between(u, v)?;
        if present.iter().any(|other| other.2 != directed) {
            return Err(Refusal::Conflict);
        }
        self.vertices.entry(u).or_default();
        self.vertices.entry(v).or_default();
        self.edges.entry(key).or_insert(value);
        Ok(!present.contains(&key))
    }

    fn turn_into(&mut self, key @ (u, v, _): Key) -> Outcome {
        match self.between(u, v)?[..] {
            [] => Err(Refusal::MissingEdge),
            [only] => {
                let value = self.edges.remove(&only).unwrap();
                self.edges.insert(key, value);
                Ok(only != key)
            }
            _ => Err(Refusal::OppositeArcs),
        }
    }

    /// The edges at each vertex, sorted.
    pub(crate) fn incidence(&self) -> BTreeMap<VertexId, Vec<(Key, u32)>> {
        let mut lists: BTreeMap<_, _> = self.vertices.keys().map(|&v| (v, Vec::new())).collect();
        for (&key, &value) in &self.edges {
            for end in [key.0, key.1] {
                lists.get_mut(&end).unwrap().push((key, value));
            }
        }
        lists
    }
}
