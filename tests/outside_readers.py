"""Reads what `shardgraph convert` writes with NetworkX, igraph, SciPy, pandas and Graphviz.

Usage: outside_readers.py PATH_TO_SHARDGRAPH
"""

import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io

Edges = Iterable[tuple[Any, Any, Any]]

WORDS = ["a", "c", "e", "p", "source", "%foo", "&amp;", "x,y", "7", "7.0"]
PHRASES = [*WORDS, "Ann Lee", "Zoë", 'say "hi"', "<b>", "#1"]
NUMBERS = ["1", "2", "3", "4"]


def of_networkx(graph: Any) -> Edges:
    return list(graph.edges(data="weight"))


def of_igraph(graph: Any, name: str) -> Edges:
    names = graph.vs[name]
    return [(names[e.source], names[e.target], e["weight"]) for e in graph.es]


def of_frame(frame: Any) -> Edges:
    return list(frame.itertuples(index=False))


def of_matrix(path: str) -> Edges:
    matrix = scipy.io.mmread(path)
    return zip(matrix.row + 1, matrix.col + 1, matrix.data, strict=True)


def of_array(path: str) -> Edges:
    return [(int(u), int(v), w) for u, v, w in np.loadtxt(path, delimiter=",").T]


def of_json(path: str) -> Edges:
    data = json.loads(Path(path).read_text(encoding="utf-8"))
    return of_networkx(nx.node_link_graph(data, edges="edges"))


def of_labelled(path: str) -> Edges:
    frame = pd.read_csv(path, index_col=0)
    return of_networkx(nx.from_pandas_adjacency(frame))


def as_drawn(path: str) -> Edges:
    layout = subprocess.run(["dot", "-Tjson", path], capture_output=True, check=True)
    graph = json.loads(layout.stdout)
    texts = [
        "".join(step.get("text", "") for step in vertex["_ldraw_"])
        for vertex in graph["objects"]
    ]
    return [(texts[e["tail"]], texts[e["head"]], e["weight"]) for e in graph["edges"]]


READERS: list[tuple[str, list[str], Callable[[str], Edges]]] = [
    ("txt", WORDS, lambda path: of_networkx(nx.read_weighted_edgelist(path))),
    ("csv", PHRASES, lambda path: of_frame(pd.read_csv(path, dtype=str))),
    ("tsv", PHRASES, lambda path: of_frame(pd.read_table(path, dtype=str))),
    ("parquet", PHRASES, lambda path: of_frame(pd.read_parquet(path))),
    ("parquet", NUMBERS, lambda path: of_frame(pd.read_parquet(path))),
    ("arrow", PHRASES, lambda path: of_frame(pd.read_feather(path))),
    ("mtx", NUMBERS, of_matrix),
    ("edgearray", NUMBERS, of_array),
    ("adjmatrix", PHRASES, of_labelled),
    ("adjlist", WORDS[:5], lambda path: of_networkx(nx.read_adjlist(path))),
    ("graphml", PHRASES, lambda path: of_networkx(nx.read_graphml(path))),
    ("graphml", WORDS[:6], lambda path: of_igraph(igraph.read(path), "id")),
    ("gexf", PHRASES, lambda path: of_networkx(nx.read_gexf(path))),
    ("gml", PHRASES, lambda path: of_networkx(nx.read_gml(path))),
    ("gml", WORDS, lambda path: of_igraph(igraph.read(path), "label")),
    ("net", [*WORDS[:6], "Ann Lee"], lambda path: of_networkx(nx.read_pajek(path))),
    ("net", [*WORDS[:6], "Zoë"], lambda path: of_igraph(igraph.read(path), "name")),
    ("lgl", WORDS[:5], lambda path: of_igraph(igraph.read(path), "name")),
    ("json", PHRASES, of_json),
    ("dot", [*PHRASES, "long" * 9000], as_drawn),
]


def content(edges: Edges, weighted: bool) -> set[tuple[frozenset[str], float]]:
    return {
        (frozenset((str(u), str(v))), float(w) if weighted else 1) for u, v, w in edges
    }


def main() -> int:
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source.csv")
        for extension, names, read in READERS:
            edges = [(u, v, i + 2) for i, (u, v) in enumerate(pairwise(names))]
            with source.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([("source", "target", "weight"), *edges])
            path = str(Path(folder, f"graph.{extension}"))
            flags = ["--weight", "weight", "--exact-names"]
            command = [sys.argv[1], "convert", str(source), path, *flags]
            subprocess.run(command, capture_output=True, check=True)
            weighted = extension != "adjlist"
            wrong = content(read(path), weighted) ^ content(edges, weighted)
            print(f"{extension}: {str(wrong)[:300] if wrong else 'ok'}")
            failures += bool(wrong)
    return failures


if __name__ == "__main__":
    sys.exit(main())
