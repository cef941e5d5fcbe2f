"""Compare shardgraph's core numbers and analytics with NetworKit's on R-MAT 20.

Both get the same graph and the same number of threads, and take turns. shardgraph is
timed from `snapshot()` to its result, copy included; NetworKit, on a graph that is
already built, without the copy of its result into Python. Where NetworKit has several
algorithms for a job, the fastest counts.

    pip install networkit
    python benches/analytics_networkit.py
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkit as nk
import numpy as np

PROJECT = Path(__file__).resolve().parent.parent
CARGO_BENCH = ["cargo", "bench", "--quiet", "--bench", "analytics", "--"]
MAX_STOLEN = 0.05


@dataclass(frozen=True)
class Peer:
    """NetworKit's algorithms for a job, and the figure to compare of their results."""

    algorithms: list[Callable[[], Any]]
    figure: Callable[[Any], float]


def peers(graph: Any, hub: int) -> dict[str, Peer]:
    """Return the peer of each job."""

    def page_rank() -> Any:
        # shardgraph's rule: the change at which the total error is under 1e-6.
        ranks = nk.centrality.PageRank(graph, 0.85, 1e-6 * 0.15 / 0.85)
        ranks.norm = nk.centrality.Norm.L1_NORM
        return ranks

    return {
        "cores": Peer(
            [lambda: nk.centrality.CoreDecomposition(graph)],
            lambda cores: sum(cores.scores()),
        ),
        "page_rank": Peer([page_rank], lambda ranks: ranks.score(hub)),
        "components": Peer(
            [
                lambda: nk.components.ConnectedComponents(graph),
                lambda: nk.components.ParallelConnectedComponents(graph),
            ],
            lambda components: components.numberOfComponents(),
        ),
        "distances": Peer(
            [lambda: nk.distance.BFS(graph, hub, storePaths=False)],
            lambda search: sum(d for d in search.getDistances() if d < 1e300),
        ),
        "triangles": Peer(
            [lambda: nk.centrality.LocalClusteringCoefficient(graph, turbo=True)],
            lambda clustering: statistics.fmean(clustering.scores()),
        ),
    }


def ask(bench: "subprocess.Popen[str]", job: str | None) -> list[float]:
    """Return the numbers on the Rust benchmark's next line."""
    assert bench.stdin is not None and bench.stdout is not None
    if job:
        print(job, file=bench.stdin, flush=True)
    line = bench.stdout.readline()
    if not line:
        sys.exit("error: the Rust benchmark ended early")
    return [float(word) for word in line.split()]


def cpu_ticks() -> tuple[int, int]:
    """Return the stolen and the total CPU time, where the system tells them."""
    stat = Path("/proc/stat")
    if not stat.exists():
        return 0, 0
    ticks = [int(word) for word in stat.read_text().split()[1:9]]
    return ticks[7], sum(ticks)


def one_round(bench: "subprocess.Popen[str]", job: str, peer: Peer) -> list[float]:
    """Return shardgraph's seconds, NetworKit's, and the stolen share of the CPU."""
    before = cpu_ticks()
    ours, figure = ask(bench, job)
    theirs = math.inf
    for make in peer.algorithms:
        start = time.perf_counter()
        result = make().run()
        theirs = min(theirs, time.perf_counter() - start)
        if not math.isclose(figure, peer.figure(result), rel_tol=1e-9, abs_tol=1e-7):
            sys.exit(f"error: {job} gives {figure} against {peer.figure(result)}")
    stolen, total = (now - then for now, then in zip(cpu_ticks(), before, strict=True))
    # OpenMP's threads spin for a moment after their work is done.
    time.sleep(0.1)
    return [ours, theirs, stolen / max(total, 1)]


def print_row(job: str, rounds: list[list[float]]) -> None:
    """Print the medians of the rounds in which little CPU time was stolen."""
    quiet = [times for times in rounds if times[2] < MAX_STOLEN]
    if not quiet:
        print(f"{job:<12}too much CPU time was stolen in every round")
        return
    ours, theirs, stolen = np.median(quiet, axis=0)
    cells = f"{ours:12.3f}{theirs:12.3f}{theirs / ours:8.2f}{len(quiet):8}{stolen:8.1%}"
    print(f"{job:<12}{cells}", flush=True)


def main() -> None:
    """Run the comparison and print its table."""
    parser = argparse.ArgumentParser(description="Compare shardgraph with NetworKit.")
    parser.add_argument("jobs", nargs="*", help="by default, all")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--bench", type=Path, help="benches/analytics.rs, built")
    args = parser.parse_args()
    if args.threads < 1 or args.rounds < 1:
        parser.error("--threads and --rounds must be at least 1")

    command = [str(args.bench.resolve())] if args.bench else CARGO_BENCH
    nk.setNumberOfThreads(args.threads)
    with (
        tempfile.TemporaryDirectory() as directory,
        subprocess.Popen(
            [*command, "--export", f"{directory}/edges"],
            cwd=PROJECT,
            env={**os.environ, "RAYON_NUM_THREADS": str(args.threads)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as bench,
    ):
        vertices, hub = map(int, ask(bench, None))
        ends = np.fromfile(f"{directory}/edges", dtype="<u8")
        graph = nk.Graph(vertices)
        graph.addEdges((ends[0::2].copy(), ends[1::2].copy()))
        known = peers(graph, hub)
        if not set(args.jobs) <= set(known):
            parser.error(f"the jobs are {', '.join(known)}")

        print(f"R-MAT 20, {args.threads} threads, NetworKit {nk.__version__}; seconds")
        print(f"{'shardgraph':>24}{'NetworKit':>12}   ratio  rounds  stolen")
        for job in args.jobs or known:
            rounds = [one_round(bench, job, known[job]) for _ in range(args.rounds)]
            print_row(job, rounds)


if __name__ == "__main__":
    main()
