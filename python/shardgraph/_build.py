"""New graphs from files, NetworkX and SciPy."""

import warnings
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from ._graph import Graph
from ._types import Path

if TYPE_CHECKING:
    import networkx


def read(
    path: Path,
    *,
    directed: bool = False,
    weighted: bool = False,
    window: timedelta | float | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    time: str | int | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: str | None = None,
    exact_names: bool = False,
    by_position: bool | None = None,
    member: str | None = None,
    max_declared: int | None = None,
    max_expansion: int | None = None,
) -> Graph:
    """Load a graph file or a checkpoint, whose format is recognised by its content.

    `source`, `target`, `weight` and `time` are columns, by name or by number from 1.
    `weighted` alone takes the weights that the format itself has. A `window` needs
    `time`, except on the checkpoint of a window, from which it goes on. A vertex that
    is spelled as a plain number becomes an int.

    The other options are the command's flags, by which messages name them:
    `--exact-names` is `exact_names=True`, `--no-header` is `header=False`, and `--by-name` is
    `by_position=False`.

    Raises `OSError` if the file cannot be read, and `ValueError` with the line if it
    is malformed.
    """
    if window is None and time is not None:
        raise ValueError("a column of times needs a window")
    delimiters: dict[str | None, str] = {"tab": "\t", "space": " "}
    delimiter = delimiters.get(delimiter, delimiter)
    for name, mark in [("delimiter", delimiter), ("decimal", decimal)]:
        if mark is not None and len(mark) != 1:
            raise ValueError(f"{name}: expected one character, not {mark!r}")
    graph = Graph(weighted=weighted or weight is not None, window=window)
    columns = {"source": source, "target": target, "weight": weight, "time": time}
    settings = {
        **{key: None if name is None else str(name) for key, name in columns.items()},
        "directed": directed,
        "format": format,
        "delimiter": delimiter,
        "header": header,
        "comments": comments,
        "encoding": encoding,
        "decimal": decimal,
        "missing": missing,
        "exact_names": exact_names,
        "by_position": by_position,
        "member": member,
        "max_declared": max_declared,
        "max_expansion": max_expansion,
    }
    for warning in graph._read(path, settings):
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return graph


def from_networkx(graph: "networkx.Graph[Any]", *, weight: str | None = None) -> Graph:
    """Copy a NetworkX graph, whose nodes must be ints from 0 or strings.

    `weight` names the attribute to keep, which is 1 where it is absent. Parallel edges
    become one, with the sum of their weights. Self loops are left out with a warning.
    """
    copy = Graph(weighted=weight is not None)
    copy.insert_vertices(graph.nodes())
    rows = graph.edges() if weight is None else graph.edges(data=weight, default=1)
    loops = copy.insert_edges(rows, directed=graph.is_directed()).refused
    if loops:
        warnings.warn(f"self loops were left out: {loops}", stacklevel=2)
    return copy


def from_scipy(matrix: Any, *, directed: bool = False, weighted: bool = False) -> Graph:
    """Make a graph on the vertices 0 to n - 1 from a square matrix's stored entries.

    The diagonal is left out. Unless `directed`, an entry on either side of it makes an
    edge, and a `weighted` matrix must be symmetric or triangular.
    """
    from scipy.sparse import coo_array

    entries: Any = coo_array(matrix)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise ValueError(f"expected a square matrix, not the shape {entries.shape}")
    kept = entries.row != entries.col
    above = entries.row < entries.col
    if weighted and not directed and above.any() and (kept & ~above).any():
        if (entries != entries.T).nnz:
            raise ValueError("the matrix is not symmetric: pass directed=True")
        kept = above
    weights = entries.data[kept] if weighted else None
    if weights is not None and weights.dtype == bool:
        weights = weights.astype(np.float64)
    graph = Graph(weighted=weighted)
    graph.insert_vertices(np.arange(entries.shape[0]))
    sources, targets = entries.row[kept], entries.col[kept]
    graph.insert_edges(sources, targets, weights=weights, directed=directed)
    return graph
