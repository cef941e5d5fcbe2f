"""Time the installed package against NetworKit, igraph, rustworkx and NetworkX.

    pip install ./python networkit igraph rustworkx networkx pandas pyarrow
    python python/benches/compare.py [ingestion] [cores] [strings] [calls]

The graph is R-MAT 20. Each round runs in a fresh process, and the libraries take turns.
Memory is the peak resident growth beyond the input columns, as Linux reports it.
"""

import argparse
import importlib
import multiprocessing
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

PROJECT = Path(__file__).resolve().parents[2]
CARGO_BENCH = ["cargo", "bench", "--quiet", "--bench", "analytics", "--"]
PEERS = ["networkit", "igraph", "rustworkx"]
CALLS = 1 << 20


def sum_of_cores(library: Any, sources: Any, targets: Any) -> int:
    """Go from two columns to core numbers in the fastest way that the library has."""
    if library.__name__ == "shardgraph":
        graph = library.Graph()
        graph.insert_edges(sources, targets)
        return int(graph.snapshot().core_numbers().values.sum())

    # The peers want vertices numbered from 0, and neither repeats nor self loops.
    columns = pd.concat(
        [pd.Series(sources, copy=False), pd.Series(targets, copy=False)]
    )
    codes, names = pd.factorize(columns.array)
    del columns
    u, v = np.split(codes, 2)
    keys = np.minimum(u, v) << 32 | np.maximum(u, v)
    keys = keys[u != v]
    del codes, u, v
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    u, v = keys >> 32, keys & 0xFFFFFFFF
    del keys
    if library.__name__ == "networkit":
        graph = library.Graph(len(names))
        graph.addEdges((u.view("u8"), v.view("u8")))
        return int(sum(library.centrality.CoreDecomposition(graph).run().scores()))
    if library.__name__ == "igraph":
        return sum(library.Graph(len(names), np.column_stack([u, v])).coreness())
    graph = library.PyGraph()
    graph.add_nodes_from(range(len(names)))
    graph.extend_from_edge_list(zip(u.tolist(), v.tolist(), strict=True))
    return sum(library.core_number(graph).values())


def resident(field: str) -> int:
    """Return a size of this process in bytes."""
    words = Path("/proc/self/status").read_text().split()
    return 1024 * int(words[words.index(f"{field}:") + 1])


def cores(path: str, name: str, strings: bool) -> list[float]:
    """Return the seconds, the megabytes and the sum of the core numbers."""
    library = importlib.import_module(name)
    columns: Any = np.fromfile(path, "<u8").reshape(2, -1)
    if strings:
        columns = [
            pd.Series(pa.array(ids).cast("large_string"), dtype="str")
            for ids in columns
        ]
    Path("/proc/self/clear_refs").write_text("5")
    before, start = resident("VmRSS"), time.perf_counter()
    total = sum_of_cores(library, *columns)
    return [time.perf_counter() - start, (resident("VmHWM") - before) / 1e6, total]


def ingestion(path: str) -> list[float]:
    """Return the seconds."""
    graph = importlib.import_module("shardgraph").Graph()
    sources, targets = np.fromfile(path, "<u8").reshape(2, -1)
    start = time.perf_counter()
    graph.insert_edges(sources, targets)
    return [time.perf_counter() - start]


def calls(path: str, name: str) -> list[float]:
    """Return the nanoseconds of one insert and of one lookup, over the first pairs."""
    graph = importlib.import_module(name).Graph()
    ends = np.fromfile(path, "<u8").reshape(2, -1)[:, :CALLS]
    pairs = [(u, v) for u, v in ends.T.tolist() if u != v]
    insert = graph.insert_edge if name == "shardgraph" else graph.add_edge
    times = []
    for call in (insert, graph.has_edge):
        start = time.perf_counter()
        for u, v in pairs:
            call(u, v)
        times.append((time.perf_counter() - start) / len(pairs) * 1e9)
    return times


def apart(job: Callable[..., list[float]], *args: object) -> Callable[[], list[float]]:
    """Return a function that runs the job in a fresh process."""

    def run() -> list[float]:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(job, args)

    return run


def compare(
    title: str, jobs: dict[str, Callable[[], list[float]]], rounds: int
) -> None:
    """Print each job's medians, and their ratios to those of the first."""
    results = [[job() for job in jobs.values()] for _ in range(rounds)]
    medians = [
        list(map(statistics.median, zip(*of, strict=True)))
        for of in zip(*results, strict=True)
    ]
    if len({tuple(figures[2:]) for figures in medians}) > 1:
        raise SystemExit(f"error: the answers differ: {medians}")
    print(title)
    for name, figures in zip(jobs, medians, strict=True):
        cells = zip(figures[:2], medians[0], strict=False)
        print(
            f"  {name:<12}",
            *(f"{x:10.2f} ({x / ours:5.2f})" for x, ours in cells),
            flush=True,
        )


def main() -> None:
    """Run the sections and print their tables."""
    parser = argparse.ArgumentParser(description="Time the Python package.")
    parser.add_argument("sections", nargs="*", help="by default, all")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--bench", type=Path, help="benches/analytics.rs, built")
    args = parser.parse_args()
    command = [str(args.bench.resolve())] if args.bench else CARGO_BENCH

    def rust(*flags: str) -> list[float]:
        return list(
            map(float, subprocess.check_output([*command, *flags], cwd=PROJECT).split())
        )

    with tempfile.TemporaryDirectory() as directory:
        path, names = f"{directory}/pairs", ["shardgraph", *args.peers]
        sections = {
            "ingestion": (
                "seconds",
                {"Rust": lambda: rust("--ingest"), "Python": apart(ingestion, path)},
            ),
            "cores": (
                "seconds, MB",
                {name: apart(cores, path, name, False) for name in names},
            ),
            "strings": (
                "seconds, MB",
                {name: apart(cores, path, name, True) for name in names},
            ),
            "calls": (
                "ns to insert, ns to look up",
                {name: apart(calls, path, name) for name in ["shardgraph", "networkx"]},
            ),
        }
        if args.rounds < 1 or not set(args.sections) <= set(sections):
            parser.error(
                f"expected a round or more, and sections of {', '.join(sections)}"
            )
        rust("--pairs", path)
        for section in args.sections or sections:
            units, jobs = sections[section]
            compare(f"{section}: {units}", jobs, args.rounds)


if __name__ == "__main__":
    main()
