//! Updates as values.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::values::{Expire, Keep, Merge};

/// A vertex. Every value is valid.
pub type VertexId = u64;

/// What a vertex or an edge can carry.
///
/// A value is cloned to both ends of its edge and when a write follows a snapshot, so large ones
/// belong in an [`Arc`](std::sync::Arc). A small one may be cloned even if its update changes nothing.
/// The type itself may take 1,024 bytes on a vertex and 256 on an edge.
///
/// Its `Clone`, `Drop` and `Default` run under the commit lock. They must not call the graph, or
/// wait on rayon, whose threads could meanwhile take up a job that does.
pub trait Value: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Value for T {}

/// One change to a [`Graph`](crate::Graph), to be pushed to a [`Writer`](crate::Writer) or
/// submitted in a batch.
///
/// An update answers `true` if it changed the graph and `false` if there was nothing to do, or it
/// is refused. What an edge update on `(u, v)` does depends on what joins the two:
///
/// | | nothing | u–v | u→v | v→u | both arcs |
/// |---|---|---|---|---|---|
/// | [`insert_edge`](Self::insert_edge) | u–v | false | refused | refused | refused |
/// | [`insert_directed_edge`](Self::insert_directed_edge) | u→v | refused | false | both | false |
/// | [`remove_edge`](Self::remove_edge) | false | nothing | nothing | false | v→u |
/// | [`make_undirected`](Self::make_undirected) | refused | false | u–v | u–v | refused |
/// | [`reverse_direction`](Self::reverse_direction) | refused | refused | v→u | refused | refused |
/// | [`set_direction_from`](Self::set_direction_from) | refused | u→v | false | u→v | refused |
/// | [`set_direction_to`](Self::set_direction_to) | refused | v→u | v→u | false | refused |
///
/// Any edge update with `u == v` is refused. The inserts create missing ends, with `V::default()`,
/// and never overwrite a value. An edge keeps its value when its direction changes.
///
/// ```
/// use shardgraph::{Graph, Update};
///
/// let graph = Graph::new();
/// let updates = [Update::insert_edge(1, 2), Update::set_direction_to(1, 2)];
/// assert_eq!(graph.submit(updates)?.wait()?.applied, 2);
/// assert!(graph.has_edge(2, 1) && !graph.has_edge(1, 2));
/// # Ok::<(), shardgraph::StoreError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
#[must_use = "an update does nothing until it is given to a graph"]
pub struct Update<V = (), E = ()> {
    /// For an update of a vertex, both are that vertex.
    pub(crate) ends: [VertexId; 2],
    pub(crate) kind: UpdateKind,
    pub(crate) payload: Payload<V, E>,
    pub(crate) rule: Option<RuleSource<V, E>>,
}

/// What an update does with a value that it finds. A graph's types need not merge or expire, so the
/// update brings the function along.
pub(crate) enum Rule<V, E> {
    MergeVertex(fn(&mut V, &V)),
    MergeEdge(fn(&mut E, &E)),
    Expire {
        has_expired: fn(&E, &E) -> bool,
        is_kept: fn(&V) -> bool,
    },
}

impl<V, E> Clone for Rule<V, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, E> Copy for Rule<V, E> {}

/// A [`Rule`] in one word. The kind and the types of an update settle which, so all are equal.
#[derive(Clone)]
pub(crate) struct RuleSource<V, E>(fn() -> Rule<V, E>);

impl<V, E> PartialEq for RuleSource<V, E> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<V, E> Eq for RuleSource<V, E> {}

impl<V, E> Hash for RuleSource<V, E> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// What an [`Update`] does, named after its constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UpdateKind {
    /// [`Update::insert_edge`], with or without a value.
    InsertEdge,
    /// [`Update::insert_directed_edge`], with or without a value.
    InsertDirectedEdge,
    /// [`Update::remove_edge`].
    RemoveEdge,
    /// [`Update::make_undirected`].
    MakeUndirected,
    /// [`Update::reverse_direction`].
    ReverseDirection,
    /// [`Update::set_direction_from`].
    SetDirectionFrom,
    /// [`Update::set_direction_to`].
    SetDirectionTo,
    /// [`Update::set_edge_value`].
    SetEdgeValue,
    /// [`Update::insert_vertex`], with or without a value.
    InsertVertex,
    /// [`Update::remove_vertex`].
    RemoveVertex,
    /// [`Update::set_vertex_value`].
    SetVertexValue,
}

impl UpdateKind {
    /// Each at the place of its number. A new kind goes before the last, which gives the length.
    pub(crate) const ALL: [Self; Self::SetVertexValue as usize + 1] = [
        Self::InsertEdge,
        Self::InsertDirectedEdge,
        Self::RemoveEdge,
        Self::MakeUndirected,
        Self::ReverseDirection,
        Self::SetDirectionFrom,
        Self::SetDirectionTo,
        Self::SetEdgeValue,
        Self::InsertVertex,
        Self::RemoveVertex,
        Self::SetVertexValue,
    ];

    /// The update of this kind on these ends, with the default value if it needs one. An update of
    /// a vertex ignores `v`.
    #[inline]
    pub fn on<V: Default, E: Default>(self, u: VertexId, v: VertexId) -> Update<V, E> {
        let payload = match self {
            Self::InsertEdge | Self::InsertDirectedEdge | Self::SetEdgeValue => {
                Payload::Edge(E::default())
            }
            Self::SetVertexValue => Payload::Vertex(V::default()),
            _ => Payload::None,
        };
        Update::new(self, u, if self.is_on_vertex() { u } else { v }, payload)
    }

    /// Whether it names one vertex, and not a pair.
    #[must_use]
    #[inline]
    pub fn is_on_vertex(self) -> bool {
        matches!(
            self,
            Self::InsertVertex | Self::RemoveVertex | Self::SetVertexValue
        )
    }

    /// Whether it creates the vertices that it names.
    #[must_use]
    #[inline]
    pub fn is_insert(self) -> bool {
        matches!(
            self,
            Self::InsertEdge | Self::InsertDirectedEdge | Self::InsertVertex
        )
    }
}

/// The value that an update carries.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Payload<V, E> {
    None,
    Vertex(V),
    Edge(E),
}

impl<V, E> Payload<V, E> {
    #[inline]
    pub(crate) fn vertex(&self) -> Option<&V> {
        match self {
            Self::Vertex(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn edge(&self) -> Option<&E> {
        match self {
            Self::Edge(value) => Some(value),
            _ => None,
        }
    }
}

impl<V, E> Update<V, E> {
    #[inline]
    fn new(kind: UpdateKind, u: VertexId, v: VertexId, payload: Payload<V, E>) -> Self {
        Self {
            ends: [u, v],
            kind,
            payload,
            rule: None,
        }
    }

    #[inline]
    fn with_rule(self, rule: fn() -> Rule<V, E>) -> Self {
        let rule = Some(RuleSource(rule));
        Self { rule, ..self }
    }

    #[inline]
    pub(crate) fn rule(&self) -> Option<Rule<V, E>> {
        self.rule.as_ref().map(|source| source.0())
    }

    #[inline]
    pub(crate) fn is_self_loop(&self) -> bool {
        self.ends[0] == self.ends[1] && !self.kind.is_on_vertex()
    }

    /// Whether it is an insert that merges its value into one that it finds.
    #[must_use]
    #[inline]
    pub fn merges(&self) -> bool {
        self.rule.is_some() && self.kind.is_insert()
    }

    #[inline]
    pub(crate) fn expires(&self) -> bool {
        self.rule.is_some() && !self.kind.is_insert()
    }

    /// What it does.
    #[must_use]
    #[inline]
    pub fn kind(&self) -> UpdateKind {
        self.kind
    }

    /// The `u` and the `v` that it was made with. For an update of a vertex, both are that vertex.
    #[must_use]
    #[inline]
    pub fn ends(&self) -> (VertexId, VertexId) {
        self.ends.into()
    }

    /// Inserts a vertex with the default value, unless it exists.
    pub fn insert_vertex(v: VertexId) -> Self {
        Self::new(UpdateKind::InsertVertex, v, v, Payload::None)
    }

    /// Inserts a vertex with this value, unless it exists.
    pub fn insert_vertex_with(v: VertexId, value: V) -> Self {
        Self::new(UpdateKind::InsertVertex, v, v, Payload::Vertex(value))
    }

    /// Removes a vertex and all its edges, in O(degree).
    pub fn remove_vertex(v: VertexId) -> Self {
        Self::new(UpdateKind::RemoveVertex, v, v, Payload::None)
    }

    /// Overwrites the value of a vertex. Refused if it does not exist.
    pub fn set_vertex_value(v: VertexId, value: V) -> Self {
        Self::new(UpdateKind::SetVertexValue, v, v, Payload::Vertex(value))
    }

    /// Inserts the undirected edge u–v with the default value. Refused if an arc joins the two.
    pub fn insert_edge(u: VertexId, v: VertexId) -> Self
    where
        E: Default,
    {
        Self::insert_edge_with(u, v, E::default())
    }

    /// Inserts the undirected edge u–v with this value. Refused if an arc joins the two.
    pub fn insert_edge_with(u: VertexId, v: VertexId, value: E) -> Self {
        Self::new(UpdateKind::InsertEdge, u, v, Payload::Edge(value))
    }

    /// Inserts the arc u→v with the default value. Refused if u–v exists.
    pub fn insert_directed_edge(u: VertexId, v: VertexId) -> Self
    where
        E: Default,
    {
        Self::insert_directed_edge_with(u, v, E::default())
    }

    /// Inserts the arc u→v with this value. Refused if u–v exists.
    pub fn insert_directed_edge_with(u: VertexId, v: VertexId, value: E) -> Self {
        Self::new(UpdateKind::InsertDirectedEdge, u, v, Payload::Edge(value))
    }

    /// Removes u–v or u→v. Both vertices stay, and so does an arc v→u.
    pub fn remove_edge(u: VertexId, v: VertexId) -> Self {
        Self::new(UpdateKind::RemoveEdge, u, v, Payload::None)
    }

    /// Turns the one arc between the two, whichever way it points, into u–v.
    pub fn make_undirected(u: VertexId, v: VertexId) -> Self {
        Self::new(UpdateKind::MakeUndirected, u, v, Payload::None)
    }

    /// Turns u→v into v→u. Refused unless u→v is all that joins the two.
    pub fn reverse_direction(u: VertexId, v: VertexId) -> Self {
        Self::new(UpdateKind::ReverseDirection, u, v, Payload::None)
    }

    /// Turns the one edge between the two into u→v.
    pub fn set_direction_from(u: VertexId, v: VertexId) -> Self {
        Self::new(UpdateKind::SetDirectionFrom, u, v, Payload::None)
    }

    /// Turns the one edge between the two into v→u.
    pub fn set_direction_to(u: VertexId, v: VertexId) -> Self {
        Self::new(UpdateKind::SetDirectionTo, u, v, Payload::None)
    }

    /// Overwrites the value of u–v or u→v. Refused if neither exists.
    pub fn set_edge_value(u: VertexId, v: VertexId, value: E) -> Self {
        Self::new(UpdateKind::SetEdgeValue, u, v, Payload::Edge(value))
    }

    /// Inserts a vertex with this value, or [merges](Merge) the value into the one that it has.
    pub fn merge_vertex(v: VertexId, value: V) -> Self
    where
        V: Merge,
    {
        Self::insert_vertex_with(v, value).with_rule(|| Rule::MergeVertex(V::merge))
    }

    /// Inserts u–v with this value, or [merges](Merge) the value into the one that it has. It answers
    /// `true` either way, and is refused if an arc joins the two.
    pub fn merge_edge(u: VertexId, v: VertexId, value: E) -> Self
    where
        E: Merge,
    {
        Self::insert_edge_with(u, v, value).with_rule(|| Rule::MergeEdge(E::merge))
    }

    /// Inserts u→v with this value, or [merges](Merge) the value into the one that it has. It answers
    /// `true` either way, and is refused if u–v exists.
    pub fn merge_directed_edge(u: VertexId, v: VertexId, value: E) -> Self
    where
        E: Merge,
    {
        Self::insert_directed_edge_with(u, v, value).with_rule(|| Rule::MergeEdge(E::merge))
    }

    /// Removes u–v or u→v if its value has expired, and answers whether it did. Either way, it then
    /// removes each end that has no edge and is not kept.
    pub(crate) fn expire_edge(u: VertexId, v: VertexId, deadline: E) -> Self
    where
        V: Keep,
        E: Expire,
    {
        let removal = Self::new(UpdateKind::RemoveEdge, u, v, Payload::Edge(deadline));
        removal.with_rule(|| Rule::Expire {
            has_expired: E::has_expired,
            is_kept: V::is_kept,
        })
    }
}

impl<V: fmt::Debug, E: fmt::Debug> fmt::Debug for Update<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, [u, v]) = (self.kind, self.ends);
        let name = format!("{kind:?}");
        let mut tuple = f.debug_tuple(&match self.rule {
            Some(_) if self.expires() => name.replace("Remove", "Expire"),
            Some(_) => name.replace("Insert", "Merge"),
            None => name,
        });
        tuple.field(&u);
        if !kind.is_on_vertex() {
            tuple.field(&v);
        }
        match &self.payload {
            Payload::None => &mut tuple,
            Payload::Vertex(value) => tuple.field(value),
            Payload::Edge(value) => tuple.field(value),
        }
        .finish()
    }
}
