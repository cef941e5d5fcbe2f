"""The graph and its snapshots."""

import warnings
from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._columns import column, ends
from ._indexes import CommunityIndex, Weights
from ._native import Elimination
from ._results import (
    Community,
    Components,
    Edges,
    Receipt,
    TreeDecomposition,
    Triangles,
    VertexValues,
)
from ._types import Column, Integers, Method, Path, Traversal, Vertex

if TYPE_CHECKING:
    import networkx
    import scipy.sparse


class _Reads(_native.Reads):
    """The reads in bulk that a graph and a snapshot have in common."""

    def has_edges(
        self, sources: Column, targets: Column | None = None
    ) -> NDArray[np.bool_]:
        """Return `has_edge` for each row. The columns are as in `insert_edges`."""
        return self._has_edges(*ends(sources, targets)[:2])

    def degrees(self, vertices: Column) -> Integers:
        """Return the degree of each of the vertices."""
        return self._degrees(column(vertices, "vertices"))

    def top_degree(self, k: int = 10) -> VertexValues[int]:
        """Return `k` vertices of highest degree, highest first, in O(k)."""
        return VertexValues(*self._top_degree(k))

    def __repr__(self) -> str:
        sizes = f"{self.vertex_count()} vertices and {self.edge_count()} edges"
        return f"<{type(self).__name__} with {sizes}>"


class Graph(_Reads, _native.Live):
    """A graph of undirected edges and arcs, which threads may update and read at once.

    A vertex is an int from 0 to 2**64 - 1 or a str. There are no self loops and no
    parallel edges. Every update is committed when its call returns.

    Args:
        weighted: Whether edges have weights. Those of repeated edges add up.
        window: Keep only the edges seen within this time, or so many seconds. Inserts
            then need times, and the graph is weighted.
        directory: Where to keep the graph, so that it outlasts the process. What is
            there already is loaded. `close` releases it, as does leaving a `with`.
        shards: The shards of the store; by default several for each thread.
        threads: The threads that commit updates; by default one for each core.
    """

    def __new__(
        cls,
        *,
        weighted: bool = False,
        window: timedelta | float | None = None,
        directory: Path | None = None,
        shards: int | None = None,
        threads: int | None = None,
    ) -> Self:
        if isinstance(window, np.timedelta64):
            window = window / np.timedelta64(1, "s")
        seconds = window.total_seconds() if isinstance(window, timedelta) else window
        return _native.Live.__new__(cls, weighted, seconds, directory, shards, threads)

    def insert_edges(
        self,
        sources: Column,
        targets: Column | None = None,
        *,
        weights: Column | None = None,
        times: Column | None = None,
        directed: bool = False,
    ) -> Receipt:
        """Insert an edge for each row, or an arc if `directed`.

        A column is a NumPy array, a pandas, polars or pyarrow column, or any iterable.
        Without `targets`, `sources` holds pairs or is a table of two columns; a third
        holds weights. Times are datetimes, in UTC if naive, or numbers of seconds.

        A bad value raises an exception that names its row, and nothing changes. Rows
        that the graph refuses, such as self loops, are counted in the receipt. After
        Ctrl-C, the rows so far stay.
        """
        sources, targets, *third = ends(sources, targets)
        if third and weights is not None:
            raise ValueError("weights are given twice: as a third column, and by name")
        weights = next(iter(third), None) if weights is None else weights
        weights = None if weights is None else column(weights, "weights")
        times = None if times is None else column(times, "times")
        return Receipt(*self._apply(sources, targets, weights, times, False, directed))

    def remove_edges(self, sources: Column, targets: Column | None = None) -> Receipt:
        """Remove u–v or u→v for each row. The columns are as in `insert_edges`."""
        sources, targets, *_ = ends(sources, targets)
        return Receipt(*self._apply(sources, targets, None, None, True, False))

    def insert_vertices(self, vertices: Column) -> Receipt:
        """Insert the vertices that are missing."""
        listed = column(vertices, "vertices")
        return Receipt(*self._apply(listed, None, None, None, False, False))

    def remove_vertices(self, vertices: Column) -> Receipt:
        """Remove vertices with all their edges."""
        listed = column(vertices, "vertices")
        return Receipt(*self._apply(listed, None, None, None, True, False))

    def snapshot(self) -> "Snapshot":
        """Return the graph as it stands. That copies nothing, and stops no update."""
        return Snapshot(self)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.snapshot())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Snapshot(_Reads, _native.Frozen):
    """A graph as it stood at one moment, on which the algorithms run.

    Results list vertices in the order of `vertices()`. Cores, orders, communities,
    components and triangles ignore directions.
    """

    def __new__(cls, graph: Graph) -> Self:
        return _native.Frozen.__new__(cls, graph)

    def __iter__(self) -> Iterator[Any]:
        yield from self.vertices().tolist()

    def edges(self) -> Edges:
        """Return every edge once, by source and then by target."""
        vertices = self.vertices()
        sources, targets, directed, weights = self._edges()
        return Edges(vertices[sources], vertices[targets], directed, weights)

    def core_numbers(self) -> VertexValues[int]:
        """Return for each vertex the largest k whose `k_core` holds it."""
        return VertexValues(*self._core_numbers())

    def elimination_order(
        self,
        method: Method = "amd",
        *,
        objective: Literal["fill", "width"] = "fill",
        effort: int = 10,
        seed: int = 0,
    ) -> Elimination:
        """Find an order with little fill or a small width.

        `objective`, `effort` and `seed` steer the method "best", which tries the
        others; "nested-dissection" takes the seed too. "min-fill" raises `MemoryError`
        where the fill is too large to store.
        """
        return Elimination._find(self, method, objective, effort, seed)

    def eliminate(self, order: Column) -> Elimination:
        """Analyse an order of your own, which names every vertex once."""
        return Elimination._of(self, column(order, "order"))

    def tree_decomposition(self, order: Elimination | None = None) -> TreeDecomposition:
        """Return the decomposition of an order; by default, of one of small width."""
        order = order or self.elimination_order("best", objective="width")
        members, offsets, edges = order._decomposition()
        return TreeDecomposition(order.width, members, offsets, edges.reshape(-1, 2))

    def communities(
        self,
        k: int,
        count: int = 10,
        *,
        weights: Weights | None = None,
        non_contained: bool = False,
        merge_ties: bool = False,
    ) -> list[Community]:
        """Return the most influential communities, as `CommunityIndex.top` does."""
        index = CommunityIndex(self, k, weights=weights)
        return index.top(k, count, non_contained=non_contained, merge_ties=merge_ties)

    def page_rank(
        self, damping: float = 0.85, *, tolerance: float = 1e-6, weighted: bool = True
    ) -> VertexValues[float]:
        """Return ranks that sum to 1, and whose errors sum to at most `tolerance`.

        As in NetworkX, the walk follows arcs forwards and edges both ways, and by
        their weights unless `weighted` is false.
        """
        return VertexValues(*self._page_rank(damping, tolerance, weighted))

    def components(self) -> Components:
        """Return the connected component of each vertex."""
        return Components(*self._components())

    def distances(
        self, source: Vertex, *, traversal: Traversal = "forward"
    ) -> VertexValues[int]:
        """Return the fewest edges from `source` to each vertex that it reaches."""
        return VertexValues(*self._distances(source, traversal))

    def triangles(self) -> Triangles:
        """Count triangles, and return them with the clustering coefficients."""
        (vertices, counts), clustering, total, average, transitivity = self._triangles()
        return Triangles(
            total,
            average,
            transitivity,
            VertexValues(vertices, counts),
            VertexValues(vertices, clustering),
        )

    def subgraph(self, vertices: Column) -> Graph:
        """Return a new graph of these vertices and the edges among them."""
        graph = Graph(weighted=self.weighted)
        self._subgraph(column(vertices, "vertices"), graph)
        return graph

    def save(self, path: Path, format: str | None = None) -> None:
        """Write a file, in the format of its extension. What it cannot hold warns."""
        for warning in self._save(path, format):
            warnings.warn(f"{path}: {warning}", stacklevel=2)

    def to_scipy(self) -> "scipy.sparse.csr_array[np.float64]":
        """Return the adjacency matrix, with rows in the order of `vertices()`."""
        from scipy.sparse import csr_array

        sources, targets, directed, weights = self._edges()
        both = ~directed
        rows = np.concatenate([sources, targets[both]])
        columns = np.concatenate([targets, sources[both]])
        size = self.vertex_count()
        # SciPy's solvers take only indices of 32 bits.
        index = np.int32 if size < 2**31 else np.int64
        places: Any = (rows.astype(index), columns.astype(index))
        return csr_array((np.append(weights, weights[both]), places), (size, size))

    def to_networkx(self, *, directed: bool | None = None) -> "networkx.Graph[Any]":
        """Return a `Graph`, or a `DiGraph` if `directed` or if there is any arc.

        In a `DiGraph`, an undirected edge is two arcs. Weights are named "weight".
        """
        import networkx

        edges = self.edges()
        if edges.directed.any() and directed is False:
            raise ValueError("the graph has arcs: call to_undirected() on the DiGraph")
        directed = bool(directed or edges.directed.any())
        graph: networkx.Graph[Any] = (
            networkx.DiGraph() if directed else networkx.Graph()
        )
        graph.add_nodes_from(self)
        columns = [(edges.sources, edges.targets, edges.weights)]
        if directed:
            both = ~edges.directed
            columns += [(edges.targets[both], edges.sources[both], edges.weights[both])]
        for sources, targets, weights in columns:
            pairs = sources.tolist(), targets.tolist()
            if self.weighted:
                rows = zip(*pairs, weights.tolist(), strict=True)
                graph.add_weighted_edges_from(rows)
            else:
                graph.add_edges_from(zip(*pairs, strict=True))
        return graph
