"""Core numbers and communities that follow a changing graph."""

from collections.abc import Iterable, Mapping
from math import nan
from typing import Any, TypeAlias

from . import _native
from ._columns import column
from ._results import Community, CoreChanges, VertexValues
from ._types import Column, Vertex, Vertices

Weights: TypeAlias = Mapping[Any, float] | VertexValues[Any] | tuple[Column, Column]


class CoreIndex:
    """The core numbers of a snapshot, which `advance` repairs for a later one.

    `index[vertex]` is a core number, and raises `KeyError` for an unknown vertex.
    """

    def __init__(self, snapshot: _native.Frozen) -> None:
        self._cores = _native.Cores(snapshot)

    def advance(self, snapshot: _native.Frozen) -> CoreChanges:
        """Move to another snapshot of the same graph, in time for what has changed."""
        return CoreChanges(*self._cores.advance(snapshot))

    @property
    def degeneracy(self) -> int:
        """The highest core number."""
        return self._cores.degeneracy()

    def core_numbers(self) -> VertexValues[int]:
        """Return the core number of every vertex."""
        return VertexValues(*self._cores.k_core(0))

    def k_core(self, k: int) -> Vertices:
        """Return the vertices whose core number is at least `k`."""
        return self._cores.k_core(k)[0]

    def __getitem__(self, vertex: Vertex) -> int:
        return self._cores.get(vertex)

    # Python would otherwise iterate by asking for the vertices 0, 1, 2 and so on.
    __iter__ = None


class CommunityIndex:
    """The communities of a snapshot, which `advance` repairs for a later one.

    Args:
        snapshot: Where it starts.
        k: The value or the values of k to keep; by default, all.
        weights: The weights of the vertices: a dict, a result such as that of
            `page_rank`, a pandas Series, or a column of vertices and one of weights.
            By default a vertex weighs its degree.
        default_weight: The weight of a vertex that `weights` lacks. Without it, such
            a vertex raises `ValueError`. Strings that are new to the graph since
            `snapshot` count as lacking.
    """

    def __init__(
        self,
        snapshot: _native.Frozen,
        k: int | Iterable[int] | None = None,
        *,
        weights: Weights | None = None,
        default_weight: float | None = None,
    ) -> None:
        ks = None if k is None else list(k) if isinstance(k, Iterable) else [k]
        listed = None if weights is None else _weight_columns(weights)
        default = nan if default_weight is None else default_weight
        self._communities = _native.Communities(snapshot, ks, listed, default)

    def advance(self, snapshot: _native.Frozen) -> CoreChanges:
        """Move to another snapshot of the same graph, in time for what has changed."""
        return CoreChanges(*self._communities.advance(snapshot))

    def top(
        self,
        k: int,
        count: int = 10,
        *,
        non_contained: bool = False,
        merge_ties: bool = False,
    ) -> list[Community]:
        """Return the most influential communities, best first.

        With `non_contained`, only those that contain no other count. With
        `merge_ties`, equal weights are equal; otherwise the order of the vertices
        breaks ties.
        """
        found = self._communities.query(k, count, None, non_contained, merge_ties)
        return [Community(*fields) for fields in found]

    def containing(
        self, k: int, vertex: Vertex, *, merge_ties: bool = False
    ) -> Community | None:
        """Return the best community that holds a vertex, if any does."""
        if vertex is None:
            raise ValueError("vertex: the value is missing")
        found = self._communities.query(k, 1, vertex, False, merge_ties)
        return Community(*found[0]) if found else None


def _weight_columns(weights: Any) -> tuple[Any, Any]:
    if isinstance(weights, VertexValues):
        weights = (weights.vertices, weights.values)
    elif isinstance(weights, Mapping):
        weights = (weights.keys(), weights.values())
    elif hasattr(weights, "iloc"):
        weights = (weights.index, weights)
    elif not isinstance(weights, tuple | list) or len(weights) != 2:
        raise TypeError("weights: expected a dict, or a pair (vertices, weights)")
    vertices, values = weights
    return column(vertices, "vertices"), column(values, "weights")
