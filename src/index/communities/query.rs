//! The questions that one decomposition answers, whether an index keeps it or it was made for them.

use std::{borrow::Cow, fmt};

use super::community::Community;
use super::layer::Layer;
use super::nesting::Nesting;
use super::rank::{VertexInfo, rank_all};
use super::search::{Cancelled, Search};
use crate::index::advance::{IndexError, positive};
use crate::order::Peel;
use crate::{Dense, Snapshot, Value, VertexId};

/// The k-influential communities of one snapshot, without an index.
///
/// Takes O(m + n log n), on the caller's rayon pool; the result answers any number of queries.
///
/// # Errors
///
/// [`IndexError::ZeroK`], and [`IndexError::NanWeight`] if any vertex weighs NaN.
///
/// # Examples
/// ```
/// use shardgraph::{Graph, index};
///
/// let graph = Graph::new();
/// for (u, v) in [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)] {
///     graph.insert_edge(u, v)?;
/// }
/// let snapshot = graph.snapshot();
/// let top = index::communities(&snapshot, 2, |vertex| vertex.id as f64)?.top(5);
/// assert_eq!((top[0].influence, &top[0].members[..]), (2.0, &[2, 3, 4][..]));
/// assert_eq!((top[1].influence, &top[1].members[..]), (1.0, &[1, 2, 3, 4][..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn communities<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    k: u32,
    weight: impl Fn(VertexInfo<'_, V>) -> f64 + Send + Sync,
) -> Result<Communities<'_, V, E>, IndexError> {
    let (k, dense) = (positive(k)?, snapshot.dense());
    let layer = Layer::build(dense, &rank_all(dense, &weight)?, k, Peel::k_core(dense, k));
    Ok(Communities::new(dense, Cow::Owned(layer)))
}

/// One step of the decomposition [order](Communities::order).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Block {
    /// The keynode's weight.
    pub influence: f64,
    /// The lightest vertex left, which goes first.
    pub keynode: VertexId,
    /// The vertices that go with it, each with fewer than `k` neighbours left when its turn comes.
    pub followers: Vec<VertexId>,
}

/// The k-influential communities of one snapshot for one `k` (Li, Qin, Yu and Mao, VLDB 2015), from
/// [`communities()`] or a [`CommunityIndex`](super::CommunityIndex).
///
/// The *influence* of a set of vertices is its least weight. A *community* is a connected set in
/// which everyone has at least `k` neighbours, and which no larger such set of the same influence
/// contains. Two communities are nested or disjoint.
///
/// Of two vertices with equal weights, the one with the greater id counts as heavier; see
/// [`merge_ties`](Self::merge_ties). Queries run on the calling thread.
#[derive(Clone)]
pub struct Communities<'a, V: Value = (), E: Value = ()> {
    dense: Dense<'a, V, E>,
    layer: Cow<'a, Layer>,
    merge_ties: bool,
}

impl<'a, V: Value, E: Value> Communities<'a, V, E> {
    pub(super) fn new(dense: Dense<'a, V, E>, layer: Cow<'a, Layer>) -> Self {
        Self {
            dense,
            layer,
            merge_ties: false,
        }
    }

    /// Answers on the weights alone. Breaking ties by id can split a community into nested ones of
    /// equal influence, and this hides all but the outermost. A query then reads on until the
    /// weight changes.
    #[must_use]
    pub fn merge_ties(self) -> Self {
        Self {
            merge_ties: true,
            ..self
        }
    }

    /// The `r` most influential communities, best first.
    ///
    /// It costs the degrees of their members at most, plus sorting each list. Nested lists can total
    /// `r` times n ids, where [`nesting`](Self::nesting) holds each id once.
    #[must_use]
    pub fn top(&self, r: usize) -> Vec<Community> {
        self.uncancelled(|search| search.top(r))
    }

    /// The `r` most influential communities that contain no other, best first. They are disjoint.
    ///
    /// It costs O(1) for each member of a community down to the last one returned, plus sorting.
    #[must_use]
    pub fn top_non_contained(&self, r: usize) -> Vec<Community> {
        self.uncancelled(|search| search.top_non_contained(r))
    }

    /// The most influential community that holds `vertex`, or `None` if it is not in the k-core.
    ///
    /// It costs the degrees of that community's members, and a flag per vertex of the k-core.
    #[must_use]
    pub fn best_containing(&self, vertex: VertexId) -> Option<Community> {
        self.uncancelled(|search| search.best_containing(vertex))
    }

    /// How the `r` most influential communities lie within each other; `usize::MAX` asks for all.
    ///
    /// It costs the degrees of their members at most.
    #[must_use]
    pub fn nesting(&self, r: usize) -> Nesting {
        self.uncancelled(|search| search.nesting(r))
    }

    /// The decomposition order of the k-core, by rising influence, at O(1) per vertex.
    ///
    /// Ties always go by id here. In an index, the order of one block's followers depends on the
    /// index's history.
    pub fn order(&self) -> impl DoubleEndedIterator<Item = Block> + ExactSizeIterator {
        let (dense, layer) = (self.dense, &*self.layer);
        layer.blocks.iter().map(move |(level, &chain)| Block {
            influence: level.weight(),
            keynode: level.id,
            followers: (layer.links.iter(chain).skip(1))
                .map(|entry| dense.id_at(layer.entry(entry).index))
                .collect(),
        })
    }

    /// The same queries, given up once `stop` answers true. It is asked when a query starts, and
    /// then after every few thousand vertices or neighbours.
    ///
    /// ```
    /// use std::time::{Duration, Instant};
    /// use shardgraph::{Graph, index};
    ///
    /// let snapshot = Graph::new().snapshot();
    /// let communities = index::communities(&snapshot, 3, |vertex| vertex.degree as f64)?;
    /// let deadline = Instant::now() + Duration::from_secs(60);
    /// assert!(communities.until(|| Instant::now() > deadline).top(10)?.is_empty());
    /// assert!(communities.until(|| true).top(10).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn until<F: Fn() -> bool>(&self, stop: F) -> Cancellable<'_, V, E, F> {
        Cancellable {
            communities: self,
            stop,
        }
    }

    fn uncancelled<T>(&self, query: impl FnOnce(Search<'_, V, E>) -> Result<T, Cancelled>) -> T {
        let answer = self.until(|| false).search().and_then(query);
        answer.expect("nothing stops the search")
    }
}

/// Queries that can be given up, from [`Communities::until`]. Each fails only with [`Cancelled`].
pub struct Cancellable<'a, V: Value, E: Value, F> {
    communities: &'a Communities<'a, V, E>,
    stop: F,
}

impl<V: Value, E: Value, F: Fn() -> bool> Cancellable<'_, V, E, F> {
    /// As [`Communities::top`].
    pub fn top(&self, r: usize) -> Result<Vec<Community>, Cancelled> {
        self.search()?.top(r)
    }

    /// As [`Communities::top_non_contained`].
    pub fn top_non_contained(&self, r: usize) -> Result<Vec<Community>, Cancelled> {
        self.search()?.top_non_contained(r)
    }

    /// As [`Communities::best_containing`].
    pub fn best_containing(&self, vertex: VertexId) -> Result<Option<Community>, Cancelled> {
        self.search()?.best_containing(vertex)
    }

    /// As [`Communities::nesting`].
    pub fn nesting(&self, r: usize) -> Result<Nesting, Cancelled> {
        self.search()?.nesting(r)
    }

    fn search(&self) -> Result<Search<'_, V, E>, Cancelled> {
        let Communities {
            dense,
            layer,
            merge_ties,
        } = self.communities;
        Search::start(*dense, layer, *merge_ties, &self.stop)
    }
}

impl<V: Value, E: Value> fmt::Debug for Communities<'_, V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Communities")
            .field("k", &self.layer.k)
            .field("merge_ties", &self.merge_ties)
            .finish_non_exhaustive()
    }
}

impl<V: Value, E: Value, F> fmt::Debug for Cancellable<'_, V, E, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cancellable")
            .field(self.communities)
            .finish_non_exhaustive()
    }
}
