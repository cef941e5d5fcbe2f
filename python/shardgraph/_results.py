"""What calls return. Whatever grows with the graph is an array."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._types import Integers, Vertex, Vertices

T = TypeVar("T", int, float)


@dataclass(frozen=True)
class Receipt:
    """What became of the rows of one call.

    Attributes:
        epoch: An epoch that holds all of them.
        applied: The rows that changed the graph.
        unchanged: The rows that had nothing to do, such as repeats.
        refused: The rows that the graph refused, such as self loops.
        late: The rows that were dropped because they came a whole window late.
        refusals: The row and the reason for the first 1,024 that were refused. A
            graph with a window lists none.
    """

    epoch: int
    applied: int
    unchanged: int
    refused: int
    late: int
    refusals: list[tuple[int, str]] = field(repr=False)


@dataclass(frozen=True, eq=False)
class VertexValues(Generic[T]):
    """A value for each of some vertices, as two arrays of equal length.

    `result[vertex]` looks one up, through a dict that is made on first use.
    """

    vertices: Vertices
    values: NDArray[Any]

    def to_dict(self) -> dict[Any, T]:
        """Return a dict from vertex to value."""
        return dict(zip(self.vertices.tolist(), self.values.tolist(), strict=True))

    def top(self, k: int) -> "VertexValues[T]":
        """Return the `k` vertices of highest value, highest first."""
        if k < 0:
            raise ValueError("k must be at least 0")
        best = np.argsort(-self.values, kind="stable")[:k]
        return VertexValues(self.vertices[best], self.values[best])

    @cached_property
    def _dict(self) -> dict[Any, T]:
        return self.to_dict()

    def __getitem__(self, vertex: Vertex) -> T:
        return self._dict[vertex]

    def __contains__(self, vertex: object) -> bool:
        return vertex in self._dict

    def __iter__(self) -> Iterator[Any]:
        yield from self.vertices.tolist()

    def __len__(self) -> int:
        return len(self.vertices)


class Components(VertexValues[int]):
    """The component of each vertex. They are numbered from 0 by falling size."""

    @cached_property
    def sizes(self) -> Integers:
        """The number of vertices in each component."""
        return np.bincount(self.values)

    @property
    def count(self) -> int:
        """The number of components."""
        return len(self.sizes)

    def members(self, component: int) -> Vertices:
        """Return the vertices of one component."""
        members: Vertices = self.vertices[self.values == component]
        return members


@dataclass(frozen=True, eq=False)
class Triangles:
    """The triangles of a graph, with directions ignored.

    Attributes:
        total: The number of triangles.
        average_clustering: The mean of `clustering`.
        transitivity: The part of all paths of two edges whose ends are joined.
        counts: The number of triangles at each vertex.
        clustering: For each vertex, the part of the pairs of its neighbours that are
            joined, or 0 if it has fewer than two.
    """

    total: int
    average_clustering: float
    transitivity: float
    counts: VertexValues[int]
    clustering: VertexValues[float]


@dataclass(frozen=True, eq=False)
class Edges:
    """Every edge once, in columns. Without weights, each weighs 1."""

    sources: Vertices
    targets: Vertices
    directed: NDArray[np.bool_]
    weights: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.sources)


@dataclass(frozen=True, eq=False)
class Community:
    """A connected set in which every vertex has at least k neighbours.

    Attributes:
        influence: The least weight of any member.
        keynode: The member with that weight.
        members: All members.
    """

    influence: float
    keynode: int | str
    members: Vertices


@dataclass(frozen=True, eq=False)
class CoreChanges:
    """The vertices whose core number changed. One that is absent has the number -1."""

    vertices: Vertices
    before: Integers
    after: Integers

    def __len__(self) -> int:
        return len(self.vertices)


@dataclass(frozen=True, eq=False)
class TreeDecomposition:
    """A tree of bags of vertices.

    Attributes:
        width: The size of the largest bag, less one.
        members: The vertices of all bags, back to back.
        offsets: Where each bag starts in `members`, and then where the last ends.
        edges: The edges of the tree, as rows of two bags.
    """

    width: int
    members: Vertices
    offsets: Integers
    edges: Integers

    def bags(self) -> list[Vertices]:
        """Return the vertices of each bag."""
        return np.split(self.members, self.offsets[1:])[:-1]

    def __len__(self) -> int:
        return len(self.offsets) - 1
