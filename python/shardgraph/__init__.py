"""A concurrent in-memory graph store: from a table of edges to cores and orders.

>>> import shardgraph
>>> graph = shardgraph.Graph()
>>> graph.insert_edges(["a", "b", "c", "c"], ["b", "c", "a", "d"]).applied
4
>>> graph.snapshot().core_numbers().to_dict()
{'a': 2, 'b': 2, 'c': 2, 'd': 1}
"""

import os as _os

from . import _native
from ._build import from_networkx, from_scipy, read
from ._graph import Graph, Snapshot
from ._indexes import CommunityIndex, CoreIndex
from ._native import Elimination, RefusedError
from ._results import (
    Community,
    Components,
    CoreChanges,
    Edges,
    Receipt,
    TreeDecomposition,
    Triangles,
    VertexValues,
)

__all__ = [
    "Community",
    "CommunityIndex",
    "Components",
    "CoreChanges",
    "CoreIndex",
    "Edges",
    "Elimination",
    "Graph",
    "Receipt",
    "RefusedError",
    "Snapshot",
    "TreeDecomposition",
    "Triangles",
    "VertexValues",
    "from_networkx",
    "from_scipy",
    "read",
]
__version__: str = _native.VERSION

if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(after_in_child=_native.after_fork)
